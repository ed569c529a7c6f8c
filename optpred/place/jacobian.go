package place

import (
	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/internal/dense"
)

// A jacobian is the matrix A of an affine predictor x·A + b.
type jacobian struct {
	matrix dense.Matrix
	// bands describes a matrix that has few of them, as a convolution's does.
	bands []band
}

// A band is a stretch of equal entries along a diagonal.
type band struct {
	from, to, length int
	value            float64
}

// findBands returns nil if there are too many to gain from.
func findBands(a dense.Matrix) []band {
	var bands []band
	for from := range a.Rows {
		for to, v := range a.Row(from) {
			if v == 0 || from > 0 && to > 0 && a.At(from-1, to-1) == v {
				continue
			}
			b := band{from, to, 1, v}
			for max(from, to)+b.length < a.Rows && a.At(from+b.length, to+b.length) == v {
				b.length++
			}
			if bands = append(bands, b); len(bands) > a.Rows*a.Rows/64 {
				return nil
			}
		}
	}
	return bands
}

// linearise reads A off the predictor's own gradients, and returns b too.
func (t *task) linearise() (*jacobian, []float64, error) {
	n := t.domain.Len()
	path, err := t.rollout(dense.New(n, n), true)
	if err != nil {
		return nil, nil, err
	}
	gradients, err := t.pullback(path, dense.Identity(n))
	if err != nil {
		return nil, nil, err
	}
	a := gradients.Transposed()
	return &jacobian{a, findBands(a)}, path[len(path)-1].Row(0), nil
}

// apply returns x·A. A nil jacobian is the identity.
func (j *jacobian) apply(x dense.Matrix) dense.Matrix {
	if j == nil {
		return x
	}
	if j.bands == nil {
		return dense.Mul(x, j.matrix)
	}
	return j.scatter(x, false)
}

// scatter multiplies by the sparse matrix or its transpose.
func (j *jacobian) scatter(x dense.Matrix, transposed bool) dense.Matrix {
	out := dense.New(x.Rows, x.Cols)
	for k := range x.Rows {
		dst, src := out.Row(k), x.Row(k)
		for _, b := range j.bands {
			from, to := src[b.from:], dst[b.to:]
			if transposed {
				from, to = src[b.to:], dst[b.from:]
			}
			floats.AddScaled(to[:b.length], b.value, from[:b.length])
		}
	}
	return out
}

// pullback returns v·Aᵀ.
func (j *jacobian) pullback(v dense.Matrix) dense.Matrix {
	if j == nil {
		return v
	}
	if j.bands == nil {
		return dense.Mul(v, j.matrix.T())
	}
	return j.scatter(v, true)
}
