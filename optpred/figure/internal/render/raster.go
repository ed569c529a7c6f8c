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
	return png.Encode(w, quantise(rasterise(d, dpi), 256))
}

// GIF writes drawings of one size as a looping animation.
func GIF(w io.Writer, frames []Drawing, dpi int, delay time.Duration) error {
	var animation gif.GIF
	var previous *image.RGBA
	for _, d := range frames {
		picture := rasterise(d, dpi)
		frame := quantise(picture, 255)
		// What has not changed is left transparent, which compresses well.
		unchanged := uint8(len(frame.Palette))
		frame.Palette = append(frame.Palette, color.Transparent)
		for i := 0; previous != nil && i < len(frame.Pix); i++ {
			if pixel(picture, i) == pixel(previous, i) {
				frame.Pix[i] = unchanged
			}
		}
		previous = picture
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
		// The next piece opens with a line, which vgimg takes as a move.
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
