// Package chart lays out and paints panels of curves, bars, maps and surfaces
// on gonum/plot's canvases. It does its own layout, in place of plot.Plot's,
// to align panels, keep maps in proportion and put legends outside the axes.
// Painting changes nothing, so a Sheet can be painted concurrently.
package chart

import (
	"slices"

	"gonum.org/v1/plot/vg"

	"optpred.local/lab/optpred/figure/internal/render"
)

// A Sheet is a grid of panels above one legend, or a grid of other sheets.
type Sheet struct {
	Title   string
	Columns int
	Panels  []Panel
	Parts   []Sheet
	// Shared labels only the outer axes, for panels that have the same ones.
	Shared bool
}

const (
	border = 7  // around the page
	gutter = 10 // between panels
)

// A block is a part of the page whose width is settled.
type block struct {
	height vg.Length
	paint  func(c vg.Canvas, topLeft vg.Point)
}

// Drawing lays the sheet out. A height of 0 means the one that suits it.
func (s Sheet) Drawing(width, height vg.Length) render.Drawing {
	b := s.layout(width-2*border, 1)
	if height == 0 {
		height = b.height + 2*border
	} else {
		// Only the data areas stretch, so the height is affine in the factor.
		slope := 2 * (b.height - s.layout(width-2*border, 0.5).height)
		b = s.layout(width-2*border, max(0.05, 1+(height-2*border-b.height)/slope))
	}
	return render.Drawing{Width: width, Height: height, Paint: func(c vg.Canvas) {
		b.paint(c, vg.Point{X: border, Y: -border})
	}}
}

func (s Sheet) layout(width, stretch vg.Length) block {
	var blocks []block
	if lines := sheetTitle.wrap(s.Title, width); len(lines) > 0 {
		blocks = append(blocks, block{vg.Length(len(lines))*sheetTitle.leading() + 3, func(c vg.Canvas, at vg.Point) {
			sheetTitle.writeLines(c, at.Add(vg.Point{X: width / 2}), lines)
		}})
	}
	if len(s.Parts) > 0 {
		blocks = append(blocks, s.partRows(width, stretch)...)
	} else {
		blocks = append(append(blocks, s.panelRows(width, stretch)...), legend(s.Panels, width))
	}
	var height vg.Length
	for _, b := range blocks {
		height += b.height
	}
	return block{height, func(c vg.Canvas, at vg.Point) {
		for _, b := range blocks {
			b.paint(c, at)
			at.Y -= b.height
		}
	}}
}

func space(height vg.Length) block { return block{height, func(vg.Canvas, vg.Point) {}} }

func (s Sheet) partRows(width, stretch vg.Length) []block {
	pitch := (width + gutter) / vg.Length(s.Columns)
	var rows []block
	for parts := range slices.Chunk(s.Parts, s.Columns) {
		var height vg.Length
		blocks := make([]block, len(parts))
		for i, part := range parts {
			blocks[i] = part.layout(pitch-gutter, stretch)
			height = max(height, blocks[i].height)
		}
		rows = append(rows, space(gutter), block{height, func(c vg.Canvas, at vg.Point) {
			for i, b := range blocks {
				b.paint(c, at.Add(vg.Point{X: vg.Length(i) * pitch}))
			}
		}})
	}
	return rows[1:]
}

// panelRows gives all data areas one width, and aligns them in rows and columns.
func (s Sheet) panelRows(width, stretch vg.Length) []block {
	columns := max(1, min(s.Columns, len(s.Panels)))
	cell := (width+gutter)/vg.Length(columns) - gutter
	tallest := vg.Length(290)
	if columns > 1 && len(s.Panels) > columns {
		tallest = 185
	}
	frames := make([]frame, len(s.Panels))
	lefts, rights := make([]vg.Length, columns), make([]vg.Length, columns)
	// Margins depend on ticks, and ticks on the room that the margins leave.
	nominal := max(cell-45, 10)
	inner := nominal
	for range 2 {
		clear(lefts)
		clear(rights)
		for i, p := range s.Panels {
			frames[i] = frame{Panel: p, hideX: s.Shared && i+columns < len(s.Panels), hideY: s.Shared && i%columns > 0}
			frames[i].measure(p.size(inner, nominal, tallest, stretch), cell)
			lefts[i%columns], rights[i%columns] = max(lefts[i%columns], frames[i].left), max(rights[i%columns], frames[i].right)
		}
		inner = cell
		for k := range columns {
			inner -= (lefts[k] + rights[k]) / vg.Length(columns)
		}
		inner = max(inner, 10)
	}
	var rows []block
	for row := range slices.Chunk(frames, columns) {
		var above, height, below vg.Length
		for _, f := range row {
			above, height, below = max(above, f.above), max(height, f.size(inner, nominal, tallest, stretch).Y), max(below, f.below)
		}
		rows = append(rows, space(gutter/2), block{above + height + below, func(c vg.Canvas, at vg.Point) {
			for k, f := range row {
				size := f.size(inner, nominal, tallest, stretch)
				if !f.Rigid {
					size.Y = height
				}
				corner := vg.Point{X: at.X + lefts[k] + (inner-size.X)/2, Y: at.Y - above - (height+size.Y)/2}
				f.paint(c, vg.Rectangle{Min: corner, Max: corner.Add(size)})
				at.X += lefts[k] + inner + rights[k] + gutter
			}
		}})
	}
	return rows[1:]
}

// A key is an entry of the legend.
type key struct {
	name   string
	sample func(c vg.Canvas, middle vg.Point)
}

const sampleWidth = 20

// legend lists each name once, in centred rows.
func legend(panels []Panel, width vg.Length) block {
	const spacing, leading = 14, 13
	var rows [][]key
	var widths []vg.Length
	seen := map[string]bool{"": true}
	for _, p := range panels {
		for _, layer := range p.Layers {
			k := layer.key()
			if seen[k.name] {
				continue
			}
			seen[k.name] = true
			k.name = small.shorten(k.name, width-sampleWidth-4)
			w := sampleWidth + 4 + small.width(k.name) + spacing
			if len(rows) == 0 || widths[len(rows)-1]+w > width {
				rows, widths = append(rows, nil), append(widths, -spacing)
			}
			last := len(rows) - 1
			rows[last], widths[last] = append(rows[last], k), widths[last]+w
		}
	}
	if len(rows) == 0 {
		return space(0)
	}
	return block{vg.Length(len(rows))*leading + 4, func(c vg.Canvas, at vg.Point) {
		for i, row := range rows {
			p := vg.Point{X: at.X + (width-widths[i])/2, Y: at.Y - 4 - (vg.Length(i)+0.5)*leading}
			for _, k := range row {
				k.sample(c, p.Add(vg.Point{X: sampleWidth / 2}))
				small.write(c, p.Add(vg.Point{X: sampleWidth + 4}), left, k.name)
				p.X += sampleWidth + 4 + small.width(k.name) + spacing
			}
		}
	}}
}
