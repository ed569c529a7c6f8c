package compute

import (
	"strings"

	"optpred.local/lab/optpred/internal/dense"
)

// Where package dense has no vector kernel, XLA's product beats its fallback.
func init() { dense.Offload = offload }

func offload(dst, a, b dense.Matrix, transposeA, transposeB bool) bool {
	e, err := Default()
	if err != nil || !strings.HasPrefix(e.Name(), "xla") {
		return false
	}
	return MatMul(e, dst.Data, Matrix[float64]{a.Rows, a.Cols, a.Data, transposeA}, Matrix[float64]{b.Rows, b.Cols, b.Data, transposeB}) == nil
}
