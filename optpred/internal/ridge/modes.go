package ridge

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/internal/dense"
)

// FindModes compresses the field to enough modes to judge so many channels.
// Tuning, placing and decoding need them.
func (t *Training) FindModes(ctx context.Context, channels int) (err error) {
	t.modes, t.rest, err = t.compress(ctx, min(max(128, 32+3*channels/2), 512), t.share)
	return err
}

// blocks visits the centred, scaled and weighted field, some nodes at a time.
func (t *Training) blocks(ctx context.Context, share []float64, visit func(block dense.Matrix)) error {
	x := t.filled.X
	nodes := slices.DeleteFunc(slices.Clone(t.live), func(node int) bool { return share[node] == 0 })
	width := min(len(nodes), max(256, (1<<20)/x.Rows))
	room, mean, factor := make([]float64, x.Rows*width), make([]float64, width), make([]float64, width)
	for part := range slices.Chunk(nodes, width) {
		if err := ctx.Err(); err != nil {
			return err
		}
		for j, node := range part {
			mean[j], factor[j] = t.mean[node], math.Sqrt(share[node])/t.Scale
		}
		block := dense.Wrap(x.Rows, len(part), room[:x.Rows*len(part)])
		dense.Split(x.Rows, 128, func(from, to int) {
			for k := from; k < to; k++ {
				dst, src := block.Row(k), x.Row(k)
				for j, node := range part {
					dst[j] = (src[node] - mean[j]) * factor[j]
				}
			}
		})
		visit(block)
	}
	return nil
}

// compress returns Y, rows × at most rank, with orthogonal columns of falling
// size and Y·Yᵀ ≈ K = X·W·Xᵀ, and the mean square that Y leaves out of a row.
// It is Nyström's approximation K·Q·(QᵀKQ)⁻¹·QᵀK, where Q spans a sketch of X:
// two passes over the data, linear in its rows and its nodes.
func (t *Training) compress(ctx context.Context, rank int, share []float64) (dense.Matrix, float64, error) {
	rows := t.filled.X.Rows
	q, exact, err := t.sketch(ctx, rank, share)
	if err != nil {
		return dense.Matrix{}, 0, err
	}
	y, total := q, dense.Dot(q, q)
	if !exact {
		if rows <= rank {
			q = dense.Identity(rows)
		} else if q, err = whitened(q, dense.Mul(q.T(), q)); err != nil {
			return dense.Matrix{}, 0, err
		}
		y, total = dense.New(rows, q.Cols), 0
		qt, room := q.Transposed(), []float64(nil)
		err = t.blocks(ctx, share, func(block dense.Matrix) {
			loadings := dense.Zeroed(&room, block.Cols, q.Cols)
			loadings.AddMul(1, block.T(), q)
			y.AddMul(1, block, loadings)
			total += dense.Dot(block, block)
		})
		if err != nil {
			return dense.Matrix{}, 0, err
		}
		if y, err = whitened(y, dense.Mul(qt, y)); err != nil {
			return dense.Matrix{}, 0, err
		}
	}
	sizes, directions, err := dense.Eigen(dense.Mul(y.T(), y))
	if err != nil {
		return dense.Matrix{}, 0, err
	}
	kept := 1
	for kept < len(sizes) && sizes[kept] > 1e-14*sizes[0] {
		kept++
	}
	y = dense.Mul(y, directions.RowRange(0, kept).T())
	return y, max(total-dense.Dot(y, y), 0) / float64(rows), nil
}

// sketch adds each node's series, with random signs, to two of rank columns. With
// no more nodes than that it returns the series themselves, and says so.
func (t *Training) sketch(ctx context.Context, rank int, share []float64) (q dense.Matrix, exact bool, err error) {
	nodes := 0
	for _, w := range share {
		if w > 0 {
			nodes++
		}
	}
	q, exact = dense.New(t.filled.X.Rows, min(rank, nodes)), nodes <= rank
	random, done := rand.New(rand.NewPCG(1, 1)), 0
	err = t.blocks(ctx, share, func(block dense.Matrix) {
		first := done
		if done += block.Cols; exact {
			q.ColRange(first, done).Set(block)
			return
		}
		columns, signs := make([][2]int, block.Cols), make([][2]float64, block.Cols)
		for j := range columns {
			columns[j], signs[j] = [2]int{(first + j) % rank, random.IntN(rank)}, [2]float64{random.NormFloat64(), random.NormFloat64()}
		}
		dense.Split(block.Rows, 128, func(from, to int) {
			for k := from; k < to; k++ {
				dst := q.Row(k)
				for j, v := range block.Row(k) {
					dst[columns[j][0]] += signs[j][0] * v
					dst[columns[j][1]] += signs[j][1] * v
				}
			}
		})
	})
	return q, exact, err
}

// whitened returns y·Tᵀ, where TᵀT inverts the semidefinite gram after a shift
// just above its rounding errors.
func whitened(y, gram dense.Matrix) (dense.Matrix, error) {
	trace := 1e-200
	for i := range gram.Rows {
		trace += gram.At(i, i)
	}
	for shift := 1e-13; ; shift *= 100 {
		gram.AddDiagonal(slices.Repeat([]float64{shift * trace}, gram.Rows))
		if root, err := dense.InverseRoot(gram); err == nil {
			return dense.Mul(y, root.T()), nil
		} else if shift > 1e-6 {
			return dense.Matrix{}, err
		}
	}
}

// patterns returns the spatial patterns that go with the first modes of y, each
// divided by its mode's sum of squares to the given power. With the power 1, the
// modes times the patterns approximate the field.
func (t *Training) patterns(y dense.Matrix, count int, power float64) dense.Matrix {
	mix := y.ColRange(0, min(count, y.Cols)).Transposed()
	for j := range mix.Rows {
		if square := floats.Dot(mix.Row(j), mix.Row(j)); square > 1e-100 {
			floats.Scale(math.Pow(square, -power), mix.Row(j))
		}
	}
	return t.combine(mix.Transposed())
}

// Patterns returns the field's leading spatial modes, one in a row, as PCA does.
func (t *Training) Patterns(count int) dense.Matrix { return t.patterns(t.modes, count, 1) }
