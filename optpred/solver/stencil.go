package solver

import (
	"errors"
	"fmt"
	"math"

	"optpred.local/lab/optpred/field"
)

// An Edge is the condition on one side of the grid. The zero value holds the
// field at 0.
type Edge struct {
	neumann bool
	value   float64
}

// Dirichlet holds the field at value, from the initial state on.
func Dirichlet(value float64) Edge { return Edge{value: value} }

// Neumann holds the field's outward derivative at slope; 0 is an insulated edge.
func Neumann(slope float64) Edge { return Edge{neumann: true, value: slope} }

// Edges are the conditions at the lowest and highest x, and the lowest and
// highest y. A line ignores the last two.
type Edges struct{ Left, Right, Bottom, Top Edge }

// An axis is one direction of an evenly spaced grid.
type axis struct {
	size, stride int
	h            float64
	low, high    Edge
}

// neighbours returns the values on both sides of a node at index i along the
// axis, with a mirrored ghost value beyond an edge.
func (a *axis) neighbours(u []float64, node, i int) (before, after float64) {
	switch i {
	case 0:
		after = u[node+a.stride]
		return after + 2*a.h*a.low.value, after
	case a.size - 1:
		before = u[node-a.stride]
		return before, before + 2*a.h*a.high.value
	}
	return u[node-a.stride], u[node+a.stride]
}

// A stencil takes centred differences on a line or a rectangle.
type stencil struct {
	axes   []axis
	held   []int // nodes on Dirichlet edges
	heldAt []float64
}

func newStencil(grid *field.Domain, edges Edges) (*stencil, error) {
	if err := grid.Validate(); err != nil {
		return nil, err
	}
	if len(grid.Shape) > 2 || len(grid.Coordinates) != len(grid.Shape) {
		return nil, errors.New("this solver needs a line or a rectangle; use field.Line, field.Square or field.Grid, or solver.System for other nodes")
	}
	s := &stencil{}
	sides := [][2]Edge{{edges.Left, edges.Right}, {edges.Bottom, edges.Top}}
	stride := grid.Len()
	for k, size := range grid.Shape {
		stride /= size
		if size < 3 {
			return nil, fmt.Errorf("the grid has %d nodes along %s; differences need at least 3", size, grid.Coordinates[k].Name)
		}
		x := grid.Coordinates[k].Values
		a := axis{size, stride, (x[(size-1)*stride] - x[0]) / float64(size-1), sides[k][0], sides[k][1]}
		if !finite(a.low.value) || !finite(a.high.value) {
			return nil, errors.New("an edge condition is not finite; give it a number")
		}
		for node := range x {
			i := node / stride % size
			if a.h <= 0 || math.Abs(x[node]-x[0]-float64(i)*a.h) > 1e-6*a.h {
				return nil, fmt.Errorf("the grid does not rise in even steps along %s; build it with field.Span", grid.Coordinates[k].Name)
			}
			if i == 0 && !a.low.neumann {
				s.held, s.heldAt = append(s.held, node), append(s.heldAt, a.low.value)
			} else if i == size-1 && !a.high.neumann {
				s.held, s.heldAt = append(s.held, node), append(s.heldAt, a.high.value)
			}
		}
		s.axes = append(s.axes, a)
	}
	return s, nil
}

// hold imposes the Dirichlet edges on a state.
func (s *stencil) hold(u []float64) {
	for i, node := range s.held {
		u[node] = s.heldAt[i]
	}
}

// freeze zeroes a rate of change on the Dirichlet edges.
func (s *stencil) freeze(rate []float64) {
	for _, node := range s.held {
		rate[node] = 0
	}
}

// laplacian sets dst to scale·Δu, and to 0 on the Dirichlet edges.
func (s *stencil) laplacian(dst, u []float64, scale float64) {
	clear(dst)
	for k := range s.axes {
		a := &s.axes[k]
		c, span := scale/(a.h*a.h), a.size*a.stride
		for start := 0; start < len(u); start += span {
			last := start + span - a.stride
			inner := dst[start+a.stride : last]
			before, here, after := u[start:][:len(inner)], u[start+a.stride:][:len(inner)], u[start+2*a.stride:][:len(inner)]
			for i := range inner {
				inner[i] += c * (before[i] - 2*here[i] + after[i])
			}
			for j := range a.stride {
				l, r := a.neighbours(u, start+j, 0)
				dst[start+j] += c * (l - 2*u[start+j] + r)
				l, r = a.neighbours(u, last+j, a.size-1)
				dst[last+j] += c * (l - 2*u[last+j] + r)
			}
		}
	}
	s.freeze(dst)
}

// radius bounds the magnitude of the Laplacian's eigenvalues.
func (s *stencil) radius() float64 {
	r := 0.0
	for _, a := range s.axes {
		r += 4 / (a.h * a.h)
	}
	return r
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
