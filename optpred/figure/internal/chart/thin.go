package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
)

const (
	columnWidth = 0.5  // in points: a pixel of a PNG
	tolerance   = 0.04 // in points
)

func column(p vg.Point) int { return int(math.Floor(float64(p.X) / columnWidth)) }

// thin returns few points whose line looks like the one through all of them.
func thin(points []vg.Point) []vg.Point {
	points = extremes(points)
	kept := []vg.Point{points[0]}
	// Short pieces bound the quadratic worst case of simplify.
	const piece = 256
	for from := 0; from < len(points)-1; from += piece {
		kept = simplify(kept, points[from:min(from+piece+1, len(points))])
	}
	return kept
}

// extremes keeps the first, lowest, highest and last point of each visit to a
// column, so that no spike is lost.
func extremes(points []vg.Point) []vg.Point {
	var kept []vg.Point
	for from := 0; from < len(points); {
		low, high, to := from, from, from+1
		for ; to < len(points) && column(points[to]) == column(points[from]); to++ {
			if points[to].Y < points[low].Y {
				low = to
			}
			if points[to].Y > points[high].Y {
				high = to
			}
		}
		previous := -1
		for _, i := range [...]int{from, min(low, high), max(low, high), to - 1} {
			if i != previous {
				kept, previous = append(kept, points[i]), i
			}
		}
		from = to
	}
	return kept
}

// simplify appends the points after the first that Douglas and Peucker's
// method needs to stay within the tolerance.
func simplify(kept, points []vg.Point) []vg.Point {
	last := len(points) - 1
	farthest, worst := 0, vg.Length(tolerance*tolerance)
	for i := 1; i < last; i++ {
		if d := squaredDistance(points[i], points[0], points[last]); d > worst {
			farthest, worst = i, d
		}
	}
	if farthest == 0 {
		return append(kept, points[last])
	}
	return simplify(simplify(kept, points[:farthest+1]), points[farthest:])
}

// squaredDistance measures from p to the segment ab.
func squaredDistance(p, a, b vg.Point) vg.Length {
	along, offset := b.Sub(a), p.Sub(a)
	if length := along.Dot(along); length > 0 {
		offset = offset.Sub(along.Scale(max(0, min(offset.Dot(along)/length, 1))))
	}
	return offset.Dot(offset)
}
