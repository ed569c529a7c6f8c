package ridge

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/internal/dense"
)

// measure finds the nodes' means and variances, without overflow in any unit.
func (t *Training) measure() {
	x := t.raw.X
	t.Missing, t.mean, t.variance, t.constant = make([]int, x.Cols), make([]float64, x.Cols), make([]float64, x.Cols), make([]bool, x.Cols)
	lows, highs := slices.Repeat([]float64{math.Inf(1)}, x.Cols), slices.Repeat([]float64{math.Inf(-1)}, x.Cols)
	dense.Split(x.Cols, 1024, func(from, to int) {
		missing, mean, low, high, part := t.Missing[from:to], t.mean[from:to], lows[from:to], highs[from:to], 1/float64(x.Rows)
		for k := range x.Rows {
			for i, v := range x.Row(k)[from:to] {
				if math.IsNaN(v) {
					missing[i]++
					continue
				}
				if mean[i] += v * part; v < low[i] {
					low[i] = v
				}
				if v > high[i] {
					high[i] = v
				}
			}
		}
	})
	unit := 0.0
	for node, missing := range t.Missing {
		if t.constant[node] = lows[node] >= highs[node]; missing < x.Rows {
			t.live, unit = append(t.live, node), max(unit, highs[node]/2-lows[node]/2)
			// The clamp makes a constant's mean exact.
			t.mean[node] = min(max(t.mean[node]*(float64(x.Rows)/float64(x.Rows-missing)), lows[node]), highs[node])
		}
	}
	if unit < 1e-300 { // a constant field
		t.Scale = 1
		return
	}
	dense.Split(x.Cols, 1024, func(from, to int) {
		mean, variance, inverse := t.mean[from:to], t.variance[from:to], 1/unit
		for k := range x.Rows {
			for i, v := range x.Row(k)[from:to] {
				if d := (v - mean[i]) * inverse; !math.IsNaN(d) {
					variance[i] += d * d
				}
			}
		}
	})
	for _, node := range t.live {
		t.variance[node] /= float64(x.Rows - t.Missing[node])
	}
	average := floats.Sum(t.variance) / float64(len(t.live))
	t.Scale = unit * math.Sqrt(average)
	floats.Scale(1/average, t.variance)
}

// Unusable lists the nodes that are missing in more than half of the rows, or of
// the validation stretch, as a station is that has closed. Empty rows do not count.
func (t *Training) Unusable() []int {
	count := func(node, from int) (missing, rows int) {
		for row := from; row < t.raw.X.Rows; row++ {
			if !t.void[row] {
				if rows++; math.IsNaN(t.raw.X.At(row, node)) {
					missing++
				}
			}
		}
		return missing, rows
	}
	var nodes []int
	for node, missing := range t.Missing {
		unusable := missing == t.raw.X.Rows
		for _, from := range []int{0, t.split} {
			if !unusable && missing > 0 {
				gaps, rows := count(node, from)
				unusable = 2*gaps > rows
			}
		}
		if unusable {
			nodes = append(nodes, node)
		}
	}
	return nodes
}
