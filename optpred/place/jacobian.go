package place

import "optpred.local/lab/optpred/internal/dense"

// A jacobian is the matrix A of an affine predictor x·A + b.
type jacobian struct {
	matrix dense.Matrix
	// sparse lists the entries of a matrix that has few, as a convolution's does.
	sparse []entry
}

type entry struct {
	from, to int32
	value    float64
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
	j := &jacobian{matrix: gradients.Transposed()}
	for i, v := range j.matrix.Data {
		if v == 0 {
			continue
		}
		if len(j.sparse) > n*n/32 {
			j.sparse = nil
			break
		}
		j.sparse = append(j.sparse, entry{int32(i / n), int32(i % n), v})
	}
	return j, path[len(path)-1].Row(0), nil
}

// apply returns x·A. A nil jacobian is the identity.
func (j *jacobian) apply(x dense.Matrix) dense.Matrix {
	if j == nil {
		return x
	}
	if j.sparse == nil {
		return dense.Mul(x, j.matrix)
	}
	out := dense.New(x.Rows, x.Cols)
	for k := range x.Rows {
		dst, src := out.Row(k), x.Row(k)
		for _, e := range j.sparse {
			dst[e.to] += e.value * src[e.from]
		}
	}
	return out
}

// pullback returns v·Aᵀ.
func (j *jacobian) pullback(v dense.Matrix) dense.Matrix {
	if j == nil {
		return v
	}
	if j.sparse == nil {
		return dense.Mul(v, j.matrix.T())
	}
	out := dense.New(v.Rows, v.Cols)
	for k := range v.Rows {
		dst, src := out.Row(k), v.Row(k)
		for _, e := range j.sparse {
			dst[e.from] += e.value * src[e.to]
		}
	}
	return out
}
