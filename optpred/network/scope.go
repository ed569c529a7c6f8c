package network

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"

	"optpred.local/lab/optpred/internal/compute"
)

// Limits that keep a slip, or a damaged file, from exhausting the memory.
const (
	maxWeights = 1 << 27 // in all, and values in one row of a layer
	maxLayers  = 1000
	maxTaps    = 4096 // of all convolutions together
)

// A Scope gives a [Func] its trainable variables and the other layers. Variables
// are told apart by the order in which they are made, so they need no names. A
// Scope is valid only during the call that receives it.
type Scope struct {
	graph *graph.Graph
	grid  []int
	chain *chain // the innermost one

	weights []weight
	nodes   []*graph.Node // one for each weight

	size, layers, taps, widest int
	funcDepth                  int
	custom, nonlinear          bool
}

// A chain is a run of layers: the network's trunk, or a residual branch.
type chain struct {
	outputs int
	weights []int // its matrices, as indices in Scope.weights
	last    int   // the last of them, or -1
	bent    bool  // it has an activation or a Func
}

// Grid returns the number of nodes along each axis of the domain. In [Fit] the
// inputs count as one axis.
func (s *Scope) Grid() []int { return slices.Clone(s.grid) }

// Apply applies a layer to x, [batch, width], with new weights of its own.
func (s *Scope) Apply(layer Layer, x *graph.Node) *graph.Node {
	if layer == nil {
		fail("a layer is nil; use one such as network.Dense or network.Conv")
	}
	if x == nil || x.Rank() != 2 {
		fail("%v needs rows of the shape [batch, width]; reshape its input", layer)
	}
	if s.layers++; s.layers > maxLayers {
		fail("there are more than %d layers; use fewer", maxLayers)
	}
	y := layer.apply(s, x)
	s.widest = max(s.widest, width(y))
	return y
}

// Normal returns a new trainable variable of the given shape. Its values start
// as seeded normal draws with the standard deviation spread, which may be 0.
func (s *Scope) Normal(spread float64, dims ...int) *graph.Node {
	if !(spread >= 0 && spread <= math.MaxFloat32) {
		fail("a variable has the spread %v; give a finite one, 0 or more", spread)
	}
	return s.add(weight{kind: userWeight, dims: slices.Clone(dims), spread: spread})
}

// Variable returns a new trainable variable of the given shape that starts at
// the given values, row by row. With no dims it is a scalar.
func (s *Scope) Variable(values []float64, dims ...int) *graph.Node {
	if len(values) != count(dims) || !finite(values) {
		fail("a variable of the shape %v starts from %d values; give one finite value for each element", dims, len(values))
	}
	return s.add(weight{kind: userWeight, dims: slices.Clone(dims), values: slices.Clone(values)})
}

// Product returns the matrix product x·w. Use it in a [Func] in place of
// GoMLX's Dot and MatMul, whose gradients are many times slower.
func Product(x, w *graph.Node) *graph.Node {
	if x.Rank() != 2 || w.Rank() != 2 || width(x) != w.Shape().Dim(0) {
		fail("Product cannot multiply %v by %v; give it the shapes [rows, n] and [n, columns]", x.Shape(), w.Shape())
	}
	return compute.Product(x, w)
}

// affine returns a new matrix, [taps·in, out], and its bias.
func (s *Scope) affine(kind weightKind, taps, in, out int) (w, b *graph.Node) {
	s.chain.last = len(s.weights)
	s.chain.weights = append(s.chain.weights, len(s.weights))
	w = s.add(weight{kind: kind, dims: []int{taps * in, out}, taps: taps, inFunc: s.funcDepth > 0})
	return w, s.add(weight{kind: biasWeight, dims: []int{out}})
}

func (s *Scope) add(w weight) *graph.Node {
	size := count(w.dims)
	if s.size += size; size == 0 || s.size > maxWeights {
		fail("weights of the shape %v are empty, or take the network past %d weights; change the widths", w.dims, maxWeights)
	}
	node := graph.Parameter(s.graph, "w"+strconv.Itoa(len(s.nodes)), shapes.Make(dtypes.Float32, w.dims...))
	s.weights, s.nodes = append(s.weights, w), append(s.nodes, node)
	return node
}

// bend notes a layer that is not affine.
func (s *Scope) bend() { s.nonlinear, s.chain.bent = true, true }

// startAtZero makes the chain's output zero until it is trained.
func (s *Scope) startAtZero(c *chain) {
	if c.last >= 0 {
		s.weights[c.last].start = zeroStart
	}
}

// count returns the product of dims: 0 if one is not positive, and a number
// just above maxWeights if it is larger than that.
func count(dims []int) int {
	n := 1
	for _, size := range dims {
		if size < 1 {
			return 0
		}
		if size > maxWeights/n {
			return maxWeights + 1
		}
		n *= size
	}
	return n
}

// finite reports whether no value is NaN or infinite.
func finite[T float32 | float64](values []T) bool {
	for _, v := range values {
		if v-v != 0 {
			return false
		}
	}
	return true
}

// fail abandons the graph being built, as GoMLX's own operations do.
func fail(format string, args ...any) { panic(fmt.Errorf(format, args...)) }
