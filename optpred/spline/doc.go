// Package spline interpolates with cubics: [Cubic] along a line, and
// [Scattered] between points in any dimension.
//
// Both are built for fixed knots and fixed places of evaluation, and then take
// many rows of values at once. Both extrapolate, and both accept any number of
// knots: none gives zero, and one a constant.
package spline

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

func checkFinite(what string, values []float64) error {
	for _, v := range values {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return fmt.Errorf("a %s of the spline is %v; give finite numbers", what, v)
		}
	}
	return nil
}

func checkValues(values *mat.Dense, knots int) error {
	if values == nil {
		return fmt.Errorf("the spline got no values; give a matrix with a column for each of its %d knots", knots)
	}
	raw := values.RawMatrix()
	if raw.Cols != knots {
		return fmt.Errorf("the spline got %d values for %d knots; give a column for each knot", raw.Cols, knots)
	}
	for k := 0; k < raw.Rows && knots > 0; k++ {
		if err := checkFinite("value", values.RawRowView(k)); err != nil {
			return err
		}
	}
	return nil
}
