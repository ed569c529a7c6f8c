package render

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/gif"
	"image/png"
	"math"
	"os/exec"
	"testing"
	"time"

	"gonum.org/v1/plot/vg"
)

// sample uses every kind of mark, and differs from its mirror images.
func sample(shift vg.Length) Drawing {
	return Drawing{Width: 200, Height: 100, Paint: func(c vg.Canvas) {
		cells := image.NewPaletted(image.Rect(0, 0, 2, 2), color.Palette{color.Black, color.RGBA{250, 200, 0, 255}})
		cells.Pix[1] = 1
		c.DrawImage(vg.Rectangle{Min: vg.Point{X: 10, Y: -50}, Max: vg.Point{X: 70, Y: -10}}, cells)
		c.DrawImage(vg.Rectangle{Min: vg.Point{X: 10, Y: -95}, Max: vg.Point{X: 40, Y: -60}}, cells)
		c.SetColor(color.NRGBA{0, 0, 255, 128})
		c.Fill(vg.Rectangle{Min: vg.Point{X: 50 + shift, Y: -90}, Max: vg.Point{X: 90 + shift, Y: -40}}.Path())
		c.SetColor(color.NRGBA{200, 0, 0, 255})
		c.SetLineWidth(6)
		c.SetLineDash([]vg.Length{20, 10}, 0)
		var line vg.Path
		line.Move(vg.Point{X: 80, Y: -20})
		line.Line(vg.Point{X: 150, Y: -20})
		c.Stroke(line)
		c.Push()
		c.Translate(vg.Point{X: 190, Y: -90})
		c.Rotate(math.Pi / 2)
		c.FillString(Face(40, true), vg.Point{}, "Lα")
		c.Pop()
	}}
}

// mismatch returns the share of pixels that differ visibly.
func mismatch(a, b image.Image) float64 {
	count := 0
	for y := range a.Bounds().Dy() {
		for x := range a.Bounds().Dx() {
			word := func(picture image.Image) rgb {
				c := color.RGBAModel.Convert(picture.At(x, y)).(color.RGBA)
				return rgb(c.R) | rgb(c.G)<<8 | rgb(c.B)<<16
			}
			if word(a).distance(word(b)) > 7*40*40 {
				count++
			}
		}
	}
	return float64(count) / float64(a.Bounds().Dx()*a.Bounds().Dy())
}

func TestPDFLooksLikeThePNG(t *testing.T) {
	var pdf, ours bytes.Buffer
	if err := PDF(&pdf, sample(0)); err != nil {
		t.Fatal(err)
	}
	if err := PNG(&ours, sample(0), 288); err != nil {
		t.Fatal(err)
	}
	got, err := png.Decode(&ours)
	if err != nil || mismatch(got, rasterise(sample(0), 288)) > 0 {
		t.Fatalf("the palette changed the picture (%v)", err)
	}
	command := exec.CommandContext(t.Context(), "pdftoppm", "-png", "-r", "288", "-")
	if command.Stdin = &pdf; command.Err != nil {
		t.Skip("there is no pdftoppm on PATH")
	}
	poppler, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	want, err := png.Decode(bytes.NewReader(poppler))
	if err != nil {
		t.Fatal(err)
	}
	if share := mismatch(got, want); share > 0.01 || got.Bounds() != want.Bounds() {
		t.Errorf("%.3f of the pixels differ; the sizes are %v and %v", share, got.Bounds(), want.Bounds())
	}
}

func TestGIFFramesAddUpToTheDrawings(t *testing.T) {
	frames := []Drawing{sample(0), sample(30), sample(-20), sample(0)}
	var buffer bytes.Buffer
	if err := GIF(&buffer, frames, 72, time.Second); err != nil {
		t.Fatal(err)
	}
	animation, err := gif.DecodeAll(&buffer)
	if err != nil || len(animation.Image) != len(frames) {
		t.Fatal(animation, err)
	}
	screen := image.NewRGBA(image.Rect(0, 0, 200, 100))
	for i, frame := range animation.Image {
		draw.Draw(screen, screen.Rect, frame, image.Point{}, draw.Over)
		if share := mismatch(screen, rasterise(frames[i], 72)); share > 0.001 || animation.Delay[i] != 100 {
			t.Errorf("in frame %d, %.3f of the pixels differ and the delay is %d", i, share, animation.Delay[i])
		}
	}
}

func TestReelStoresSharedMarksOnce(t *testing.T) {
	var reel Reel
	for _, shift := range []vg.Length{0, 1, 0} {
		if err := reel.Add(sample(shift)); err != nil {
			t.Fatal(err)
		}
	}
	if len(reel.Shapes) != 5 || len(reel.Styles) != 5 || string(reel.Shapes[2]) != `"M800 200l700 0"` {
		t.Errorf("the shapes are %s and the styles %s", reel.Shapes, reel.Styles)
	}
}
