package notebook

import (
	"bytes"
	"cmp"
	"fmt"
	"image/png"
	"strings"

	"optpred.local/lab/optpred/figure"
	"optpred.local/lab/optpred/notebook/internal/gonb"
)

// A view is one block of output.
type view interface {
	// output returns the block for a notebook.
	output() (gonb.Output, error)
	// print presents the block outside a notebook.
	print() error
}

type textView string

func (t textView) output() (gonb.Output, error) {
	return gonb.Output{Data: map[string]any{gonb.Text: string(t)}}, nil
}

func (t textView) print() error {
	_, err := fmt.Println(strings.TrimSuffix(string(t), "\n"))
	return err
}

type tableView struct{ figure.Table }

func (t tableView) output() (gonb.Output, error) {
	return gonb.Output{Data: map[string]any{gonb.HTML: t.HTML(), gonb.Text: t.String()}}, nil
}

func (t tableView) print() error { return textView(t.String()).print() }

type figureView struct{ *figure.Figure }

func (f figureView) output() (gonb.Output, error) {
	var image bytes.Buffer
	if err := f.Encode(&image, figure.PNG); err != nil {
		return gonb.Output{}, err
	}
	size, err := png.DecodeConfig(bytes.NewReader(image.Bytes()))
	return gonb.Output{
		Data: map[string]any{gonb.PNG: image.Bytes(), gonb.Text: "[" + cmp.Or(f.Title(), "figure") + "]"},
		// At this width the figure's text matches the page's.
		Metadata: map[string]any{gonb.PNG: map[string]any{"width": size.Width * 4 / 5}},
	}, err
}

func (f figureView) print() error {
	if err := f.Err(); err != nil {
		return err
	}
	return writeFile(cmp.Or(f.Title(), "figure"), ".png", f.Save)
}

// A page is a report or an explorer.
type page interface {
	HTML() (string, error)
	Save(path string) error
}

type pageView struct {
	page
	name string
}

func (p pageView) output() (gonb.Output, error) {
	markup, err := p.HTML()
	return gonb.Output{Data: map[string]any{gonb.HTML: markup, gonb.Text: "[" + p.name + "]"}}, err
}

func (p pageView) print() error { return writeFile(p.name, ".html", p.Save) }
