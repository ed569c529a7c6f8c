// Package render writes drawings made on a gonum/plot canvas as PNG, SVG, PDF,
// GIF, or frames for a browser to replay. Equal drawings give equal bytes, and
// everything is safe to call concurrently.
package render

import (
	"bytes"
	"io"
	"math"
	"strings"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Drawing paints a page of a given size, downwards from the origin at the
// top left, so that its y coordinates are negative. It may translate and
// rotate text, but nothing else; its paths hold no arcs or quadratic curves;
// and its images are paletted.
type Drawing struct {
	Width, Height vg.Length
	Paint         func(vg.Canvas)
}

func (d Drawing) paintOn(c vg.Canvas) {
	c.Push()
	c.Translate(vg.Point{Y: d.Height})
	d.Paint(c)
	c.Pop()
}

var (
	regularFont = lazyFont(liberationsansregular.TTF)
	boldFont    = lazyFont(liberationsansbold.TTF)
)

func lazyFont(ttf []byte) func() *opentype.Font {
	return sync.OnceValue(func() *opentype.Font {
		parsed, err := opentype.Parse(ttf)
		if err != nil {
			panic(err) // The font is compiled in.
		}
		return parsed
	})
}

// Face returns the typeface that every format can show.
func Face(size vg.Length, bold bool) font.Face {
	description := font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
	if bold {
		description.Weight = xfont.WeightBold
		return font.Face{Font: description, Face: boldFont()}
	}
	return font.Face{Font: description, Face: regularFont()}
}

func isBold(face font.Face) bool { return face.Font.Weight == xfont.WeightBold }

// withinFont puts a box for each character that the face lacks, which vgimg
// would leave out and fpdf may panic on.
func withinFont(face font.Face, text string) string {
	var buffer sfnt.Buffer
	return strings.Map(func(r rune) rune {
		if glyph, err := face.Face.GlyphIndex(&buffer, r); err != nil || glyph == 0 || r > math.MaxUint16 {
			return '□'
		}
		return r
	}, text)
}

// Arial and Helvetica have the metrics of Liberation Sans.
const svgStyle = `<style>text{font-family:"Liberation Sans",Arial,Helvetica,sans-serif!important;white-space:pre}` +
	`path{stroke-linejoin:round}image{image-rendering:pixelated}</style><rect width="100%" height="100%" fill="#fff"/>`

// SVG writes the drawing with its text as text.
func SVG(w io.Writer, d Drawing) error {
	c := vgsvg.New(d.Width, d.Height)
	d.paintOn(c)
	var buffer bytes.Buffer
	if _, err := c.WriteTo(&buffer); err != nil {
		return err
	}
	// Users' text cannot match these patterns, because its < and " are escaped.
	svg := bytes.Replace(buffer.Bytes(), []byte("<g "), []byte(svgStyle+"\n<g "), 1)
	svg = bytes.ReplaceAll(svg, []byte(`xlink:href="data:image/jpg`), []byte(`preserveAspectRatio="none" xlink:href="data:image/png`))
	_, err := w.Write(svg)
	return err
}
