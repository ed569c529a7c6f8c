package render

import (
	"image"
	"image/color"
	"slices"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

type markKind int

const (
	stroked markKind = iota
	filled
	written
	pasted
)

// A pen is the state of a canvas.
type pen struct {
	colour color.NRGBA
	width  vg.Length
	dashes []vg.Length
	origin vg.Point
	angle  float64
}

// A mark is one thing painted, with the state it was painted in.
type mark struct {
	pen
	kind  markKind
	path  vg.Path
	text  string // starts at origin
	face  font.Face
	area  vg.Rectangle
	cells *image.Paletted
}

// record returns the drawing as a flat list, for the formats that gonum/plot
// cannot write.
func record(d Drawing) []mark {
	var r recorder
	vg.Initialize(&r)
	d.Paint(&r)
	return r.marks
}

// recorder is a vg.Canvas for the operations that a Drawing may use.
type recorder struct {
	pen
	saved []pen
	marks []mark
}

func (r *recorder) SetLineWidth(w vg.Length)                     { r.width = w }
func (r *recorder) SetLineDash(pattern []vg.Length, _ vg.Length) { r.dashes = pattern }
func (r *recorder) SetColor(c color.Color)                       { r.colour = color.NRGBAModel.Convert(c).(color.NRGBA) }
func (r *recorder) Rotate(angle float64)                         { r.angle += angle }
func (r *recorder) Translate(p vg.Point)                         { r.origin = r.origin.Add(p) }
func (r *recorder) Scale(_, _ float64)                           { panic("render: a Drawing must not scale") }
func (r *recorder) Push()                                        { r.saved = append(r.saved, r.pen) }

func (r *recorder) Pop() {
	last := len(r.saved) - 1
	r.pen, r.saved = r.saved[last], r.saved[:last]
}

func (r *recorder) Stroke(p vg.Path) {
	r.marks = append(r.marks, mark{pen: r.pen, kind: stroked, path: slices.Clone(p)})
}

func (r *recorder) Fill(p vg.Path) {
	r.marks = append(r.marks, mark{pen: r.pen, kind: filled, path: slices.Clone(p)})
}

func (r *recorder) FillString(face font.Face, at vg.Point, text string) {
	m := mark{pen: r.pen, kind: written, text: text, face: face}
	m.origin = m.origin.Add(at)
	r.marks = append(r.marks, m)
}

func (r *recorder) DrawImage(area vg.Rectangle, cells image.Image) {
	r.marks = append(r.marks, mark{kind: pasted, area: area, cells: cells.(*image.Paletted)})
}
