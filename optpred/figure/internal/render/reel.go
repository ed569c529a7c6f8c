package render

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"math"
	"strconv"

	"gonum.org/v1/plot/vg"
)

// A Reel holds drawings in a form that a script replays on an HTML canvas.
// What several frames share is stored once. Lengths are in tenths of a point,
// and y points down.
type Reel struct {
	// Width and Height hold the largest frame.
	Width  int `json:"width"`
	Height int `json:"height"`
	// A style is ["stroke", colour, width, dashes], ["fill", colour],
	// ["text", colour, size, bold] or ["image", x, y, width, height].
	Styles []json.RawMessage `json:"styles"`
	// A shape is SVG path data, [text, x, y, angle] or a PNG in base 64.
	Shapes []json.RawMessage `json:"shapes"`
	// A mark is [style, shape], as indices.
	Marks []json.RawMessage `json:"marks"`
	// A frame lists stretches of Marks, each as its start and its end.
	Frames [][]int `json:"frames"`

	// MaxCells is the size above which images are subsampled.
	MaxCells int `json:"-"`
	// Bytes estimates the length of the reel as JSON.
	Bytes int `json:"-"`
	known map[string]int
}

// Add appends a frame.
func (r *Reel) Add(d Drawing) error {
	r.Width, r.Height = max(r.Width, tenths(d.Width)), max(r.Height, tenths(d.Height))
	var frame []int
	for _, m := range record(d) {
		colour := fmt.Sprintf(`"#%02x%02x%02x%02x"`, m.colour.R, m.colour.G, m.colour.B, m.colour.A)
		var style, shape string
		switch m.kind {
		case stroked:
			dashes := make([]int, len(m.dashes))
			for i, dash := range m.dashes {
				dashes[i] = tenths(dash)
			}
			style, shape = fmt.Sprintf(`["stroke",%s,%d,%s]`, colour, tenths(m.width), marshal(dashes)), pathData(m.path)
		case filled:
			style, shape = `["fill",`+colour+`]`, pathData(m.path)
		case written:
			style = fmt.Sprintf(`["text",%s,%d,%t]`, colour, tenths(m.face.Font.Size), isBold(m.face))
			shape = fmt.Sprintf(`[%s,%d,%d,%.4g]`, marshal(m.text), tenths(m.origin.X), tenths(-m.origin.Y), -m.angle)
		case pasted:
			var encoded bytes.Buffer
			if err := png.Encode(&encoded, subsample(m.cells, r.MaxCells)); err != nil {
				return err
			}
			size := m.area.Size()
			style = fmt.Sprintf(`["image",%d,%d,%d,%d]`, tenths(m.area.Min.X), tenths(-m.area.Max.Y), tenths(size.X), tenths(size.Y))
			shape = `"` + base64.StdEncoding.EncodeToString(encoded.Bytes()) + `"`
		}
		i := r.intern(&r.Marks, "mark", fmt.Sprintf("[%d,%d]", r.intern(&r.Styles, "style", style), r.intern(&r.Shapes, "shape", shape)))
		if last := len(frame) - 1; last > 0 && frame[last] == i {
			frame[last]++
		} else {
			frame = append(frame, i, i+1)
		}
	}
	r.Frames = append(r.Frames, frame)
	r.Bytes += len(marshal(frame))
	return nil
}

func (r *Reel) intern(table *[]json.RawMessage, kind, entry string) int {
	index, ok := r.known[kind+entry]
	if !ok {
		if r.known == nil {
			r.known = map[string]int{}
		}
		index = len(*table)
		r.known[kind+entry] = index
		*table = append(*table, json.RawMessage(entry))
		r.Bytes += len(entry) + 1
	}
	return index
}

func marshal[T string | []int](v T) []byte {
	encoded, _ := json.Marshal(v) // These types cannot fail.
	return encoded
}

func tenths(l vg.Length) int { return int(math.Round(10 * l.Points())) }

// pathData writes relative steps, which are half as long as positions.
func pathData(path vg.Path) string {
	data := []byte{'"'}
	var x, y int
	step := func(p vg.Point) {
		for _, v := range []int{tenths(p.X) - x, tenths(-p.Y) - y} {
			if v >= 0 && data[len(data)-1] <= '9' {
				data = append(data, ' ')
			}
			data = strconv.AppendInt(data, int64(v), 10)
		}
	}
	for i, part := range path {
		switch part.Type {
		case vg.MoveComp:
			data, x, y = append(data, 'M'), 0, 0
		case vg.LineComp:
			if path[i-1].Type != vg.LineComp {
				data = append(data, 'l')
			}
		case vg.CurveComp:
			data = append(data, 'c')
			step(part.Control[0])
			step(part.Control[1])
		case vg.CloseComp:
			data = append(data, 'z')
			continue
		}
		step(part.Pos)
		x, y = tenths(part.Pos.X), tenths(-part.Pos.Y)
	}
	return string(append(data, '"'))
}

func subsample(cells *image.Paletted, limit int) *image.Paletted {
	w, h := cells.Rect.Dx(), cells.Rect.Dy()
	if limit <= 0 || w*h <= limit {
		return cells
	}
	factor := math.Sqrt(float64(limit) / float64(w*h))
	nw, nh := max(1, int(float64(w)*factor)), max(1, int(float64(h)*factor))
	small := image.NewPaletted(image.Rect(0, 0, nw, nh), cells.Palette)
	for i := range small.Pix {
		small.Pix[i] = cells.ColorIndexAt((2*(i%nw)+1)*w/(2*nw), (2*(i/nw)+1)*h/(2*nh))
	}
	return small
}
