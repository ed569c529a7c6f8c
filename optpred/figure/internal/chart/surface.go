package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"

	"optpred.local/lab/optpred/figure/internal/scale"
)

// A Surface shows heights over a grid in an orthographic view from above the
// corner where x and y are least. It belongs in a Bare panel, whose X and Y it
// uses. Heights and Shades hold one row for each of Y.
type Surface struct {
	X, Y            []float64 // increasing
	Heights, Shades []float64
	Z               scale.Axis
	Scale           *ColourScale
	// Pins stand on the surface at the heights PinHeights.
	Pins       Markers
	PinHeights []float64
}

// A camera projects the unit cube into a data area.
type camera struct{ origin, x, y, z vg.Point }

func newCamera(area vg.Rectangle, labelWidth vg.Length) camera {
	const azimuth, floor = 36 * math.Pi / 180, 0.46 // floor is the share of the height that the base takes
	area.Min = area.Min.Add(vg.Point{X: labelWidth, Y: 17})
	area.Max.X -= 17
	size := area.Size()
	sin, cos := math.Sincos(azimuth)
	near := vg.Length(sin / (sin + cos))
	return camera{
		origin: vg.Point{X: area.Min.X + near*size.X, Y: area.Min.Y},
		x:      vg.Point{X: (1 - near) * size.X, Y: floor * near * size.Y},
		y:      vg.Point{X: -near * size.X, Y: floor * (1 - near) * size.Y},
		z:      vg.Point{Y: (1 - floor) * size.Y},
	}
}

func (c camera) at(x, y, z float64) vg.Point {
	return c.origin.Add(c.x.Scale(vg.Length(x))).Add(c.y.Scale(vg.Length(y))).Add(c.z.Scale(vg.Length(z)))
}

func (s Surface) paint(v view) {
	zTicks := s.Z.Ticks(4)
	eye := newCamera(v.Rectangle, widest(zTicks)+tickRoom+axisLabel.leading()+2)
	s.paintBox(v, eye, zTicks)
	at := func(i, j int) vg.Point {
		return eye.at(v.x.Place(s.X[i]), v.y.Place(s.Y[j]), s.Z.Place(s.Heights[j*len(s.X)+i]))
	}
	palette := s.Scale.palette()
	xs, ys := meshLines(len(s.X)), meshLines(len(s.Y))
	// Far faces first: a face can only hide those of greater x or y.
	for b := len(ys) - 1; b > 0; b-- {
		for a := len(xs) - 1; a > 0; a-- {
			i0, i1, j0, j1 := xs[a-1], xs[a], ys[b-1], ys[b]
			shade := s.shade(i0, i1, j0, j1)
			if math.IsNaN(shade) {
				continue
			}
			face := polygon(at(i0, j0), at(i1, j0), at(i1, j1), at(i0, j1))
			colour := palette[s.Scale.level(shade)].(color.NRGBA)
			fill(v, colour, face)
			stroke(v, mix(colour, Ink, 0.35), 0.25, face)
		}
	}
	for i, height := range s.PinHeights {
		if !math.IsNaN(height) {
			s.Pins.Symbol.paint(v, eye.at(v.x.Place(s.Pins.X[i]), v.y.Place(s.Pins.Y[i]), s.Z.Place(height)))
		}
	}
}

// meshLines picks the grid lines to draw, few enough to tell apart.
func meshLines(n int) []int {
	lines := make([]int, min(n, 41))
	for i := range lines {
		lines[i] = i * (n - 1) / (len(lines) - 1)
	}
	return lines
}

// shade returns the mean shade of a face's nodes, or NaN if one has no height.
func (s Surface) shade(i0, i1, j0, j1 int) float64 {
	mean, count := 0.0, float64((i1-i0+1)*(j1-j0+1))
	for j := j0; j <= j1; j++ {
		for i := i0; i <= i1; i++ {
			if math.IsNaN(s.Heights[j*len(s.X)+i]) {
				return math.NaN()
			}
			mean += s.Shades[j*len(s.X)+i] / count
		}
	}
	return mean
}

// paintBox draws the floor, the two far walls and the three axes.
func (s Surface) paintBox(v view, eye camera, zTicks []scale.Tick) {
	fill(v, hex(0xf8f8f8), polygon(eye.at(0, 0, 0), eye.at(1, 0, 0), eye.at(1, 0, 1), eye.at(1, 1, 1), eye.at(0, 1, 1), eye.at(0, 1, 0)))
	grid := polyline(eye.at(0, 1, 0), eye.at(1, 1, 0), eye.at(1, 0, 0))
	grid = segment(grid, eye.at(1, 1, 0), eye.z)
	axes := polyline(eye.at(1, 0, 0), eye.at(0, 0, 0), eye.at(0, 1, 0), eye.at(0, 1, 1))
	for _, t := range v.x.Ticks(2) {
		x := v.x.Place(t.Value)
		grid = append(grid, polyline(eye.at(x, 0, 0), eye.at(x, 1, 0), eye.at(x, 1, 1))...)
		axes = segment(axes, eye.at(x, 0, 0), vg.Point{X: 2, Y: -2})
		small.write(v, eye.at(x, 0, 0).Add(vg.Point{X: 3, Y: -8}), 0.1, t.Label)
	}
	for _, t := range v.y.Ticks(2) {
		y := v.y.Place(t.Value)
		grid = append(grid, polyline(eye.at(0, y, 0), eye.at(1, y, 0), eye.at(1, y, 1))...)
		axes = segment(axes, eye.at(0, y, 0), vg.Point{X: -2.5, Y: -1.5})
		small.write(v, eye.at(0, y, 0).Add(vg.Point{X: -4, Y: -8}), 0.9, t.Label)
	}
	for _, t := range zTicks {
		z := s.Z.Place(t.Value)
		grid = append(grid, polyline(eye.at(0, 1, z), eye.at(1, 1, z), eye.at(1, 0, z))...)
		axes = segment(axes, eye.at(0, 1, z), vg.Point{X: -tickLength})
		small.write(v, eye.at(0, 1, z).Add(vg.Point{X: -tickRoom, Y: 1}), right, t.Label)
	}
	stroke(v, hex(0xdadada), hairline, grid)
	stroke(v, Grey, hairline, axes)
	axisLabel.write(v, eye.at(0.5, 0, 0).Add(vg.Point{X: 16, Y: -20}), left, axisLabel.shorten(v.x.Label, eye.x.X/2))
	axisLabel.write(v, eye.at(0, 0.5, 0).Add(vg.Point{X: -18, Y: -20}), right, axisLabel.shorten(v.y.Label, -eye.y.X/2+12))
	axisLabel.writeUp(v, vg.Point{X: v.Min.X + axisLabel.size/2, Y: eye.at(0, 1, 0.5).Y}, axisLabel.shorten(s.Z.Label, eye.z.Y*1.6))
}

func (s Surface) key() key { return s.Pins.key() }
