package field_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/field"
)

func TestGridIntegratesBilinearFunctionsExactly(t *testing.T) {
	d := field.Grid([]float64{0, 0.3, 1, 2}, []float64{3, 2.5, 1})
	if got := floats.Dot(d.Weights, d.Sample(func(x, y float64) float64 { return x*y + 1 })); math.Abs(got-12) > 1e-12 {
		t.Errorf("∫∫(xy + 1) = %v, want 12", got)
	}
	if got := d.Where(func(x, y float64) bool { return x == 1 && y == 2.5 }); !slices.Equal(got, []int{2*3 + 1}) {
		t.Errorf("(1, 2.5) is node %v", got)
	}
}

func TestDistance(t *testing.T) {
	globe := field.Points([]float64{0, 0, 90, 0}, []float64{359, 1, 77, 181})
	globe.Coordinates[0].Kind, globe.Coordinates[1].Kind = field.Latitude, field.Longitude
	const degree = 111.195
	for _, c := range []struct{ got, want float64 }{
		{globe.Distance(0, 1), 2 * degree}, {globe.Distance(0, 2), 90 * degree}, {globe.Distance(1, 3), 180 * degree},
		{field.Square(3).Distance(0, 8), math.Sqrt2}, {(&field.Domain{Shape: []int{4, 5}}).Distance(0, 19), 5},
	} {
		if math.Abs(c.got/c.want-1) > 1e-5 {
			t.Errorf("got %v, want %v", c.got, c.want)
		}
	}
}

func TestValidate(t *testing.T) {
	for want, spoil := range map[string]func(*field.Field){
		"every axis":   func(f *field.Field) { f.Domain = field.Line(0) },
		"need 6":       func(f *field.Field) { f.Values = f.Values[1:] },
		"and increase": func(f *field.Field) { f.Times[1] = 0 },
		"is infinite":  func(f *field.Field) { f.Values[4] = math.Inf(-1) },
		"both named":   func(f *field.Field) { f.Domain.Names = []string{"a", "b", "a"} },
		"not negative": func(f *field.Field) { f.Domain.Weights[1] = -1 },
	} {
		f := field.New(field.Line(3), []float64{0, 1})
		if spoil(f); !strings.Contains(fmt.Sprint(f.Validate()), want) {
			t.Errorf("got %v, want an error with %q", f.Validate(), want)
		}
	}
}

func ExampleField() {
	f := field.New(field.Line(3), []float64{0, 10, 20})
	f.Row(1)[2] = math.NaN()
	fmt.Println(f.Rows(), f.Nodes(), f.Nearest(14), f.Missing(), f.Slice(1, 3).Times)
	// Output: 3 3 1 [0 0 1] [10 20]
}
