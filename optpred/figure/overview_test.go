package figure

import (
	"math"
	"testing"

	"optpred.local/lab/optpred/field"
)

func TestStatisticsSkipGapsAtAnyScale(t *testing.T) {
	nan := math.NaN()
	for _, unit := range []float64{1, 1e300, 1e-300} {
		f := field.New(field.Line(3), []float64{0, 1, 2})
		for i, v := range []float64{1, 7, nan, nan, 7, nan, 5, 7, nan} {
			f.Values[i] = v * unit
		}
		mean, std := statistics(f)
		if !(math.Abs(mean[0]/unit-3)+math.Abs(std[0]/unit-2)+math.Abs(mean[1]/unit-7) < 1e-12) || std[1] != 0 || !math.IsNaN(mean[2]) || !math.IsNaN(std[2]) {
			t.Errorf("in units of %g the means are %v and the deviations %v", unit, mean, std)
		}
	}
}
