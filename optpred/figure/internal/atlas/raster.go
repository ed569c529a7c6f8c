package atlas

import (
	"math"
	"slices"

	"optpred.local/lab/optpred/figure/internal/scale"
)

// CellAxis lengthens an axis to hold whole cells around increasing centres.
func CellAxis(a scale.Axis, centres []float64) scale.Axis {
	if n := len(centres); n > 1 {
		a.Min, a.Max = a.At(-a.Place(centres[1])/2), a.At(1+(1-a.Place(centres[n-2]))/2)
	}
	return a
}

// Pixels cuts an axis into equal pixels, and returns for each the index of the
// nearest of the increasing centres. Even centres get a pixel each.
func Pixels(a scale.Axis, centres []float64) []int {
	const most = 900
	n := len(centres)
	for i, c := range centres {
		if math.Abs(a.Place(c)*float64(len(centres))-float64(i)-0.5) > 0.05 {
			n = max(400, 2*len(centres))
		}
	}
	nearest := make([]int, min(n, most))
	k := 0
	for i := range nearest {
		place := (float64(i) + 0.5) / float64(len(nearest))
		for k+1 < len(centres) && a.Place(centres[k])+a.Place(centres[k+1]) < 2*place {
			k++
		}
		nearest[i] = k
	}
	return nearest
}

// Lattice returns a Grid's values row by row, from the least Y. Each is the
// mean of those that are present along the folded axes.
func (p *Plan) Lattice(values []float64) []float64 {
	means := slices.Repeat([]float64{math.NaN()}, len(p.Columns)*len(p.Rows))
	counts := make([]float64, len(means))
	for node, v := range values {
		if math.IsNaN(v) {
			continue
		}
		cell := p.cells[node]
		if counts[cell]++; counts[cell] > 1 {
			v = means[cell]*(1-1/counts[cell]) + v/counts[cell]
		}
		means[cell] = v
	}
	return means
}

// Raster returns a Grid's values as rows of equal pixels, from the least Y.
func (p *Plan) Raster(values []float64) (width int, pixels []float64) {
	lattice, columns, rows := p.Lattice(values), Pixels(p.XAxis, p.Columns), Pixels(p.YAxis, p.Rows)
	pixels = make([]float64, 0, len(columns)*len(rows))
	for _, row := range rows {
		for _, column := range columns {
			pixels = append(pixels, lattice[row*len(p.Columns)+column])
		}
	}
	return len(columns), pixels
}
