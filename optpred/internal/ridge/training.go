package ridge

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/internal/dense"
	"optpred.local/lab/optpred/internal/reading"
)

// Settings say what is to be estimated.
type Settings struct {
	Clock   Clock
	Horizon int
	// History fixes the number of readings of each sensor; 0 lets validation choose.
	History int
	// Noise is the standard deviation that real sensors add to the rows' values.
	Noise float64
	// Weights is nil, or each node's share of the error.
	Weights []float64
}

// A Training is the rows that may be learned from. Their last quarter is the
// validation stretch, and the rows before it are the fitting rows.
type Training struct {
	Settings
	// raw has its gaps, and filled has them filled in.
	raw, filled Series
	void        []bool // rows without any value
	// Missing counts each node's missing rows.
	Missing []int
	live    []int
	mean    []float64
	// Scale is the root mean variance of the nodes; variance is in its square.
	Scale    float64
	variance []float64
	constant []bool // masked nodes too
	// share holds the weights, 0 at masked nodes, with the sum 1.
	share []float64
	split int
	// ageing is false for several runs, whose order says nothing of their age.
	ageing bool
	// modes is rows × rank, and its squares sum to the weighted squares of the
	// centred field, less rest in each row.
	modes dense.Matrix
	rest  float64
}

// leastSamples is the fewest examples that a regression is fitted to.
const leastSamples = 3

// NewTraining measures the rows and fills their gaps.
func NewTraining(ctx context.Context, s Series, settings Settings) (*Training, error) {
	t := &Training{Settings: settings, raw: s, filled: s, void: make([]bool, s.X.Rows)}
	t.ageing = s.Steps[s.X.Rows-1]-s.Steps[0] < runGap
	t.measure()
	if len(t.live) == 0 {
		return nil, errors.New("every value of the training rows is missing; check the variable and the missing values")
	}
	t.share = make([]float64, s.X.Cols)
	for _, node := range t.live {
		t.share[node] = 1
		if t.Weights != nil {
			t.share[node] = t.Weights[node]
		}
	}
	if floats.Sum(t.share) == 0 {
		return nil, errors.New("the importance is 0 at every node that has values; give some a positive one")
	}
	floats.Scale(1/floats.Max(t.share), t.share) // first, or the sum could overflow
	floats.Scale(1/floats.Sum(t.share), t.share)
	if t.Noise > 1e6*t.Scale {
		return nil, fmt.Errorf("a noise of %v drowns a field that varies by %.3g; give it in the field's unit", t.Noise, t.Scale)
	}
	if slices.ContainsFunc(t.live, func(node int) bool { return t.Missing[node] > 0 }) {
		if err := t.fill(ctx); err != nil {
			return nil, err
		}
	}
	t.divide()
	history := max(t.History, 1)
	if fit, check := t.samples(history, 0, t.split), t.samples(history, t.split, s.X.Rows); len(fit.targets) < leastSamples || len(check.targets) == 0 {
		return nil, fmt.Errorf("%d training rows are too few to fit and validate a history of %d and a horizon of %d; give more rows in a row, or lower those", s.X.Rows, history, t.Horizon)
	}
	return t, nil
}

// divide makes the last quarter of the rows that have values the validation stretch.
func (t *Training) divide() {
	var rows []int
	for row, void := range t.void {
		if !void {
			rows = append(rows, row)
		}
	}
	t.split = rows[len(rows)-max(len(rows)/4, 1)]
}

// Rows returns the number of fitting rows, and of all training rows.
func (t *Training) Rows() (fitting, all int) { return t.split, t.raw.X.Rows }

func (t *Training) noiseVariance() float64 { return (t.Noise / t.Scale) * (t.Noise / t.Scale) }

// samples pair the row at which a prediction is made with the row that it is for.
type samples struct{ origins, targets []int }

// samples returns those with a target from row from to to−1, and a whole history.
func (t *Training) samples(history, from, to int) samples {
	s := samples{make([]int, 0, to-from), make([]int, 0, to-from)}
	for target := from; target < to; target++ {
		whole := !t.void[target]
		for lag := 0; lag < history && whole; lag++ {
			row := t.raw.before(target, t.Horizon+lag)
			whole = row >= 0 && !t.void[row]
		}
		if whole {
			s.origins, s.targets = append(s.origins, t.raw.before(target, t.Horizon)), append(s.targets, target)
		}
	}
	return s
}

func (t *Training) centres(channels []reading.Channel) []float64 {
	return reading.Take(dense.Wrap(1, len(t.mean), t.mean), channels).Data
}

// readings returns the channels' centred and scaled series, without gaps.
func (t *Training) readings(channels []reading.Channel) Series {
	s := t.filled
	s.X = standardise(reading.Take(s.X, channels), t.centres(channels), t.Scale)
	return s
}

func standardise(m dense.Matrix, centres []float64, scale float64) dense.Matrix {
	for k := range m.Rows {
		floats.Sub(m.Row(k), centres)
		floats.Scale(1/scale, m.Row(k))
	}
	return m
}

// combine returns mixᵀ·X for the centred and scaled field X, read in place.
func (t *Training) combine(mix dense.Matrix) dense.Matrix {
	x := t.filled.X.RowRange(0, mix.Rows)
	out := dense.Mul(mix.T(), x)
	sums := make([]float64, mix.Cols)
	for k := range mix.Rows {
		floats.Add(sums, mix.Row(k))
	}
	for j, sum := range sums {
		row := out.Row(j)
		for node, mean := range t.mean {
			if row[node] = (row[node] - sum*mean) / t.Scale; t.constant[node] {
				row[node] = 0
			}
		}
	}
	return out
}
