package spline

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/internal/dense"
	"optpred.local/lab/optpred/internal/rbf"
)

// maxScattered bounds the knots × knots system to a few hundred megabytes.
const maxScattered = 5000

// Scattered is the cubic radial spline Σ wⱼ|x − xⱼ|³ plus an affine function.
// Where the knots lie in a line or a plane, the affine part is constant across it.
type Scattered struct {
	interpolator *rbf.Interpolator
	knots        int
	at           dense.Matrix
}

// NewScattered returns the spline on at most 5,000 knots, evaluated at the
// places at. Both arguments hold one slice for each coordinate.
func NewScattered(knots, at [][]float64) (*Scattered, error) {
	if len(knots) == 0 || len(knots) != len(at) {
		return nil, fmt.Errorf("the knots have %d coordinates and the places %d; give both the same, at least one", len(knots), len(at))
	}
	if len(knots[0]) > maxScattered {
		return nil, fmt.Errorf("a scattered spline takes at most %d knots, not %d; use a learned reconstruction", maxScattered, len(knots[0]))
	}
	points, knotErr := stack("knot", knots)
	places, placeErr := stack("place", at)
	if err := errors.Join(knotErr, placeErr); err != nil {
		return nil, err
	}
	interpolator, err := rbf.New(points)
	if err != nil {
		return nil, err
	}
	return &Scattered{interpolator, points.Cols, places}, nil
}

func stack(what string, coordinates [][]float64) (dense.Matrix, error) {
	m := dense.New(len(coordinates), len(coordinates[0]))
	for d, values := range coordinates {
		if len(values) != m.Cols {
			return m, fmt.Errorf("the coordinates of the %ss have %d and %d values; give each the same number", what, m.Cols, len(values))
		}
		copy(m.Row(d), values)
	}
	return m, checkFinite(what, m.Data)
}

// Apply maps rows × knots values to rows × places.
func (s *Scattered) Apply(values *mat.Dense) (*mat.Dense, error) {
	if err := checkValues(values, s.knots); err != nil {
		return nil, err
	}
	return s.interpolator.Apply(dense.From(values), s.at).Gonum(), nil
}
