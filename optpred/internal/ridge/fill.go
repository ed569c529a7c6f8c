package ridge

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/internal/dense"
)

// fill replaces each gap of a copy of the rows by its conditional mean given the
// rest of its row, under probabilistic PCA, and refits that model a few times.
func (t *Training) fill(ctx context.Context) error {
	x := t.raw.X.Clone()
	t.filled.X = x
	gaps := make([][]int, x.Rows)
	for k := range gaps {
		row := x.Row(k)
		for _, node := range t.live {
			if math.IsNaN(row[node]) {
				gaps[k], row[node] = append(gaps[k], node), t.mean[node]
			}
		}
		t.void[k] = len(gaps[k]) == len(t.live)
	}
	rank, equal := min(40, len(t.live)-1, x.Rows/3), make([]float64, x.Cols)
	for _, node := range t.live {
		equal[node] = 1
	}
	for round := 0; round < 6 && rank > 0; round++ {
		y, rest, err := t.compress(ctx, rank+16, equal)
		if err != nil {
			return err
		}
		beyond := y.ColRange(min(rank, y.Cols), y.Cols)
		noise := (rest+dense.Dot(beyond, beyond)/float64(x.Rows))/float64(len(t.live)-rank) + 1e-9*float64(len(t.live))
		loadings := t.patterns(y, rank, 0.5).Transposed()
		floats.Scale(1/math.Sqrt(float64(x.Rows)), loadings.Data)
		t.fillRows(gaps, loadings, noise)
	}
	return nil
}

// fillRows takes nodes × rank loadings of factors with unit variance.
func (t *Training) fillRows(gaps [][]int, loadings dense.Matrix, noise float64) {
	whole := dense.Mul(loadings.T(), loadings)
	whole.AddDiagonal(slices.Repeat([]float64{noise}, whole.Rows))
	dense.Split(len(gaps), 16, func(from, to int) {
		centred := dense.New(1, loadings.Rows)
		for k := from; k < to; k++ {
			if gaps[k] == nil {
				continue
			}
			row, lost, seen := t.filled.X.Row(k), loadings.PickRows(gaps[k]), whole.Clone()
			for _, node := range t.live {
				centred.Data[node] = (row[node] - t.mean[node]) / t.Scale
			}
			for _, node := range gaps[k] {
				centred.Data[node] = 0
			}
			seen.AddMul(-1, lost.T(), lost)
			// One solve whitens the gaps' loadings and, in the last column, the evidence.
			sides := dense.New(seen.Rows, lost.Rows+1)
			sides.ColRange(0, lost.Rows).Set(lost.Transposed())
			evidence := sides.ColRange(lost.Rows, sides.Cols)
			evidence.AddMul(1, loadings.T(), centred.T())
			if !dense.Whiten(seen, sides) { // the row keeps the values of the round before
				continue
			}
			for j, v := range dense.Mul(evidence.T(), sides.ColRange(0, lost.Rows)).Data {
				row[gaps[k][j]] = t.mean[gaps[k][j]] + t.Scale*v
			}
		}
	})
}
