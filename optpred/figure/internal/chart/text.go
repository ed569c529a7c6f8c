package chart

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"optpred.local/lab/optpred/figure/internal/render"
)

// A lettering is a size and weight of text.
type lettering struct {
	size vg.Length
	bold bool
}

var (
	sheetTitle = lettering{size: 11, bold: true}
	panelTitle = lettering{size: 10}
	axisLabel  = lettering{size: 9.5}
	small      = lettering{size: 8.5}
)

// The point of a text's width that write places.
const (
	left   = 0
	centre = 0.5
	right  = 1
)

func (l lettering) leading() vg.Length { return l.size * 1.25 }

func (l lettering) width(text string) vg.Length {
	var width vg.Length
	l.eachRun(text, func(face font.Face, run string, _ vg.Length) { width += face.Width(run) })
	return width
}

const superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"

// eachRun splits text so that exponents are ordinary characters, small and
// raised. The font has no superscript signs, and its superscript digits are
// too small for the ticks of an axis.
func (l lettering) eachRun(text string, visit func(face font.Face, run string, rise vg.Length)) {
	text = printable(text)
	for from := 0; ; {
		i := strings.IndexAny(text[from:], superscripts)
		if i < 0 {
			break
		}
		i += from
		from = len(text) - len(strings.TrimLeft(text[i:], superscripts))
		if exponent := text[i:from]; strings.HasSuffix(text[:i], "10") || strings.ContainsAny(exponent, "⁻⁺") {
			visit(render.Face(l.size, l.bold), text[:i], 0)
			visit(render.Face(0.75*l.size, l.bold), strings.Map(lower, exponent), 0.38*l.size)
			text, from = text[from:], 0
		}
	}
	if text != "" {
		visit(render.Face(l.size, l.bold), text, 0)
	}
}

func lower(superscript rune) rune {
	return []rune("0123456789−+")[slices.Index([]rune(superscripts), superscript)]
}

func (l lettering) fill(c vg.Canvas, at vg.Point, text string) {
	c.SetColor(Ink)
	l.eachRun(text, func(face font.Face, run string, rise vg.Length) {
		c.FillString(face, at.Add(vg.Point{Y: rise}), run)
		at.X += face.Width(run)
	})
}

// printable keeps text on one line, within what XML allows, and short enough
// to measure quickly.
func printable(text string) string {
	runes := []rune(text[:min(len(text), 1000)])
	for i, r := range runes {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			runes[i] = ' '
		}
	}
	return string(runes)
}

// shorten cuts text to fit the width.
func (l lettering) shorten(text string, width vg.Length) string {
	runes := []rune(printable(text))
	for w := l.width(text); w > width && len(runes) > 1; w = l.width(text) {
		runes = runes[:max(1, min(len(runes)-1, int(vg.Length(len(runes))*width/w)))]
		text = string(runes) + "…"
	}
	return text
}

// wrap breaks text into at most three lines that fit the width.
func (l lettering) wrap(text string, width vg.Length) []string {
	var lines []string
	for word := range strings.FieldsSeq(printable(text)) {
		if last := len(lines) - 1; last == 2 || last >= 0 && l.width(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	for i := range lines {
		lines[i] = l.shorten(lines[i], width)
	}
	return lines
}

// write draws a line of text whose capitals are centred on at.Y.
func (l lettering) write(c vg.Canvas, at vg.Point, align vg.Length, text string) {
	l.fill(c, at.Sub(vg.Point{X: align * l.width(text), Y: 0.35 * l.size}), text)
}

// writeLines draws centred lines downwards from top.
func (l lettering) writeLines(c vg.Canvas, top vg.Point, lines []string) {
	for i, line := range lines {
		l.write(c, vg.Point{X: top.X, Y: top.Y - (vg.Length(i)+0.5)*l.leading()}, centre, line)
	}
}

// writeUp draws text that reads upwards, centred on at.
func (l lettering) writeUp(c vg.Canvas, at vg.Point, text string) {
	if text == "" {
		return
	}
	c.Push()
	c.Translate(at.Add(vg.Point{X: 0.35 * l.size, Y: -l.width(text) / 2}))
	c.Rotate(math.Pi / 2)
	l.fill(c, vg.Point{}, text)
	c.Pop()
}
