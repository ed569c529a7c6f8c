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

func pixel(picture *image.RGBA, i int) rgb { return rgb(binary.LittleEndian.Uint32(picture.Pix[4*i:])) }

// quantise reduces an opaque picture to at most size of its own colours. Each
// is the one that was worst served for how common it is, so flat areas stay exact.
func quantise(picture *image.RGBA, size int) *image.Paletted {
	counts := map[rgb]int{}
	eachRun(picture, func(c rgb, from, to int) { counts[c] += to - from })
	seen := slices.Sorted(maps.Keys(counts))
	weights, gaps, owners := make([]float64, len(seen)), make([]int, len(seen)), make([]uint8, len(seen))
	next := 0
	for i, c := range seen {
		weights[i], gaps[i] = math.Sqrt(float64(counts[c])), math.MaxInt
		if weights[i] > weights[next] {
			next = i
		}
	}
	result := image.NewPaletted(picture.Rect, nil)
	for next >= 0 && len(result.Palette) < size {
		chosen, worst := seen[next], 0.0
		next = -1
		for i, c := range seen {
			if gap := c.distance(chosen); gap < gaps[i] {
				gaps[i], owners[i] = gap, uint8(len(result.Palette))
			}
			if need := weights[i] * float64(gaps[i]); need > worst {
				next, worst = i, need
			}
		}
		result.Palette = append(result.Palette, color.RGBA{uint8(chosen), uint8(chosen >> 8), uint8(chosen >> 16), 255})
	}
	indices := make(map[rgb]uint8, len(seen))
	for i, c := range seen {
		indices[c] = owners[i]
	}
	eachRun(picture, func(c rgb, from, to int) {
		for index := indices[c]; from < to; from++ {
			result.Pix[from] = index
		}
	})
	return result
}

// eachRun visits the stretches of equal pixels.
func eachRun(picture *image.RGBA, visit func(c rgb, from, to int)) {
	current, from, n := pixel(picture, 0), 0, len(picture.Pix)/4
	for i := range n {
		if c := pixel(picture, i); c != current {
			visit(current, from, i)
			current, from = c, i
		}
	}
	visit(current, from, n)
}
