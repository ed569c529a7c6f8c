package field

import (
	"math"
	"slices"
	"strconv"
)

// Line returns n evenly spaced nodes on [0, 1], with trapezoidal weights.
func Line(n int) *Domain { return Grid(Span(0, 1, n)) }

// Square returns n × n evenly spaced nodes on [0, 1]², with trapezoidal
// weights.
func Square(n int) *Domain { return Grid(Span(0, 1, n), Span(0, 1, n)) }

// Span returns n evenly spaced positions from first to last.
func Span(first, last float64, n int) []float64 {
	values := make([]float64, max(n, 0))
	for i := range values {
		values[i] = first + (last-first)*float64(i)/float64(max(n-1, 1))
	}
	return values
}

// Grid returns the product of the axes, which are named x, y and z, with
// trapezoidal weights.
func Grid(axes ...[]float64) *Domain {
	d := &Domain{}
	for _, axis := range axes {
		d.Shape = append(d.Shape, len(axis))
	}
	n := d.Len()
	if n == 0 {
		return d
	}
	d.Weights = slices.Repeat([]float64{1}, n)
	stride := n
	for k, axis := range axes {
		stride /= len(axis)
		values := make([]float64, n)
		for node := range values {
			i := node / stride % len(axis)
			values[node] = axis[i]
			if len(axis) > 1 {
				d.Weights[node] *= math.Abs(axis[min(i+1, len(axis)-1)]-axis[max(i-1, 0)]) / 2
			}
		}
		d.Coordinates = append(d.Coordinates, Coordinate{Name: axisName(k), Values: values})
	}
	return d
}

// Points returns scattered nodes of equal weight. Each argument holds one
// coordinate of every node.
func Points(coordinates ...[]float64) *Domain {
	d := &Domain{}
	for k, values := range coordinates {
		d.Shape = []int{len(coordinates[0])}
		d.Coordinates = append(d.Coordinates, Coordinate{Name: axisName(k), Values: slices.Clone(values)})
	}
	return d
}

func axisName(k int) string {
	if k < 3 {
		return "xyz"[k : k+1]
	}
	return "x" + strconv.Itoa(k+1)
}
