package dense

import "gonum.org/v1/gonum/floats"

// Offload, if set, is offered the large products of a processor for which there
// is no kernel here. The operands are compact, and stand for their transposes
// where the flags say so. It stores a·b in dst and reports true, or declines.
var Offload func(dst, a, b Matrix, transposeA, transposeB bool) bool

// worthOffloading is the number of multiplications that repays compiling a product.
const worthOffloading = 1 << 28

// offload adds to the columns of m that it can, and returns how many those are.
// It goes some columns at a time, so as not to copy a whole field.
func (m Matrix) offload(scale float64, a, b factor) int {
	if Offload == nil || m.Rows*m.Cols*a.cols < worthOffloading {
		return 0
	}
	left, width := a.stored().Clone(), max(256, (1<<22)/a.cols)
	for from := 0; from < m.Cols; from += width {
		to := min(from+width, m.Cols)
		part := New(m.Rows, to-from)
		if !Offload(part, left, b.columns(from, to).stored().Clone(), a.transposed, b.transposed) {
			return from
		}
		for i := range m.Rows {
			floats.AddScaled(m.Row(i)[from:to], scale, part.Row(i))
		}
	}
	return m.Cols
}

// stored returns the matrix that the factor is, or is the transpose of.
func (f factor) stored() Matrix {
	if f.transposed {
		return Matrix{Rows: f.cols, Cols: f.rows, Stride: f.across, Data: f.data}
	}
	return Matrix{Rows: f.rows, Cols: f.cols, Stride: f.down, Data: f.data}
}

func (f factor) columns(from, to int) factor {
	f.cols, f.data = to-from, f.data[from*f.across:]
	return f
}
