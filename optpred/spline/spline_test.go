package spline_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/internal/dense"
	"optpred.local/lab/optpred/spline"
)

func interpolate(t *testing.T, knots, at [][]float64, values []float64) []float64 {
	t.Helper()
	var s interface {
		Apply(*mat.Dense) (*mat.Dense, error)
	}
	var err error
	if len(knots) == 1 {
		s, err = spline.NewCubic(knots[0], at[0])
	} else {
		s, err = spline.NewScattered(knots, at)
	}
	if err != nil {
		t.Fatal(err)
	}
	got, err := s.Apply(dense.Wrap(1, len(values), values).Gonum())
	if err != nil {
		t.Fatal(err)
	}
	return got.RawRowView(0)
}

func TestMatchesSciPy(t *testing.T) {
	data, err := os.ReadFile("testdata/scipy.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Knots, At    [][]float64
		Values, Want []float64
	}
	if err := json.Unmarshal(data, &cases); err != nil || len(cases) != 10 {
		t.Fatal(len(cases), err)
	}
	for _, c := range cases {
		if miss := floats.Distance(interpolate(t, c.Knots, c.At, c.Values), c.Want, math.Inf(1)); !(miss <= 1e-10) {
			t.Errorf("%d knots in %d-D miss SciPy by %g", len(c.Values), len(c.Knots), miss)
		}
	}
}

func TestCubicReproducesCubics(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		a, b := random.NormFloat64(), random.NormFloat64()
		sample := func(x []float64) (y []float64) {
			for _, v := range x {
				y = append(y, ((a*v+b)*v-1)*v+2)
			}
			return y
		}
		var knots []float64
		for _, i := range random.Perm(30)[:4+random.IntN(9)] {
			knots = append(knots, float64(i)/30)
		}
		slices.Sort(knots)
		at := []float64{1.2, random.Float64(), -0.1, random.Float64()}
		if got := interpolate(t, [][]float64{knots}, [][]float64{at}, sample(knots)); !floats.EqualApprox(got, sample(at), 1e-9) {
			t.Errorf("knots %v give %v, want %v", knots, got, sample(at))
		}
	}
}

func TestDegenerateLayouts(t *testing.T) {
	line, plane := [][]float64{{0, 0.5, 2}}, [][]float64{{0, 1, 0.5}, {1, 0, 0.5}}
	for name, c := range map[string]struct {
		knots, at    [][]float64
		values, want []float64
	}{
		"none":      {[][]float64{{}}, line, nil, []float64{0, 0, 0}},
		"one":       {[][]float64{{0.3}}, line, []float64{7}, []float64{7, 7, 7}},
		"none 2-D":  {[][]float64{{}, {}}, plane, nil, []float64{0, 0, 0}},
		"one 2-D":   {[][]float64{{0.3}, {0.1}}, plane, []float64{7}, []float64{7, 7, 7}},
		"collinear": {[][]float64{{0, 0.1, 0.7, 1}, {0, 0.1, 0.7, 1}}, plane, []float64{0, 0.2, 1.4, 2}, []float64{1, 1, 1}},
		"all":       {plane, plane, []float64{3, -1, 8}, []float64{3, -1, 8}},
	} {
		if got := interpolate(t, c.knots, c.at, c.values); !floats.EqualApprox(got, c.want, 1e-12) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestBadKnotsAreRefused(t *testing.T) {
	if _, err := spline.NewCubic([]float64{0, 1, 1}, nil); err == nil {
		t.Error("a repeated knot was accepted")
	}
	if _, err := spline.NewCubic([]float64{0, math.NaN()}, nil); err == nil {
		t.Error("a NaN knot was accepted")
	}
	twice := [][]float64{{0, 1, 0, 1}, {0, 0, 1, 0}}
	if _, err := spline.NewScattered(twice, twice); err == nil {
		t.Error("a repeated point was accepted")
	}
}

func ExampleCubic() {
	parabola, _ := spline.NewCubic([]float64{0, 1, 2}, []float64{0.5, 3})
	y, _ := parabola.Apply(mat.NewDense(1, 3, []float64{0, 1, 4}))
	fmt.Printf("%.2f\n", y.RawRowView(0))
	// Output: [0.25 9.00]
}
