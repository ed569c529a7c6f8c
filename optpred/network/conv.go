package network

import (
	"fmt"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"

	"optpred.local/lab/optpred/internal/compute"
)

type conv struct{ filters, kernel int }

// Conv returns a convolution over the grid, with zero padding and a bias. The
// kernel spans an odd number of nodes along every axis. Its output holds, node
// by node, one value for each filter, and a following Conv takes those as its
// channels; so a convolutional network ends with one filter.
func Conv(filters, kernel int) Layer { return conv{filters, kernel} }

func (c conv) String() string { return fmt.Sprintf("Conv(%d, %d)", c.filters, c.kernel) }

func (c conv) apply(s *Scope, x *graph.Node) *graph.Node {
	if c.filters < 1 || c.kernel < 1 || c.kernel%2 == 0 {
		fail("%v needs at least one filter and an odd kernel, as in Conv(1, 3)", c)
	}
	nodes := count(s.grid)
	if width(x)%nodes != 0 {
		fail("%v gets %d values, which do not cover the grid of %d nodes evenly; make the layer before it a multiple of %[3]d wide", c, width(x), nodes)
	}
	batch, channels := x.Shape().Dim(0), width(x)/nodes
	taps := count(slices.Repeat([]int{c.kernel}, len(s.grid)))
	if s.taps += taps; s.taps > maxTaps || count([]int{nodes, taps, max(channels, c.filters)}) > maxWeights {
		fail("%v is too large for the grid %v; use a smaller kernel, or fewer filters or layers", c, s.grid)
	}
	w, b := s.affine(convWeight, taps, channels, c.filters)
	st := stencil{s.grid, c.kernel}
	y := compute.WithGradient(
		func(in []*graph.Node) *graph.Node { return st.correlate(in[0], in[1]) },
		[]*graph.Node{x, w},
		func(v *graph.Node) *graph.Node {
			// Differentiating the slices would pad each one, which is far slower.
			mirrored := graph.Transpose(graph.Reverse(graph.Reshape(w, taps, channels, c.filters), 0), 1, 2)
			return st.correlate(v, graph.Reshape(mirrored, taps*c.filters, channels))
		},
		nil)
	return graph.Reshape(addBias(graph.Reshape(y, batch*nodes, c.filters), b), batch, -1)
}

// A stencil convolves by shifted slices, because the gradient of GoMLX's own
// convolution fails on the Go backend and is slower on XLA.
type stencil struct {
	grid   []int
	kernel int
}

// correlate applies w, [taps·channels, filters], to x, [batch, nodes·channels].
// It returns [batch, nodes·filters].
func (st stencil) correlate(x, w *graph.Node) *graph.Node {
	batch, nodes := x.Shape().Dim(0), count(st.grid)
	views := st.shifts(graph.Reshape(x, slices.Concat([]int{batch}, st.grid, []int{width(x) / nodes})...))
	if w.Shape().Size() > len(views) {
		patches := graph.Reshape(graph.Concatenate(views, -1), batch*nodes, -1)
		return graph.Reshape(Product(patches, w), batch, -1)
	}
	// With one channel and one filter, a plain sum needs no patches.
	var sum *graph.Node
	for tap, view := range views {
		term := graph.Mul(view, graph.Reshape(graph.SliceAxis(w, 0, graph.AxisElem(tap))))
		if tap > 0 {
			term = graph.Add(sum, term)
		}
		sum = term
	}
	return graph.Reshape(sum, batch, -1)
}

// shifts returns x, [batch, grid..., channels], as seen from each tap.
func (st stencil) shifts(x *graph.Node) []*graph.Node {
	for axis := range st.grid {
		if dims := slices.Clone(x.Shape().Dimensions); st.kernel > 1 {
			dims[axis+1] = st.kernel / 2
			margin := graph.Zeros(x.Graph(), shapes.Make(x.DType(), dims...))
			x = graph.Concatenate([]*graph.Node{margin, x, margin}, axis+1)
		}
	}
	views := []*graph.Node{x}
	for axis, size := range st.grid {
		var next []*graph.Node
		for _, view := range views {
			for offset := range st.kernel {
				next = append(next, graph.SliceAxis(view, axis+1, graph.AxisRange(offset, offset+size)))
			}
		}
		views = next
	}
	return views
}
