package ridge

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/dense"
)

// A Series is rows of values, of one run or of several far apart in time.
type Series struct {
	X     dense.Matrix
	Steps []int
	Dates []time.Time // nil unless every row has one
}

// Join returns the runs one after the other. A single run is not copied.
func Join(c Clock, runs ...*field.Field) Series {
	s := Series{X: dense.From(runs[0].Matrix())}
	var values [][]float64
	dated := true
	for _, run := range runs {
		first := 0
		if len(s.Steps) > 0 {
			first = s.Steps[len(s.Steps)-1] + runGap
		}
		s.Steps, s.Dates = append(s.Steps, c.Steps(run.Times, first)...), append(s.Dates, run.Dates...)
		values, dated = append(values, run.Values), dated && run.Dates != nil
	}
	if len(runs) > 1 {
		s.X = dense.Wrap(len(s.Steps), s.X.Cols, slices.Concat(values...))
	}
	if !dated {
		s.Dates = nil
	}
	return s
}

// Head returns the first rows.
func (s Series) Head(rows int) Series {
	s.X, s.Steps = s.X.RowRange(0, rows), s.Steps[:rows]
	if s.Dates != nil {
		s.Dates = s.Dates[:rows]
	}
	return s
}

// before returns the row that lies so many steps before another, or −1.
func (s Series) before(row, steps int) int {
	want := s.Steps[row] - steps
	if row >= steps && s.Steps[row-steps] == want {
		return row - steps
	}
	if at, found := slices.BinarySearch(s.Steps[:row], want); found {
		return at
	}
	return -1
}

// A Hyper holds the settings that validation chooses.
type Hyper struct {
	// History is the number of readings of each sensor, the present included.
	History int
	// The penalty at lag l is Ridge + Fade·l, relative to the field's variance.
	Ridge, Fade float64
	// Halvings is how often a row's weight halves from the last row back to the
	// first. More than 0 suits a field that drifts.
	Halvings float64
	// Yearly and Daily are the numbers of harmonics of those cycles.
	Yearly int
	Daily  int
}

// known is the number of features that need no sensor: 1, and the harmonics.
func (h Hyper) known() int { return 1 + 2*(h.Yearly+h.Daily) }

// Width is the number of features with so many channels.
func (h Hyper) Width(channels int) int { return h.known() + channels*h.History }

// penalties returns the ridge's diagonal for so many channels, whose readings
// have the variance noise on top.
func (h Hyper) penalties(channels int, noise float64) []float64 {
	// The trace of a penalty keeps harmonics that the dates cannot tell apart solvable.
	diagonal := slices.Repeat([]float64{1e-11}, h.known())
	for range channels {
		for lag := range h.History {
			diagonal = append(diagonal, noise+h.Ridge+h.Fade*float64(lag))
		}
	}
	return diagonal
}

// recency returns the weights of so many samples, in order of time, with the sum 1.
func (h Hyper) recency(samples int) []float64 {
	weights := make([]float64, samples)
	w, growth := 1.0, math.Exp2(h.Halvings/float64(samples))
	for k := range weights {
		weights[k], w = w, w*growth
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// weigh returns a with each row multiplied by its sample's weight.
func (h Hyper) weigh(a dense.Matrix) dense.Matrix {
	weighted := dense.New(a.Rows, a.Cols)
	for k, w := range h.recency(a.Rows) {
		floats.ScaleTo(weighted.Row(k), w, a.Row(k))
	}
	return weighted
}

// features returns a row for each origin: 1, the yearly and daily harmonics of
// its date, and then each column of s.X at each lag, NaN where s has no such row.
func (h Hyper) features(s Series, origins []int) dense.Matrix {
	a := dense.New(len(origins), h.Width(s.X.Cols))
	for k, origin := range origins {
		row := append(a.Row(k)[:0], 1)
		if h.known() > 1 {
			seconds := float64(s.Dates[origin].Unix())
			row = harmonics(harmonics(row, seconds/year, h.Yearly), seconds/day, h.Daily)
		}
		lags := a.Row(k)[len(row):]
		for lag := range h.History {
			from := s.before(origin, lag)
			for c := range s.X.Cols {
				lags[c*h.History+lag] = math.NaN()
				if from >= 0 {
					lags[c*h.History+lag] = s.X.At(from, c)
				}
			}
		}
	}
	return a
}

func harmonics(row []float64, turns float64, count int) []float64 {
	_, phase := math.Modf(turns)
	for k := 1; k <= count; k++ {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) * phase)
		row = append(row, sin, cos)
	}
	return row
}
