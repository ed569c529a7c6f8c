// Package rbf interpolates scattered points with the cubic radial spline
// Σ wⱼ|x − xⱼ|³ plus an affine function, in any dimension.
//
// The usual saddle-point system is singular for collinear points. Here a few
// anchor points, as many as the points' span needs, carry the affine part, and
// the rest solve a positive definite system. The affine part is constant in
// directions that the points do not span.
package rbf

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/internal/dense"
)

// Kernel returns |aᵢ − bⱼ|³ for points stored one in a column.
func Kernel(a, b dense.Matrix) dense.Matrix {
	k := dense.New(a.Cols, b.Cols)
	for i := range a.Cols {
		row := k.Row(i)
		for d := range a.Rows {
			x := a.At(d, i)
			for j, y := range b.Row(d)[:len(row)] {
				row[j] += (x - y) * (x - y)
			}
		}
		for j, square := range row {
			row[j] = square * math.Sqrt(square)
		}
	}
	return k
}

// An Interpolator is factorised for one set of points and takes any values.
type Interpolator struct {
	points        dense.Matrix
	anchors, rest []int
	origin        []float64
	// gradient holds the slope of each anchor's affine cardinal function.
	gradient dense.Matrix
	// cardinal holds those functions at the other points.
	cardinal, anchorKernel, root dense.Matrix
}

// New factorises the interpolation on points, stored one in a column.
func New(points dense.Matrix) (*Interpolator, error) {
	s := &Interpolator{points: points}
	if points.Cols == 0 {
		return s, nil
	}
	s.anchor()
	for i := range points.Cols {
		if !slices.Contains(s.anchors, i) {
			s.rest = append(s.rest, i)
		}
	}
	s.cardinal = s.affine(points.PickCols(s.rest))
	k := Kernel(points, points)
	s.anchorKernel = k.PickCols(s.anchors)
	// Project the kernel, on both sides, on the weights that annihilate affine functions.
	half := k.PickRows(s.rest)
	half.AddMul(-1, s.cardinal.T(), k.PickRows(s.anchors))
	system := half.PickCols(s.rest)
	system.AddMul(-1, half.PickCols(s.anchors), s.cardinal)
	var err error
	if s.root, err = dense.InverseRoot(system); err != nil {
		return nil, errors.New("two points of the spline coincide, or nearly; remove one")
	}
	return s, nil
}

// anchor picks affinely independent points, each as far as it can be from the
// span of those before.
func (s *Interpolator) anchor() {
	offsets := s.points.Transposed()
	s.anchors, s.origin = []int{0}, slices.Clone(offsets.Row(0))
	for i := range offsets.Rows {
		floats.Sub(offsets.Row(i), s.origin)
	}
	s.gradient = dense.New(offsets.Cols+1, offsets.Cols)
	left, lengths, extent := offsets.Clone(), make([]float64, offsets.Rows), 0.0
	for range offsets.Cols {
		for i := range lengths {
			lengths[i] = floats.Dot(left.Row(i), left.Row(i))
		}
		far := floats.MaxIdx(lengths)
		if extent = max(extent, lengths[far]); lengths[far] <= 1e-18*extent {
			break
		}
		direction := slices.Clone(left.Row(far))
		slope := floats.ScaleTo(s.gradient.Row(len(s.anchors)), 1/lengths[far], direction)
		// The earlier cardinal functions must vanish at the new anchor.
		for a := range s.anchors {
			value := floats.Dot(s.gradient.Row(a), offsets.Row(far))
			if a == 0 {
				value++
			}
			floats.AddScaled(s.gradient.Row(a), -value, slope)
		}
		for i := range left.Rows {
			floats.AddScaled(left.Row(i), -floats.Dot(left.Row(i), slope), direction)
		}
		s.anchors = append(s.anchors, far)
	}
	s.gradient = s.gradient.RowRange(0, len(s.anchors))
}

// affine returns the anchors' cardinal functions at the given points.
func (s *Interpolator) affine(at dense.Matrix) dense.Matrix {
	offsets := at.Clone()
	for d, x := range s.origin {
		floats.AddConst(-x, offsets.Row(d))
	}
	values := dense.Mul(s.gradient, offsets)
	floats.AddConst(1, values.Row(0))
	return values
}

// Apply interpolates each row of values, and evaluates it at the given points.
func (s *Interpolator) Apply(values, at dense.Matrix) dense.Matrix {
	if s.points.Cols == 0 {
		return dense.New(values.Rows, at.Cols)
	}
	atAnchors, bent := values.PickCols(s.anchors), values.PickCols(s.rest)
	bent.AddMul(-1, atAnchors, s.cardinal)
	restWeights := dense.Mul(dense.Mul(bent, s.root.T()), s.root)
	anchorWeights := dense.Mul(restWeights, s.cardinal.T())
	weights := dense.New(values.Rows, s.points.Cols)
	for k := range values.Rows {
		for j, point := range s.rest {
			weights.Row(k)[point] = restWeights.At(k, j)
		}
		for j, point := range s.anchors {
			weights.Row(k)[point] = -anchorWeights.At(k, j)
		}
	}
	atAnchors.AddMul(-1, weights, s.anchorKernel)
	out := dense.Mul(atAnchors, s.affine(at))
	const chunk = 4096 // bounds the kernel matrix on large grids
	for from := 0; from < at.Cols; from += chunk {
		to := min(from+chunk, at.Cols)
		out.ColRange(from, to).AddMul(1, weights, Kernel(s.points, at.ColRange(from, to)))
	}
	return out
}

// Spans reports whether the points span the whole space.
func (s *Interpolator) Spans() bool { return len(s.anchors) > s.points.Rows }
