package spline

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/internal/dense"
)

// Cubic is the not-a-knot cubic spline, continued past both ends by its outer
// pieces. Two knots give a line and three a parabola.
type Cubic struct {
	widths []float64 // of the intervals between knots
	places []place
}

// A place holds the weights of the values and second derivatives at the two
// ends of its interval.
type place struct {
	interval                         int
	left, right, bendLeft, bendRight float64
}

// NewCubic returns the spline on the increasing knots, evaluated at the places at.
func NewCubic(knots, at []float64) (*Cubic, error) {
	if err := errors.Join(checkFinite("knot", knots), checkFinite("place", at)); err != nil {
		return nil, err
	}
	c := &Cubic{places: make([]place, len(at))}
	if len(knots) == 0 {
		return c, nil
	}
	c.widths = make([]float64, len(knots)-1)
	for i := range c.widths {
		if c.widths[i] = knots[i+1] - knots[i]; c.widths[i] <= 0 {
			return nil, fmt.Errorf("the knot %v follows %v; sort the knots and remove repeats", knots[i+1], knots[i])
		}
	}
	i := 0
	for j := 0; j < len(at) && len(knots) > 1; j++ {
		x := at[j]
		if x < knots[i] && i > 0 || x > knots[i+1] && i < len(knots)-2 {
			i, _ = slices.BinarySearch(knots[1:len(knots)-1], x)
		}
		h := c.widths[i]
		r := (x - knots[i]) / h
		l := 1 - r
		c.places[j] = place{i, l, r, (l*l - 1) * l * h * h / 6, (r*r - 1) * r * h * h / 6}
	}
	return c, nil
}

// Apply maps rows × knots values to rows × places.
func (c *Cubic) Apply(values *mat.Dense) (*mat.Dense, error) {
	knots := len(c.widths) + 1
	if c.widths == nil {
		knots = 0
	}
	if err := checkValues(values, knots); err != nil {
		return nil, err
	}
	in := dense.From(values)
	out := dense.New(in.Rows, len(c.places))
	work := make([]float64, 2*knots)
	bend := work[:knots]
	for k := 0; k < in.Rows && knots > 0; k++ {
		y, row := in.Row(k), out.Row(k)
		if knots == 1 {
			floats.AddConst(y[0], row)
			continue
		}
		c.secondDerivatives(bend, work[knots:], y)
		for j := range c.places {
			p := &c.places[j]
			i := p.interval
			row[j] = p.left*y[i] + p.right*y[i+1] + p.bendLeft*bend[i] + p.bendRight*bend[i+1]
		}
	}
	return out.Gonum(), nil
}

// secondDerivatives solves the continuity conditions at the inner knots. The
// not-a-knot conditions give the two outer unknowns from their neighbours, which
// leaves a diagonally dominant tridiagonal system.
func (c *Cubic) secondDerivatives(m, upper, y []float64) {
	h, last := c.widths, len(y)-1
	kink := func(i int) float64 { return 6 * ((y[i+1]-y[i])/h[i] - (y[i]-y[i-1])/h[i-1]) }
	switch last {
	case 1:
		return
	case 2:
		m[0] = kink(1) / (3 * (h[0] + h[1]))
		m[1], m[2] = m[0], m[0]
		return
	}
	head, tail := h[0]/h[1], h[last-1]/h[last-2]
	for i := 1; i < last; i++ {
		below, diagonal, above := h[i-1], 2*(h[i-1]+h[i]), h[i]
		switch i {
		case 1:
			diagonal, above, below = diagonal+below*(1+head), above-below*head, 0
		case last - 1:
			diagonal, below, above = diagonal+above*(1+tail), below-above*tail, 0
		}
		diagonal -= below * upper[i-1]
		upper[i], m[i] = above/diagonal, (kink(i)-below*m[i-1])/diagonal
	}
	for i := last - 2; i >= 1; i-- {
		m[i] -= upper[i] * m[i+1]
	}
	m[0] = m[1] + head*(m[1]-m[2])
	m[last] = m[last-1] + tail*(m[last-1]-m[last-2])
}
