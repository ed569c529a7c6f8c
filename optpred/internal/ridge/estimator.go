package ridge

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/internal/dense"
)

// A Decoder maps features to a nonlinear correction of some modes.
type Decoder interface {
	Predict(features *mat.Dense) (*mat.Dense, error)
}

// An Estimator predicts Mean + Scale·[features, Decoder(features)]·Basis.
type Estimator struct {
	Hyper
	// A reading enters the features as (reading − its centre)/Scale.
	Centres []float64
	Scale   float64
	// Moments holds the features' mean products, with the penalty on the diagonal.
	Moments dense.Matrix
	Basis   dense.Matrix
	// Mean is NaN at masked nodes.
	Mean []float64
	// Variance is each node's, in the square of the Scale, if no reading is missing.
	Variance []float64
	Decoder  Decoder // or nil

	precision dense.Matrix
}

// Prepare readies an estimator whose exported fields are set, and returns the
// inverse root of its moments.
func (e *Estimator) Prepare() (dense.Matrix, error) {
	root, err := dense.InverseRoot(e.Moments)
	if err != nil {
		return dense.Matrix{}, errors.New("the readings are too nearly dependent to be fitted; state a noise level, or use fewer sensors")
	}
	e.precision = dense.Mul(root.T(), root)
	return root, nil
}

// features takes readings in the data's units.
func (e *Estimator) features(readings Series, origins []int) dense.Matrix {
	readings.X = standardise(readings.X.Clone(), e.Centres, e.Scale)
	return e.Hyper.features(readings, origins)
}

// A hole is a set of missing features, with the rows that lack just those.
type hole struct {
	rows, lost []int
	covariance dense.Matrix
}

// complete replaces the missing features by their conditional means, in place.
func (e *Estimator) complete(a dense.Matrix) ([]*hole, error) {
	var holes []*hole
	seen, pattern := map[string]*hole{}, make([]byte, a.Cols)
	for k := range a.Rows {
		var lost []int
		for j, v := range a.Row(k) {
			if pattern[j] = 0; math.IsNaN(v) {
				pattern[j], lost, a.Row(k)[j] = 1, append(lost, j), 0
			}
		}
		if lost == nil {
			continue
		}
		h := seen[string(pattern)]
		if h == nil {
			h = &hole{lost: lost}
			seen[string(pattern)], holes = h, append(holes, h)
		}
		h.rows = append(h.rows, k)
	}
	errs := make([]error, len(holes))
	dense.Split(len(holes), 8, func(from, to int) {
		for n, h := range holes[from:to] {
			var values dense.Matrix
			if values, errs[from+n] = e.condition(h, a.PickRows(h.rows)); errs[from+n] != nil {
				return
			}
			for i, k := range h.rows {
				for j, column := range h.lost {
					a.Row(k)[column] = values.At(i, j)
				}
			}
		}
	})
	return holes, cmp.Or(errs...)
}

// condition returns the hole's values for rows that hold 0 in it, and sets its
// covariance. It inverts the smaller block: that of the missing features in the
// precision, or that of the present ones in the moments.
func (e *Estimator) condition(h *hole, rows dense.Matrix) (dense.Matrix, error) {
	if 2*len(h.lost) <= rows.Cols {
		// Rounding can spoil the precision of nearly dependent readings.
		if root, err := dense.InverseRoot(e.precision.Pick(h.lost, h.lost)); err == nil {
			h.covariance = dense.Mul(root.T(), root)
			values := dense.New(rows.Rows, len(h.lost))
			values.AddMul(-1, dense.Mul(rows, e.precision.PickRows(h.lost).T()), h.covariance)
			return values, nil
		}
	}
	var present []int
	for j := range rows.Cols {
		if _, lost := slices.BinarySearch(h.lost, j); !lost {
			present = append(present, j)
		}
	}
	root, err := dense.InverseRoot(e.Moments.Pick(present, present))
	if err != nil {
		return dense.Matrix{}, err
	}
	link := dense.Mul(root, e.Moments.Pick(present, h.lost))
	h.covariance = e.Moments.Pick(h.lost, h.lost)
	h.covariance.AddMul(-1, link.T(), link)
	return dense.Mul(dense.Mul(rows.PickCols(present), root.T()), link), nil
}

// coefficients completes the features in place, and appends the decoder's output.
func (e *Estimator) coefficients(a dense.Matrix) (dense.Matrix, []*hole, error) {
	holes, err := e.complete(a)
	if err != nil || e.Decoder == nil {
		return a, holes, err
	}
	correction, err := e.Decoder.Predict(a.Gonum())
	if err != nil {
		return dense.Matrix{}, nil, err
	}
	all := dense.New(a.Rows, e.Basis.Rows)
	if _, cols := correction.Dims(); cols != all.Cols-a.Cols {
		return dense.Matrix{}, nil, errors.New("the decoder does not belong to this model; design it again")
	}
	all.ColRange(0, a.Cols).Set(a)
	all.ColRange(a.Cols, all.Cols).Set(dense.From(correction))
	return all, holes, nil
}

// variances visits each row's variances at nodes from to to−1.
func (e *Estimator) variances(rows int, holes []*hole, from, to int, visit func(row int, variance []float64)) {
	whole := slices.Repeat([]bool{true}, rows)
	for _, h := range holes {
		b := e.Basis.ColRange(from, to).PickRows(h.lost)
		spread, variance := dense.Mul(h.covariance, b), make([]float64, to-from)
		for j := range b.Rows {
			floats.Mul(spread.Row(j), b.Row(j))
			floats.Add(variance, spread.Row(j))
		}
		for i, extra := range variance {
			variance[i] = e.Variance[from+i] + max(extra, 0)
		}
		for _, row := range h.rows {
			whole[row] = false
			visit(row, variance)
		}
	}
	for row := range rows {
		if whole[row] {
			visit(row, e.Variance[from:to])
		}
	}
}

// Predict returns the estimate made at each origin of the readings and, if
// wanted, its standard deviation. Both are NaN at masked nodes.
func (e *Estimator) Predict(readings Series, origins []int, uncertain bool) (mean, std dense.Matrix, err error) {
	coefficients, holes, err := e.coefficients(e.features(readings, origins))
	if err != nil {
		return mean, std, err
	}
	mean = dense.Mul(coefficients, e.Basis)
	for k := range mean.Rows {
		floats.AddScaledTo(mean.Row(k), e.Mean, e.Scale, mean.Row(k))
		for node, v := range mean.Row(k) {
			if !math.IsNaN(e.Mean[node]) && !(math.Abs(v) <= math.MaxFloat64) {
				return mean, std, errors.New("the readings are so large that the prediction overflows; check their unit")
			}
		}
	}
	if uncertain {
		std = dense.New(mean.Rows, mean.Cols)
		e.variances(mean.Rows, holes, 0, mean.Cols, func(row int, variance []float64) {
			for node, v := range variance {
				std.Row(row)[node] = e.Scale*math.Sqrt(v) + 0*e.Mean[node] // NaN where masked
			}
		})
	}
	return mean, std, nil
}
