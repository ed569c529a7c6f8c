package place

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/internal/dense"
)

// timeBasis returns orthonormal rows that span the constant, which comes first,
// and every node's series to a relative 1e-6. An affine map of the states then
// has its whole error in that span, and a smooth run needs a few dozen rows in
// place of thousands.
func timeBasis(ctx context.Context, states dense.Matrix) (dense.Matrix, error) {
	const block = 4
	times := states.Rows
	basis := dense.Wrap(1, times, slices.Repeat([]float64{1 / math.Sqrt(float64(times))}, times))
	left, random := states.Clone(), rand.New(rand.NewPCG(1, 1))
	left.AddMul(-1, basis.T(), dense.Mul(basis, left))
	enough := max(1e-12*dense.Dot(left, left), 1e-28*dense.Dot(states, states))
	for dense.Dot(left, left) > enough && basis.Rows < times {
		if err := ctx.Err(); err != nil {
			return dense.Matrix{}, err
		}
		mix := dense.New(block, states.Cols)
		for i := range mix.Data {
			mix.Data[i] = random.NormFloat64()
		}
		sketch, first := dense.Mul(mix, left.T()), basis.Rows
		for i := range block {
			v := sketch.Row(i)
			before := floats.Norm(v, 2)
			for range 2 { // once is not enough after heavy cancellation
				for j := range basis.Rows {
					floats.AddScaled(v, -floats.Dot(v, basis.Row(j)), basis.Row(j))
				}
			}
			if norm := floats.Norm(v, 2); norm > 1e-10*before {
				floats.Scale(1/norm, v)
				basis = dense.Wrap(basis.Rows+1, times, append(basis.Data, v...))
			}
		}
		if basis.Rows == first {
			break
		}
		fresh := basis.RowRange(first, basis.Rows)
		left.AddMul(-1, fresh.T(), dense.Mul(fresh, left))
	}
	return basis, nil
}
