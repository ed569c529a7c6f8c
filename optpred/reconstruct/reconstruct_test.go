package reconstruct_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/reconstruct"
	"optpred.local/lab/optpred/reconstruct/decoder"
)

// fill returns a field whose row k is the profile that row makes.
func fill(d *field.Domain, rows int, row func(k int) field.Profile) *field.Field {
	f := field.New(d, field.Span(0, 1, rows))
	for k := range rows {
		copy(f.Row(k), d.Sample(row(k)))
	}
	return f
}

func rmse(t *testing.T, m reconstruct.Method, f *field.Field, skip int, nodes ...int) float64 {
	t.Helper()
	got, err := reconstruct.Field(t.Context(), m, f, nodes)
	if err != nil {
		t.Fatal(err)
	}
	a, b := got.Slice(skip, f.Rows()).Values, f.Slice(skip, f.Rows()).Values
	return floats.Distance(a, b, 2) / math.Sqrt(float64(len(a)))
}

func TestThreshold(t *testing.T) {
	if got := reconstruct.Present([]float64{0.49999, 0.5, 1, 0}); !slices.Equal(got, []int{1, 2}) {
		t.Errorf("got %v", got)
	}
}

func TestSplineTakesAnyLayout(t *testing.T) {
	for _, d := range []*field.Domain{field.Line(30), field.Square(35)} {
		f := fill(d, 2, func(int) field.Profile { return func(x, y float64) float64 { return math.Sin(5*x) * math.Cos(3*y) } })
		if e := rmse(t, reconstruct.Spline{}, f, 0, rand.New(rand.NewPCG(1, 1)).Perm(d.Len())...); e > 1e-9 {
			t.Errorf("all sensors leave an error of %g", e)
		}
		if e, want := rmse(t, reconstruct.Spline{}, f, 0), floats.Norm(f.Values, 2)/math.Sqrt(float64(len(f.Values))); math.Abs(e-want) > 1e-12 {
			t.Errorf("no sensor leaves an error of %g, want %g", e, want)
		}
	}
}

func TestLinearRecoversALowRankFieldFromMoreSensorsThanModesOrRows(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	coordinate := func() []float64 { return field.Line(50).Sample(func(_, _ float64) float64 { return random.Float64() }) }
	d := field.Points(coordinate(), coordinate(), coordinate(), coordinate())
	twoModes := func(int) field.Profile {
		a, b := random.NormFloat64(), random.NormFloat64()
		return func(x, y float64) float64 { return 100 + a*math.Sin(9*x) + b*y }
	}
	m, err := reconstruct.Learn(t.Context(), []*field.Field{fill(d, 12, twoModes)}, reconstruct.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	for _, count := range []int{2, 30} {
		if e := rmse(t, m, fill(d, 20, twoModes), 0, random.Perm(50)[:count]...); e > 1e-5 {
			t.Errorf("%d sensors leave an error of %g", count, e)
		}
	}
}

func TestHistoryRevealsATravellingWave(t *testing.T) {
	wave := fill(field.Line(20), 200, func(k int) field.Profile {
		return func(x, _ float64) float64 { return math.Sin(6*x - 0.4*float64(k)) }
	})
	for history, within := range map[int][2]float64{1: {0.4, 0.6}, 2: {0, 1e-5}} {
		m, err := reconstruct.Learn(t.Context(), []*field.Field{wave.Slice(0, 150)}, reconstruct.Settings{History: history})
		if err != nil {
			t.Fatal(err)
		}
		if e := rmse(t, m, wave.Slice(150, 200), 1, 7); e < within[0] || e > within[1] {
			t.Errorf("a history of %d leaves an error of %g", history, e)
		}
	}
}

func TestDecoderBeatsLinearOnACurvedFamily(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	front := func(int) field.Profile {
		s := 0.2 + 0.6*random.Float64()
		return func(x, _ float64) float64 { return s*(1-x) + math.Exp(-80*(x-s)*(x-s)) }
	}
	train, test := []*field.Field{fill(field.Line(30), 400, front)}, fill(field.Line(30), 100, front)
	linear, err := reconstruct.Learn(t.Context(), train, reconstruct.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	neural, err := decoder.Learn(t.Context(), train, decoder.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	if a, b := rmse(t, neural, test, 0, 0), rmse(t, linear, test, 0, 0); a > b/3 {
		t.Errorf("the decoder leaves %g, and the linear estimator %g", a, b)
	}
}
