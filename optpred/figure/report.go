package figure

import (
	"bytes"
	"cmp"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html"
	"image/png"
	"io"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"optpred.local/lab/internal/atomicfile"
)

// A Report is a page of text, tables and figures, in the order they were
// added. All text is shown as it is, never read as markup. The zero value is
// an empty report.
type Report struct {
	Title string
	parts []func() (string, error)
}

func (r *Report) add(markup string) {
	r.parts = append(r.parts, func() (string, error) { return markup, nil })
}

// Heading starts a section.
func (r *Report) Heading(text string) { r.add("<h2>" + html.EscapeString(text) + "</h2>\n") }

// Text adds a paragraph.
func (r *Report) Text(text string) { r.add("<p>" + html.EscapeString(text) + "</p>\n") }

// Table adds a table.
func (r *Report) Table(t Table) { r.add(`<div class="table">` + t.HTML() + "</div>\n") }

// Figure adds a figure above its caption, which may be empty.
func (r *Report) Figure(f *Figure, caption string) {
	r.addCaptioned(func() (string, error) { return f.imageTag(cmp.Or(caption, f.Title())) }, caption)
}

// Explorer adds an explorer above its caption, which may be empty.
func (r *Report) Explorer(e *Explorer, caption string) { r.addCaptioned(e.HTML, caption) }

func (r *Report) addCaptioned(content func() (string, error), caption string) {
	if caption != "" {
		caption = "<figcaption>" + html.EscapeString(caption) + "</figcaption>"
	}
	r.parts = append(r.parts, func() (string, error) {
		markup, err := content()
		return "<figure>" + markup + caption + "</figure>\n", err
	})
}

// HTML returns the report as an element to put in another page, such as a
// notebook. It fails if one of its figures does.
func (r *Report) HTML() (string, error) {
	parts := make([]string, len(r.parts))
	errs := make([]error, len(r.parts))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, part := range r.parts {
		group.Go(func() error {
			parts[i], errs[i] = part()
			return errs[i]
		})
	}
	if group.Wait() != nil {
		// The first in the report's order, not the first to fail.
		return "", cmp.Or(errs...)
	}
	title := ""
	if r.Title != "" {
		title = "<h1>" + html.EscapeString(r.Title) + "</h1>\n"
	}
	return `<div class="optpred-report ` + noMath + `"><style>` + reportStyle + "</style>\n" + title + strings.Join(parts, "") + "</div>\n", nil
}

// Encode writes the report as one HTML file that refers to no other.
func (r *Report) Encode(w io.Writer) error {
	body, err := r.HTML()
	if err == nil {
		_, err = io.WriteString(w, page(r.Title, body))
	}
	return err
}

// Save writes that file atomically, and creates its folder if needed.
func (r *Report) Save(path string) error { return atomicfile.Write(path, r.Encode) }

//go:embed report.css
var reportStyle string

func page(title, body string) string {
	return `<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>` + html.EscapeString(title) + `</title></head>
<body style="margin:2rem auto;padding:0 1rem;max-width:62rem;font:16px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff">
` + body + "</body></html>\n"
}

// imageTag embeds the figure's PNG, at a size where its text matches a page's.
func (f *Figure) imageTag(description string) (string, error) {
	if err := f.Err(); err != nil {
		return "", err
	}
	data, err := f.png()
	if err != nil {
		return "", err
	}
	size, err := png.DecodeConfig(bytes.NewReader(data))
	return fmt.Sprintf(`<img alt="%s" width="%d" style="max-width:100%%;height:auto" src="data:image/png;base64,%s">`,
		html.EscapeString(cmp.Or(description, "figure")), size.Width*4/5, base64.StdEncoding.EncodeToString(data)), err
}
