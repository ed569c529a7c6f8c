package network

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gomlx/gomlx/pkg/core/graph"
)

// A Layer is an architecture or a part of one. It holds no weights, so it can
// be trained any number of times. Each layer maps a batch of rows to a batch of
// rows, [batch, width], and finds its input's width by itself.
type Layer interface {
	fmt.Stringer
	apply(s *Scope, x *graph.Node) *graph.Node
	spec() layerSpec
}

// A Sequence applies its layers in order.
type Sequence []Layer

func (q Sequence) apply(s *Scope, x *graph.Node) *graph.Node {
	for i := 0; i < len(q); i++ {
		if pair, ok := q.densePairAt(i, x); ok {
			x = s.Apply(pair, x)
			i++
		} else {
			x = s.Apply(q[i], x)
		}
	}
	return x
}

// densePairAt reports whether layers i and i+1 are dense, and the batch x so
// much longer than they are wide that a [densePair] saves work.
func (q Sequence) densePairAt(i int, x *graph.Node) (densePair, bool) {
	if i+1 == len(q) || x == nil {
		return densePair{}, false
	}
	first, _ := q[i].(dense)
	second, _ := q[i+1].(dense)
	narrowest := min(width(x), int(second))
	return densePair{q[i : i+2]}, narrowest > 0 && int(first) >= narrowest && x.Shape().Dim(0)/4 >= max(width(x), int(second))
}

// A densePair computes two dense layers as x·(W₁W₂) + (b₁W₂ + b₂). A training
// step then multiplies by the batch twice, not five times.
type densePair struct{ Sequence }

func (p densePair) apply(s *Scope, x *graph.Node) *graph.Node {
	middle, out := int(p.Sequence[0].(dense)), int(p.Sequence[1].(dense))
	w1, b1 := s.affine(denseWeight, 1, width(x), middle)
	w2, b2 := s.affine(denseWeight, 1, middle, out)
	return graph.Add(Product(x, Product(w1, w2)), addBias(Product(graph.InsertAxes(b1, 0), w2), b2))
}

// String returns the layers' names, joined by arrows.
func (q Sequence) String() string {
	names := make([]string, len(q))
	for i, layer := range q {
		names[i] = fmt.Sprint(layer)
	}
	return strings.Join(names, " → ")
}

type dense int

// Dense returns the layer x·W + b with the given number of outputs.
func Dense(width int) Layer { return dense(width) }

func (d dense) String() string { return fmt.Sprintf("Dense(%d)", int(d)) }

func (d dense) apply(s *Scope, x *graph.Node) *graph.Node {
	if d < 1 || d > maxWeights {
		fail("%v has no usable width; give it from 1 to %d outputs", d, maxWeights)
	}
	w, b := s.affine(denseWeight, 1, width(x), int(d))
	return addBias(Product(x, w), b)
}

// addBias adds the row b to each row of x.
func addBias(x, b *graph.Node) *graph.Node {
	return graph.Add(x, graph.InsertAxes(b, 0))
}

// An Activation is a layer that applies one function to every value.
type Activation string

// The activations. GELU is the exact form, with the error function.
const (
	ReLU    Activation = "ReLU"
	Tanh    Activation = "Tanh"
	Sigmoid Activation = "Sigmoid"
	SiLU    Activation = "SiLU"
	GELU    Activation = "GELU"
)

// String returns the activation's name.
func (a Activation) String() string { return string(a) }

func (a Activation) apply(s *Scope, x *graph.Node) *graph.Node {
	s.bend()
	switch a {
	case ReLU:
		return graph.MaxScalar(x, 0)
	case Tanh:
		return graph.Tanh(x)
	case Sigmoid:
		return graph.Logistic(x)
	case SiLU:
		return graph.Mul(x, graph.Logistic(x))
	case GELU:
		return graph.Mul(graph.MulScalar(x, 0.5), graph.OnePlus(graph.Erf(graph.MulScalar(x, 1/math.Sqrt2))))
	}
	fail("%q is not an activation; use ReLU, Tanh, Sigmoid, SiLU or GELU, or write a Func", string(a))
	return nil
}

type residual struct{ branch Sequence }

// Residual returns the layer x + f(x), where f applies the layers in order.
// They learn the change, which suits a short time step.
func Residual(layers ...Layer) Layer { return residual{slices.Clone(layers)} }

func (r residual) String() string { return fmt.Sprintf("Residual(%v)", r.branch) }

func (r residual) apply(s *Scope, x *graph.Node) *graph.Node {
	outer := s.chain
	s.chain = &chain{outputs: width(x), last: -1}
	change := r.branch.apply(s, x)
	if width(change) != width(x) {
		fail("%v turns %d values into %d, which cannot be added; end it with a layer that gives %[2]d", r, width(x), width(change))
	}
	s.startAtZero(s.chain)
	s.chain = outer
	return graph.Add(x, change)
}

type mlp struct {
	width, depth int
	activation   Activation
}

// MLP returns depth hidden dense layers, each of the given width and followed
// by the activation, and a last dense layer that is as wide as the network's
// output or, inside a [Residual], as that layer's input.
func MLP(width, depth int, activation Activation) Layer { return mlp{width, depth, activation} }

func (m mlp) String() string { return fmt.Sprintf("MLP(%d, %d, %v)", m.width, m.depth, m.activation) }

func (m mlp) apply(s *Scope, x *graph.Node) *graph.Node {
	if m.depth < 0 {
		fail("%v has a negative depth; give it 0 or more hidden layers", m)
	}
	for range m.depth {
		x = Sequence{dense(m.width), m.activation}.apply(s, x)
	}
	return dense(s.chain.outputs).apply(s, x)
}

// A Func is a layer written as a GoMLX graph function. It takes a float32 node
// [batch, width] to another, and gets its trainable variables from the [Scope].
// It is called once for each graph that is built, so it must build the same
// operations every time, and must treat each row of the batch by itself.
type Func func(s *Scope, x *graph.Node) *graph.Node

// String returns "Func".
func (f Func) String() string { return "Func" }

func (f Func) apply(s *Scope, x *graph.Node) *graph.Node {
	if f == nil {
		fail("a Func is nil; give it a graph function")
	}
	s.bend()
	s.custom = true
	s.funcDepth++
	y := f(s, x)
	s.funcDepth--
	if y == nil {
		fail("a Func returned nil; return the node that it computes")
	}
	if batch := x.Shape().Dim(0); y.Rank() != 2 || y.Shape().Dim(0) != batch || y.DType() != x.DType() {
		fail("a Func turned %v into %v; return float32 values of the shape [%d, width]", x.Shape(), y.Shape(), batch)
	}
	return y
}

func width(x *graph.Node) int { return x.Shape().Dim(-1) }
