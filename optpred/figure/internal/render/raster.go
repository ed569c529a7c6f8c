package render

import (
	"image"
	"image/color"
	"image/gif"
	"image/png"
	"io"
	"math"
	"time"

	"golang.org/x/image/draw"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// PNG writes the drawing in at most 256 colours, which takes far
// less space than true colour and looks the same.
func PNG(w io.Writer, d Drawing, dpi int) error {
	picture := rasterise(d, dpi)
	return png.Encode(w, newQuantiser(256, picture).apply(picture))
}

// GIF writes drawings of one size as a looping animation.
func GIF(w io.Writer, frames []Drawing, dpi int, delay time.Duration) error {
	last := len(frames) - 1
	q := newQuantiser(255, rasterise(frames[0], dpi), rasterise(frames[last/2], dpi), rasterise(frames[last], dpi))
	unchanged := uint8(len(q.palette))
	palette := append(q.palette[:unchanged:unchanged], color.Transparent)
	var animation gif.GIF
	var shown []uint8
	for _, d := range frames {
		frame := q.apply(rasterise(d, dpi))
		frame.Palette = palette
		if shown == nil {
			shown = append(shown, frame.Pix...)
			animation.Config = image.Config{ColorModel: palette, Width: frame.Rect.Dx(), Height: frame.Rect.Dy()}
		} else {
			for i, index := range frame.Pix {
				if index == shown[i] {
					frame.Pix[i] = unchanged
				}
				shown[i] = index
			}
		}
		animation.Image = append(animation.Image, frame)
		animation.Delay = append(animation.Delay, int(delay/(10*time.Millisecond)))
		animation.Disposal = append(animation.Disposal, gif.DisposalNone)
	}
	return gif.EncodeAll(w, &animation)
}

func rasterise(d Drawing, dpi int) *image.RGBA {
	c := &pixelCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(d.Width, d.Height), vgimg.UseDPI(dpi))}
	c.pixels = c.Image().(*image.RGBA)
	d.paintOn(c)
	return c.pixels
}

// pixelCanvas replaces the parts of vgimg that blur cells or are slow.
type pixelCanvas struct {
	*vgimg.Canvas
	pixels *image.RGBA
	dashed bool
}

func (c *pixelCanvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	c.dashed = len(pattern) > 0
	c.Canvas.SetLineDash(pattern, offset)
}

// Stroke draws a long line in overlapping pieces, because vgimg's time grows
// with the square of the number of crossings of a row of pixels.
func (c *pixelCanvas) Stroke(path vg.Path) {
	const piece = 24
	for !c.dashed && len(path) > piece && path[piece-2].Type == vg.LineComp {
		c.Canvas.Stroke(path[:piece])
		// gg starts a path that opens with a line at that line's end.
		path = path[piece-2:]
	}
	c.Canvas.Stroke(path)
}

func (c *pixelCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.Canvas.FillString(face, at, withinFont(face, text))
}

func (c *pixelCanvas) DrawImage(r vg.Rectangle, cells image.Image) {
	dot := func(l vg.Length) int { return int(math.Round(l.Dots(c.DPI()))) }
	target := image.Rect(dot(r.Min.X), dot(-r.Max.Y), dot(r.Max.X), dot(-r.Min.Y))
	source := image.NewRGBA(cells.Bounds())
	draw.Draw(source, source.Rect, cells, source.Rect.Min, draw.Src)
	draw.NearestNeighbor.Scale(c.pixels, target, source, source.Rect, draw.Src, nil)
}
