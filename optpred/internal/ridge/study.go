package ridge

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/internal/dense"
	"optpred.local/lab/optpred/internal/reading"
	"optpred.local/lab/optpred/internal/subset"
)

// A Study is an estimator's score, with what it takes to score it again without
// some of its channels. The error is quadratic in the coefficients, so that needs
// no further pass over the nodes.
type Study struct {
	Score
	// Coverage is the share of the values inside their nominal 90 % interval. It
	// leaves out values that a sensor reads exactly, and needs a Variance.
	Coverage float64

	x                      *Test
	e                      *Estimator
	features, coefficients dense.Matrix
	// pull is residuals·W·Basisᵀ and metric is Basis·W·Basisᵀ.
	pull, metric dense.Matrix
	weight       float64
	// gaps lists, for each row, the live nodes that it lacks.
	gaps [][]int
}

// z90 is the standard normal's 95th percentile.
const z90 = 1.6448536269514722

// Study scores an estimator that reads the channels.
func (x *Test) Study(e *Estimator, channels []reading.Channel) (*Study, error) {
	s := &Study{x: x, e: e, features: e.features(x.Readings(channels), x.origins), gaps: make([][]int, len(x.targets))}
	var holes []*hole
	var err error
	if s.coefficients, holes, err = e.coefficients(s.features.Clone()); err != nil {
		return nil, err
	}
	s.pull, s.metric = dense.New(len(x.targets), e.Basis.Rows), dense.New(e.Basis.Rows, e.Basis.Rows)
	inside, counted := 0, 0
	var room []float64
	y := x.walk(e, s.coefficients, func(from int, residuals dense.Matrix) {
		to := from + residuals.Cols
		if e.Variance != nil {
			e.variances(residuals.Rows, holes, from, to, func(row int, variance []float64) {
				for i, r := range residuals.Row(row) {
					if exact := r*r < 1e-24 && variance[i] < 1e-24; !exact && !math.IsNaN(r) {
						if counted++; r*r <= z90*z90*variance[i] {
							inside++
						}
					}
				}
			})
		}
		share, basis := x.t.share[from:to], e.Basis.ColRange(from, to)
		for k := range residuals.Rows {
			for i, r := range residuals.Row(k) {
				if math.IsNaN(r) {
					if residuals.Row(k)[i] = 0; share[i] > 0 {
						s.gaps[k] = append(s.gaps[k], from+i)
					}
				}
			}
		}
		weighted := dense.Zeroed(&room, basis.Rows, basis.Cols)
		for j := range basis.Rows {
			floats.MulTo(weighted.Row(j), basis.Row(j), share)
		}
		s.pull.AddMul(1, residuals, weighted.T())
		s.metric.AddMul(1, basis, weighted.T())
	})
	s.Score, s.weight = y.score(x.t.share)
	if len(holes) > maxPatterns {
		s.narrow(subset.Spread(len(x.targets), maxPatterns))
	}
	if s.Coverage = 1; counted > 0 {
		s.Coverage = float64(inside) / float64(counted)
	}
	return s, nil
}

// maxPatterns bounds the patterns of missing readings, each of which needs a
// factorisation, before the loss of channels is estimated on a spread of the rows.
const maxPatterns = 400

// narrow keeps only the listed rows for scoring again.
func (s *Study) narrow(rows []int) {
	s.features, s.coefficients, s.pull = s.features.PickRows(rows), s.coefficients.PickRows(rows), s.pull.PickRows(rows)
	gaps := s.gaps
	s.gaps, s.weight = nil, 0
	for _, row := range rows {
		s.gaps, s.weight = append(s.gaps, gaps[row]), s.weight+1
		for _, node := range gaps[row] {
			s.weight -= s.x.t.share[node]
		}
	}
}

// Without returns the error if channels from to to−1 never deliver.
func (s *Study) Without(from, to int) (float64, error) {
	features := s.features.Clone()
	for k := range features.Rows {
		for j := s.e.Width(from); j < s.e.Width(to); j++ {
			features.Row(k)[j] = math.NaN()
		}
	}
	change, _, err := s.e.coefficients(features)
	if err != nil {
		return 0, err
	}
	floats.Sub(change.Data, s.coefficients.Data)
	extra := 2*dense.Dot(change, s.pull) + dense.Dot(change, dense.Mul(change, s.metric))
	for k, nodes := range s.gaps {
		if nodes != nil {
			for j, d := range dense.Mul(change.RowRange(k, k+1), s.e.Basis.PickCols(nodes)).Data {
				extra -= s.x.t.share[nodes[j]] * d * d
			}
		}
	}
	return max(s.Error+extra/s.weight, 0), nil
}
