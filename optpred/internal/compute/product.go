package compute

import (
	"fmt"

	"github.com/gomlx/gomlx/backends/simplego"
	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"
)

// WithGradient returns op(inputs), and differentiates it by rules in place of
// GoMLX's own. Rule i turns the result's cotangent into that of input i; a nil
// rule leaves that input to GoMLX.
func WithGradient(op func(inputs []*graph.Node) *graph.Node, inputs []*graph.Node, rules ...func(cotangent *graph.Node) *graph.Node) *graph.Node {
	// GoMLX lets only an identity have a custom gradient. The one on the result
	// notes the cotangent, and those on the inputs drop what GoMLX made of it,
	// which is then never computed.
	var cotangent *graph.Node
	marked := make([]*graph.Node, len(inputs))
	for i, input := range inputs {
		marked[i] = input
		if rule := rules[i]; rule != nil {
			marked[i] = graph.IdentityWithCustomGradient(input, func(_, _ *graph.Node) *graph.Node { return rule(cotangent) })
		}
	}
	return graph.IdentityWithCustomGradient(op(marked), func(_, v *graph.Node) *graph.Node {
		cotangent = v
		return v
	})
}

// Product returns the matrix product a·b. Its gradients are two more matrix
// products, where GoMLX would broadcast, multiply and sum.
func Product(a, b *graph.Node) *graph.Node {
	return WithGradient(
		func(in []*graph.Node) *graph.Node { return contract(in[0], 1, in[1], 0) },
		[]*graph.Node{a, b},
		func(v *graph.Node) *graph.Node { return contract(v, 1, b, 1) },
		func(v *graph.Node) *graph.Node { return contract(a, 0, v, 0) })
}

// contract sums over the given axis of each of two matrices.
func contract(a *graph.Node, axisA int, b *graph.Node, axisB int) *graph.Node {
	// The Go backend has a fast path only for float32 and the plain order of axes.
	if a.Graph().Backend().String() == simplego.BackendName && a.DType() == dtypes.Float32 {
		switch {
		case axisA == 0 && axisB == 0 && b.Shape().Size() < a.Shape().Size():
			return graph.Transpose(contract(b, 0, a, 0), 0, 1) // moves fewer values
		case axisA == 0:
			return contract(graph.Transpose(a, 0, 1), 1, b, axisB)
		case axisB == 1:
			return contract(a, 1, graph.Transpose(b, 0, 1), 0)
		}
	}
	return graph.DotGeneral(a, []int{axisA}, nil, b, []int{axisB}, nil)
}

// A Matrix holds its rows one after the other.
type Matrix[T float32 | float64] struct {
	Rows, Cols int
	Data       []T
	// Transposed makes a product use the transpose.
	Transposed bool
}

// axes returns which stored axis a product sums over, its length and the other
// axis's length, given which axis that would be without transposition.
func (m Matrix[T]) axes(plain int) (axis, inner, outer int) {
	if m.Transposed == (plain == 0) {
		return 1, m.Cols, m.Rows
	}
	return 0, m.Rows, m.Cols
}

// MatMul stores a·b in dst, row by row. Each new combination of shapes is
// compiled once and the operands are copied, so it pays only for large products.
func MatMul[T float32 | float64](e *Engine, dst []T, a, b Matrix[T]) error {
	axisA, innerA, rows := a.axes(1)
	axisB, innerB, cols := b.axes(0)
	if min(rows, cols, innerA) < 1 || innerA != innerB || len(a.Data) != rows*innerA || len(b.Data) != innerB*cols || len(dst) != rows*cols {
		return fmt.Errorf("%d × %d (%d values) times %d × %d (%d values) does not give %d values",
			rows, innerA, len(a.Data), innerB, cols, len(b.Data), len(dst))
	}
	dtype := dtypes.FromGenericsType[T]()
	program, err := e.Compile(fmt.Sprint("product ", dtype, rows, innerA, cols, axisA, axisB), func(g *graph.Graph) []*graph.Node {
		left := graph.Parameter(g, "a", shapes.Make(dtype, a.Rows, a.Cols))
		right := graph.Parameter(g, "b", shapes.Make(dtype, b.Rows, b.Cols))
		return []*graph.Node{contract(left, axisA, right, axisB)}
	})
	if err != nil {
		return err
	}
	return Run(program, [][]T{a.Data, b.Data}, [][]T{dst})
}
