package render

import (
	"bytes"
	"image"
	"image/png"
	"io"
	"math"
	"strconv"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/vg"
)

// PDF writes the drawing as one page with its fonts embedded. It drives fpdf
// itself, because gonum's vgpdf garbles text outside ASCII, such as α and °.
func PDF(w io.Writer, d Drawing) error {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: d.Width.Points(), Ht: d.Height.Points()}})
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	page := pdfPage{doc: doc, height: d.Height, opacity: 255, widths: map[int]bool{}}
	for i, m := range record(d) {
		switch m.kind {
		case stroked, filled:
			page.path(m)
		case written:
			page.text(m)
		case pasted:
			if err := page.image(m, strconv.Itoa(i)); err != nil {
				return err
			}
		}
	}
	return doc.Output(w)
}

type pdfPage struct {
	doc     *fpdf.Fpdf
	height  vg.Length
	opacity uint8
	buffer  []byte
	widths  map[int]bool // of the images so far
}

func (p *pdfPage) setOpacity(opacity uint8) {
	if opacity != p.opacity {
		p.doc.SetAlpha(float64(opacity)/255, "Normal")
		p.opacity = opacity
	}
}

// operator appends one PDF operator after its operands.
func (p *pdfPage) operator(name string, operands ...float64) {
	for _, v := range operands {
		p.buffer = append(strconv.AppendFloat(p.buffer, math.Round(v*100)/100, 'f', -1, 64), ' ')
	}
	p.buffer = append(append(p.buffer, name...), ' ')
}

func (p *pdfPage) point(name string, at vg.Point) {
	p.operator(name, at.X.Points(), (at.Y + p.height).Points())
}

// path writes the operators itself, at a fraction of the time and size of
// fpdf's. It saves and restores the state, so that fpdf's record stays true.
func (p *pdfPage) path(m mark) {
	p.setOpacity(m.colour.A)
	p.buffer = append(p.buffer[:0], "q "...)
	colour, paint := "rg", "f Q"
	if m.kind == stroked {
		colour, paint = "RG", "S Q"
		p.operator("w [", m.width.Points())
		for _, dash := range m.dashes {
			p.operator("", dash.Points())
		}
		p.operator("] 0 d")
	}
	p.operator(colour, float64(m.colour.R)/255, float64(m.colour.G)/255, float64(m.colour.B)/255)
	for _, part := range m.path {
		switch part.Type {
		case vg.MoveComp:
			p.point("m", part.Pos)
		case vg.LineComp:
			p.point("l", part.Pos)
		case vg.CurveComp:
			p.point("", part.Control[0])
			p.point("", part.Control[1])
			p.point("c", part.Pos)
		case vg.CloseComp:
			p.operator("h")
		}
	}
	p.doc.RawWriteStr(string(p.buffer) + paint)
}

func (p *pdfPage) text(m mark) {
	style, ttf := "", liberationsansregular.TTF
	if isBold(m.face) {
		style, ttf = "B", liberationsansbold.TTF
	}
	p.setOpacity(255)
	p.doc.AddUTF8FontFromBytes("sans", style, ttf) // does nothing the second time
	p.doc.SetFont("sans", style, m.face.Font.Size.Points())
	p.doc.SetTextColor(int(m.colour.R), int(m.colour.G), int(m.colour.B))
	x, y := m.origin.X.Points(), -m.origin.Y.Points()
	if m.angle != 0 {
		p.doc.TransformBegin()
		defer p.doc.TransformEnd()
		p.doc.TransformRotate(m.angle*180/math.Pi, x, y)
	}
	p.doc.Text(x, y, withinFont(m.face, m.text))
}

func (p *pdfPage) image(m mark, name string) error {
	// fpdf orders images of equal width at random, so each is padded to a
	// width of its own, and the padding clipped.
	columns, rows := m.cells.Rect.Dx(), m.cells.Rect.Dy()
	width := columns
	for p.widths[width] {
		width++
	}
	p.widths[width] = true
	padded := image.NewPaletted(image.Rect(0, 0, width, rows), m.cells.Palette)
	for i := range padded.Pix {
		padded.Pix[i] = m.cells.ColorIndexAt(min(i%width, columns-1), i/width)
	}
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, padded); err != nil {
		return err
	}
	p.setOpacity(255)
	options := fpdf.ImageOptions{ImageType: "png"}
	x, y, w, h := m.area.Min.X.Points(), -m.area.Max.Y.Points(), m.area.Size().X.Points(), m.area.Size().Y.Points()
	p.doc.RegisterImageOptionsReader(name, options, &encoded)
	p.doc.ClipRect(x, y, w, h, false)
	p.doc.ImageOptions(name, x, y, w*float64(width)/float64(columns), h, false, options, 0, "")
	p.doc.ClipEnd()
	return nil
}
