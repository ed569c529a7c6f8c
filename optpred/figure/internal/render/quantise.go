package render

import (
	"encoding/binary"
	"image"
	"image/color"
	"maps"
	"math"
	"slices"
)

// rgb is a pixel as image.RGBA stores it, read as a little-endian word.
type rgb uint32

func (c rgb) distance(d rgb) int {
	r, g, b := int(uint8(c))-int(uint8(d)), int(uint8(c>>8))-int(uint8(d>>8)), int(uint8(c>>16))-int(uint8(d>>16))
	return 2*r*r + 4*g*g + b*b
}

// A quantiser maps opaque pictures onto a palette.
type quantiser struct {
	palette color.Palette
	colours []rgb
	nearest map[rgb]uint8
}

// newQuantiser picks the palette from the samples' own colours, each time the
// one that is worst served for how common it is, so flat areas stay exact.
func newQuantiser(size int, samples ...*image.RGBA) *quantiser {
	counts := map[rgb]int{}
	for _, picture := range samples {
		eachRun(picture, func(c rgb, from, to int) { counts[c] += to - from })
	}
	seen := slices.Sorted(maps.Keys(counts))
	weights, gaps, owners := make([]float64, len(seen)), make([]int, len(seen)), make([]uint8, len(seen))
	next := 0
	for i, c := range seen {
		weights[i], gaps[i] = math.Sqrt(float64(counts[c])), math.MaxInt
		if weights[i] > weights[next] {
			next = i
		}
	}
	q := &quantiser{nearest: make(map[rgb]uint8, len(seen))}
	for next >= 0 && len(q.colours) < size {
		chosen, worst := seen[next], 0.0
		next = -1
		for i, c := range seen {
			if gap := c.distance(chosen); gap < gaps[i] {
				gaps[i], owners[i] = gap, uint8(len(q.colours))
			}
			if need := weights[i] * float64(gaps[i]); need > worst {
				next, worst = i, need
			}
		}
		q.colours = append(q.colours, chosen)
		q.palette = append(q.palette, color.RGBA{uint8(chosen), uint8(chosen >> 8), uint8(chosen >> 16), 255})
	}
	for i, c := range seen {
		q.nearest[c] = owners[i]
	}
	return q
}

func (q *quantiser) apply(picture *image.RGBA) *image.Paletted {
	result := image.NewPaletted(picture.Rect, q.palette)
	eachRun(picture, func(c rgb, from, to int) {
		index, known := q.nearest[c]
		if !known {
			for i, candidate := range q.colours {
				if c.distance(candidate) < c.distance(q.colours[index]) {
					index = uint8(i)
				}
			}
			q.nearest[c] = index
		}
		for i := from; i < to; i++ {
			result.Pix[i] = index
		}
	})
	return result
}

// eachRun visits the stretches of equal pixels.
func eachRun(picture *image.RGBA, visit func(c rgb, from, to int)) {
	pixels := picture.Pix
	current, from := binary.LittleEndian.Uint32(pixels), 0
	for i := 0; i+4 <= len(pixels); i += 4 {
		if c := binary.LittleEndian.Uint32(pixels[i:]); c != current {
			visit(rgb(current), from, i/4)
			current, from = c, i/4
		}
	}
	visit(rgb(current), from, len(pixels)/4)
}
