package ridge

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"optpred.local/lab/optpred/internal/dense"
	"optpred.local/lab/optpred/internal/reading"
)

// A Test is rows to be predicted. Missing values among them are left out of
// every score. Errors are weighted mean squares, in the square of the Scale.
type Test struct {
	t *Training
	s Series
	samples
	seed uint64
}

func (t *Training) newTest(s Series, rows samples, seed uint64) *Test { return &Test{t, s, rows, seed} }

// NewTest scores the rows of s from the given one on. Earlier rows serve as the
// sensors' history. The seed draws the sensors' noise.
func (t *Training) NewTest(s Series, from int, seed uint64) (*Test, error) {
	x, scorable := t.newTest(s, samples{}, seed), false
	for target := from; target < s.X.Rows; target++ {
		if origin := s.before(target, t.Horizon); origin >= 0 {
			x.origins, x.targets = append(x.origins, origin), append(x.targets, target)
			scorable = scorable || slices.ContainsFunc(t.live, func(node int) bool { return t.share[node] > 0 && !math.IsNaN(s.X.At(target, node)) })
		}
	}
	if !scorable {
		return nil, errors.New("the held-out rows have no value to score; hold out more rows, or lower the horizon")
	}
	return x, nil
}

// Rows returns the rows at which predictions are made, and those that they are for.
func (x *Test) Rows() (origins, targets []int) { return x.origins, x.targets }

// Readings returns what the channels read, with the stated noise.
func (x *Test) Readings(channels []reading.Channel) Series {
	s := x.s
	s.X = reading.Take(s.X, channels)
	addNoise(s.X, x.t.Noise, rand.New(rand.NewPCG(x.seed, 1)))
	return s
}

// A Score is an error over all nodes, and at each: NaN where there was no value.
type Score struct {
	Error float64
	Nodes []float64
}

// tally sums squared residuals.
type tally struct{ squares, counts []float64 }

func newTally(nodes int) tally { return tally{make([]float64, nodes), make([]float64, nodes)} }

func (y tally) score(share []float64) (s Score, weight float64) {
	s.Nodes = make([]float64, len(share))
	for node, w := range share {
		s.Error, weight = s.Error+w*y.squares[node], weight+w*y.counts[node]
		s.Nodes[node] = y.squares[node] / y.counts[node]
	}
	s.Error /= max(weight, math.SmallestNonzeroFloat64)
	return s, weight
}

// walk tallies the residuals, and shows them to visit for some nodes at a time:
// prediction minus truth, in the Scale, and NaN where there is nothing to score.
func (x *Test) walk(e *Estimator, coefficients dense.Matrix, visit func(from int, residuals dense.Matrix)) tally {
	nodes := len(e.Mean)
	y, width := newTally(nodes), max(256, (1<<18)/len(x.targets))
	var room []float64
	for from := 0; from < nodes; from += width {
		to := min(from+width, nodes)
		residuals := dense.Zeroed(&room, len(x.targets), to-from)
		residuals.AddMul(1, coefficients, e.Basis.ColRange(from, to))
		dense.Split(to-from, 256, func(a, b int) {
			mean, squares, counts, inverse := e.Mean[from+a:from+b], y.squares[from+a:from+b], y.counts[from+a:from+b], 1/e.Scale
			for k, target := range x.targets {
				row := residuals.Row(k)[a:b]
				for i, v := range x.s.X.Row(target)[from+a : from+b] {
					if row[i] -= (v - mean[i]) * inverse; !math.IsNaN(row[i]) {
						squares[i] += row[i] * row[i]
						counts[i]++
					}
				}
			}
		})
		if visit != nil {
			visit(from, residuals)
		}
	}
	return y
}

// Score scores an estimator that reads the channels.
func (x *Test) Score(e *Estimator, channels []reading.Channel) (Score, error) {
	coefficients, _, err := e.coefficients(e.features(x.Readings(channels), x.origins))
	if err != nil {
		return Score{}, err
	}
	score, _ := x.walk(e, coefficients, nil).score(x.t.share)
	return score, nil
}

// ScoreLinear scores the linear estimator for all training rows.
func (x *Test) ScoreLinear(channels []reading.Channel, h Hyper) (Score, error) {
	e, err := x.t.Linear(channels, h, x.t.raw.X.Rows)
	if err != nil {
		return Score{}, err
	}
	return x.Score(e, channels)
}

// Persistence scores the guess that every node keeps its last known value. For
// the present, that is the value of the row before.
func (x *Test) Persistence() float64 {
	nodes := x.s.X.Cols
	y := newTally(nodes)
	dense.Split(len(x.t.live), 1024, func(from, to int) {
		live, last := x.t.live[from:to], slices.Clone(x.t.mean)
		for k, row := 0, 0; k < len(x.targets); k++ {
			// Looking far back changes nothing but the time it takes.
			for row = max(row, x.origins[k]-64); row <= min(x.origins[k], x.targets[k]-1); row++ {
				for _, node := range live {
					if v := x.s.X.At(row, node); !math.IsNaN(v) {
						last[node] = v
					}
				}
			}
			if target := x.targets[k]; target == 0 || x.s.Steps[target]-x.s.Steps[target-1] >= runGap {
				continue // a run's first row has no row before it
			}
			truth := x.s.X.Row(x.targets[k])
			for _, node := range live {
				if d := (last[node] - truth[node]) / x.t.Scale; !math.IsNaN(d) {
					y.squares[node] += d * d
					y.counts[node]++
				}
			}
		}
	})
	score, _ := y.score(x.t.share)
	return score.Error
}
