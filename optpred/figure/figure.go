package figure

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"sync"

	"gonum.org/v1/plot/vg"

	"optpred.local/lab/internal/atomicfile"
	"optpred.local/lab/optpred/figure/internal/chart"
	"optpred.local/lab/optpred/figure/internal/render"
)

// A Format is a kind of image file, named by its extension without the dot.
type Format string

// The formats of a [Figure].
const (
	PNG Format = "png"
	SVG Format = "svg"
	PDF Format = "pdf"
)

const (
	usualWidth = 6.25 * vg.Inch
	wideWidth  = 8.5 * vg.Inch
	dpi        = 144
	mostPanels = 64
)

// A Figure is a finished picture, or the reason why it could not be drawn.
type Figure struct {
	sheet         chart.Sheet
	width, height vg.Length // a height of 0 follows from the content
	err           error
	// png is kept because reports and notebooks ask for it again.
	png func() ([]byte, error)
}

func newFigure(sheet chart.Sheet, width, height vg.Length) *Figure {
	f := &Figure{sheet: sheet, width: width, height: height}
	f.png = sync.OnceValues(func() ([]byte, error) {
		d := f.drawing()
		if d.Height > 200*vg.Inch {
			return nil, errors.New("the figure is over 200 inches high; draw fewer bars, curves or panels")
		}
		var buffer bytes.Buffer
		err := render.PNG(&buffer, d, dpi)
		return buffer.Bytes(), err
	})
	return f
}

// single returns a figure of one panel, whose title becomes the figure's.
func single(p chart.Panel) *Figure {
	title := p.Title
	p.Title = ""
	return newFigure(chart.Sheet{Title: title, Panels: []chart.Panel{p}}, usualWidth, 0)
}

func failed(what string, err error) *Figure {
	return &Figure{err: fmt.Errorf("cannot draw %s: %w", what, err)}
}

func (f *Figure) drawing() render.Drawing { return f.sheet.Drawing(f.width, f.height) }

// Err returns what was wrong with the figure's input, or nil.
func (f *Figure) Err() error {
	if f == nil || f.err == nil && f.png == nil {
		return errors.New("the figure is empty; make one with a function such as figure.Lines")
	}
	return f.err
}

// Title returns the figure's title, which may be empty.
func (f *Figure) Title() string {
	if f == nil {
		return ""
	}
	return f.sheet.Title
}

// Titled returns a copy of the figure with another title, or none if it is empty.
func (f *Figure) Titled(title string) *Figure {
	if f.Err() != nil {
		return f
	}
	sheet := f.sheet
	sheet.Title = title
	return newFigure(sheet, f.width, f.height)
}

// Sized returns a copy of the figure with another size in inches, and text of
// the same size as before. A height of 0 follows from the width.
func (f *Figure) Sized(width, height float64) *Figure {
	if f.Err() != nil {
		return f
	}
	if sensible := func(inches float64) bool { return inches >= 1.5 && inches <= 40 }; !sensible(width) || height != 0 && !sensible(height) {
		return failed("the figure", fmt.Errorf("its size is %v × %v inches; give lengths from 1.5 to 40", width, height))
	}
	return newFigure(f.sheet, vg.Length(width)*vg.Inch, vg.Length(height)*vg.Inch)
}

// Panels sets figures in rows of the given number of columns, each with its
// own title and legend.
func Panels(columns int, figures ...*Figure) *Figure {
	if columns < 1 || len(figures) == 0 || len(figures) > mostPanels {
		return failed("panels", fmt.Errorf("there are %d figures in %d columns; give 1 to %d figures and at least one column", len(figures), columns, mostPanels))
	}
	sheet := chart.Sheet{Columns: min(columns, len(figures))}
	var width vg.Length
	for _, f := range figures {
		if err := f.Err(); err != nil {
			return &Figure{err: err}
		}
		sheet.Parts = append(sheet.Parts, f.sheet)
		// A simple figure stays legible at about half its usual width.
		need := f.width
		if sheet.Columns > 1 && f.sheet.Columns <= 1 {
			need *= 0.6
		}
		width = max(width, need*vg.Length(sheet.Columns))
	}
	return newFigure(sheet, min(width, 40*vg.Inch), 0)
}

// Encode writes the figure. A PNG has 144 pixels to the inch. The same figure
// always gives the same bytes.
func (f *Figure) Encode(w io.Writer, format Format) error {
	if err := cmp.Or(f.Err(), format.check()); err != nil {
		return err
	}
	switch format {
	case SVG:
		return render.SVG(w, f.drawing())
	case PDF:
		return render.PDF(w, f.drawing())
	default:
		data, err := f.png()
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	}
}

func (format Format) check() error {
	if format != PNG && format != SVG && format != PDF {
		return fmt.Errorf("a figure cannot be written as %q; use png, svg or pdf", string(format))
	}
	return nil
}

// Save writes the figure atomically, in the format that the path's extension
// names. It creates the folder if needed.
func (f *Figure) Save(path string) error {
	format := Format(extension(path))
	if err := f.Err(); err != nil {
		return err
	}
	if format.check() != nil {
		return fmt.Errorf("cannot tell a figure's format from the name %s; end it in .png, .svg or .pdf", path)
	}
	return atomicfile.Write(path, func(w io.Writer) error { return f.Encode(w, format) })
}

func extension(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}
