package place

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/dense"
	"optpred.local/lab/optpred/internal/reading"
)

// A gram is the distance ‖X·R·A − goal‖² as a quadratic form in the rows R that
// f_r gives to each reading. A trial then costs the same however many modes X has.
type gram struct {
	*cost
	// products is XᵀX, cross is Xᵀ·goal·W·Aᵀ and metric is A·W·Aᵀ. X and the goal are
	// taken about the mean state, or a large offset would cancel every digit. The
	// last column of X stands for the constant 1, and its row of R is what f_r
	// changes of that state.
	products, cross, metric dense.Matrix
	constant                float64
	mean                    []float64
}

func newGram(c *cost, a *jacobian, goal dense.Matrix, weights []float64, floor float64) *gram {
	n := c.domain.Len()
	x, w, zero := dense.New(c.modes.Rows, n+1), dense.New(n, n), dense.New(goal.Rows, n)
	x.ColRange(0, n).Set(c.modes)
	clear(x.Row(0))
	x.Row(0)[n] = c.rootRows()
	goal = goal.Clone()
	floats.Sub(goal.Row(0), a.apply(c.modes.RowRange(0, 1)).Row(0))
	w.AddDiagonal(weights)
	return &gram{
		cost:     c,
		mean:     floats.ScaleTo(make([]float64, n), 1/c.rootRows(), c.modes.Row(0)),
		products: dense.Mul(x.T(), x),
		cross:    dense.Mul(x.T(), a.pullback(weighted(goal, zero, weights))),
		metric:   a.pullback(a.pullback(w).Transposed()),
		constant: floor + distance(goal, zero, weights),
	}
}

// errors sets out[i] to the distance with extra[i] added to base.
func (g *gram) errors(base, extra []field.Sensor, out []float64) error {
	const batch = 8 // layouts that share one product with the metric
	n, known := g.domain.Len(), reading.Channels(slices.Concat(g.free, base)...)
	var units, rows, bent []float64
	for from := 0; from < len(extra); from += batch {
		if err := g.ctx.Err(); err != nil {
			return err
		}
		var layouts [][]reading.Channel
		rows = rows[:0]
		for _, sensor := range extra[from:min(from+batch, len(extra))] {
			channels := slices.Concat(known, reading.Channels(sensor), []reading.Channel{{n}})
			probes := dense.Zeroed(&units, len(channels)+1, n)
			last := len(channels) - 1
			copy(probes.Row(last), g.mean)
			for j, channel := range channels[:last] {
				for _, node := range channel {
					probes.Row(j)[node] = 1
				}
			}
			r, err := g.reconstruct(g.ctx, append(slices.Clip(base), sensor), probes)
			if err != nil {
				return err
			}
			for j := range last { // the final probe is zero
				floats.Sub(r.Row(j), r.Row(last+1))
			}
			floats.Sub(r.Row(last), g.mean)
			rows, layouts = append(rows, compact(r.RowRange(0, last+1))...), append(layouts, channels)
		}
		r := dense.Wrap(len(rows)/n, n, rows)
		rh := dense.Zeroed(&bent, r.Rows, n)
		rh.AddMul(1, r, g.metric)
		for i, channels := range layouts {
			out[from+i] = g.form(channels, r, rh)
			r, rh = r.RowRange(len(channels), r.Rows), rh.RowRange(len(channels), rh.Rows)
		}
	}
	return nil
}

func (g *gram) form(channels []reading.Channel, r, rh dense.Matrix) float64 {
	sum := g.constant
	for i, channel := range channels {
		share := 1 / float64(len(channel))
		for _, node := range channel {
			sum -= 2 * share * floats.Dot(r.Row(i), g.cross.Row(node))
			for j, other := range channels[:i] {
				sum += 2 * share * other.Of(g.products.Row(node)) * floats.Dot(rh.Row(i), r.Row(j))
			}
			sum += share * channel.Of(g.products.Row(node)) * floats.Dot(rh.Row(i), r.Row(i))
		}
	}
	return max(sum, 0)
}
