package ridge

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/constraint"
	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/dense"
	"optpred.local/lab/optpred/internal/reading"
	"optpred.local/lab/optpred/internal/subset"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// factors returns daily rows driven by a few persistent factors, with some noise.
func factors(rows, nodes, rank int, noise float64) *field.Field {
	random, f := rand.New(rand.NewPCG(1, 1)), field.New(field.Line(nodes), field.Span(0, day*float64(rows-1), rows))
	for range rank {
		pattern, a := f.Domain.Sample(func(_, _ float64) float64 { return random.NormFloat64() }), 0.0
		for k := range rows {
			a = 0.8*a + random.NormFloat64()
			for i, v := range pattern {
				f.Row(k)[i] += a*v + 3 + noise*random.NormFloat64()
			}
		}
	}
	for _, t := range f.Times {
		f.Dates = append(f.Dates, time.Unix(int64(math.Round(t)), 0).UTC())
	}
	return f
}

func train(t *testing.T, f *field.Field, rows int, s Settings) (*Training, Series) {
	t.Helper()
	s.Clock = NewClock(f)
	all := Join(s.Clock, f)
	training := must(NewTraining(t.Context(), all.Head(rows), s))
	if err := training.FindModes(t.Context(), 0); err != nil {
		t.Fatal(err)
	}
	return training, all
}

func points(nodes ...int) []reading.Channel { return reading.Channels(field.PointSensors(nodes...)...) }

var plain = Hyper{History: 2, Ridge: 0.01, Fade: 0.05, Yearly: 1}

// leastSquares solves the penalised regression by QR, as a stacked system. It
// returns the coefficients and the penalised mean square error.
func leastSquares(t *Training, nodes []int) (*mat.Dense, float64) {
	s := t.samples(plain.History, 0, t.raw.X.Rows)
	a, penalties := plain.features(t.readings(points(nodes...)), s.origins), plain.penalties(len(nodes), t.noiseVariance())
	left, right := dense.New(a.Rows+a.Cols, a.Cols), dense.New(a.Rows+a.Cols, len(t.mean))
	left.RowRange(0, a.Rows).Set(a)
	right.RowRange(0, a.Rows).Set(standardise(t.raw.X.PickRows(s.targets), t.mean, t.Scale))
	for j, p := range penalties {
		left.Row(a.Rows + j)[j] = math.Sqrt(p * float64(a.Rows))
	}
	var b mat.Dense
	if err := b.Solve(left.Gonum(), right.Gonum()); err != nil {
		panic(err)
	}
	right.AddMul(-1, left, dense.From(&b))
	return &b, dense.Dot(right, right) / float64(a.Rows*len(t.mean))
}

func TestLinearAndPlacementMatchLeastSquares(t *testing.T) {
	training, _ := train(t, factors(300, 12, 5, 0.3), 300, Settings{Horizon: 1, Noise: 0.2})
	want, _ := leastSquares(training, []int{3, 8})
	if e := must(training.Linear(points(3, 8), plain, 300)); !mat.EqualApprox(e.Basis.Gonum(), want, 1e-9) {
		t.Error("the coefficients differ")
	}
	rules := must(subset.Compile(field.Line(12), constraint.Set{}, nil, ""))
	p := must(training.NewPlacement(rules.Sensors, rules.Open, plain, 300))
	for drop, rest := range map[int][]int{-1: {3, 8, 1}, 0: {8, 1}, 1: {3, 1}} {
		options := []int{0, 5, 11}
		for i, got := range must(p.Trials([]int{3, 8, 1}, drop, options, nil)) {
			if _, want := leastSquares(training, append(rest, options[i])); math.Abs(got/want-1) > 1e-8 {
				t.Errorf("drop %d, add %d: got %v, want %v", drop, options[i], got, want)
			}
		}
	}
	for _, set := range [][]int{{8, 1, 4}, {4, 9}, {2, 9, 4, 7}, {7}} { // each by updates of the last
		if _, want := leastSquares(training, set); math.Abs(must(p.Error(set))/want-1) > 1e-8 {
			t.Errorf("the error of %v is %v, want %v", set, must(p.Error(set)), want)
		}
	}
	best := math.Inf(1)
	for mask := range 1 << 12 {
		if nodes := slices.DeleteFunc(subset.Range(12), func(i int) bool { return mask>>i&1 == 0 }); len(nodes) == 3 {
			_, e := leastSquares(training, nodes)
			best = min(best, e)
		}
	}
	found := must(subset.NewSearcher(t.Context(), p, rules, 0, 1).Run(subset.Goal{Count: 3, Restarts: 12}))
	if math.Abs(found.Best.Error/best-1) > 1e-8 {
		t.Errorf("the search found %v, and brute force %v", found.Best.Error, best)
	}
}

func TestAFailedSensorEqualsAFitWithoutIt(t *testing.T) {
	f := factors(300, 12, 5, 0.3)
	for k := 240; k < 300; k += 7 { // gaps in the test rows, at sensors too
		f.Row(k)[k%12] = math.NaN()
	}
	training, all := train(t, f, 240, Settings{Horizon: 1})
	test, nodes := must(training.NewTest(all, 240, 0)), []int{3, 8, 1, 6}
	study := must(test.Study(must(training.Linear(points(nodes...), plain, 240)), points(nodes...)))
	for _, lost := range [][2]int{{1, 2}, {1, 4}, {0, 4}} {
		want := must(test.ScoreLinear(points(slices.Delete(slices.Clone(nodes), lost[0], lost[1])...), plain)).Error
		if got := must(study.Without(lost[0], lost[1])); math.Abs(got/want-1) > 1e-9 {
			t.Errorf("without %v: got %v, want %v", lost, got, want)
		}
	}
}

func TestModesMatchTheSVD(t *testing.T) {
	for _, shape := range [][2]int{{300, 400}, {60, 400}, {300, 20}} {
		training, _ := train(t, factors(shape[0], shape[1], 6, 0.02), shape[0], Settings{})
		var svd mat.SVD
		svd.Factorize(standardise(training.raw.X.Clone(), training.mean, training.Scale).Gonum(), mat.SVDNone)
		for j, want := range svd.Values(nil)[:6] {
			if got := mat.Norm(training.modes.Gonum().ColView(j), 2) * math.Sqrt(float64(shape[1])); math.Abs(got/want-1) > 1e-5 {
				t.Errorf("shape %v: singular value %d is %v, want %v", shape, j, got, want)
			}
		}
	}
}

func TestGapsAreFilledFromTheirRow(t *testing.T) {
	whole, holed, random := factors(300, 30, 3, 0.02), factors(300, 30, 3, 0.02), rand.New(rand.NewPCG(2, 2))
	for range 900 {
		holed.Values[random.IntN(len(holed.Values))] = math.NaN()
	}
	training, _ := train(t, holed, 300, Settings{})
	sum, count := 0.0, 0.0
	for i, v := range holed.Values {
		if math.IsNaN(v) {
			miss := training.filled.X.Data[i] - whole.Values[i]
			sum, count = sum+miss*miss, count+1
		}
	}
	if e := math.Sqrt(sum/count) / training.Scale; !(e < 0.15) {
		t.Errorf("the filled values are off by %.3f of the field's spread", e)
	}
}

func TestClockAdvances(t *testing.T) {
	for name, c := range map[string]struct{ dates, want []string }{
		"month ends":    {[]string{"2023-10-31", "2023-11-30", "2023-12-31", "2024-01-31"}, []string{"2023-11-30", "2023-12-31", "2024-01-31", "2024-02-29"}},
		"a skip":        {[]string{"2024-02-26", "2024-02-27", "2024-02-28", "2024-03-04", "2024-03-05"}, []string{"2024-02-27", "2024-02-28", "2024-02-29", "2024-03-05", "2024-03-06"}},
		"years":         {[]string{"2022-01-01", "2023-01-01", "2024-01-01"}, []string{"2023-01-01", "2024-01-01", "2025-01-01"}},
		"every 4 weeks": {[]string{"2024-01-01", "2024-01-29", "2024-02-26", "2024-03-25", "2024-04-22"}, []string{"2024-01-29", "2024-02-26", "2024-03-25", "2024-04-22", "2024-05-20"}},
	} {
		f := &field.Field{}
		for _, text := range c.dates {
			date := must(time.Parse(time.DateOnly, text))
			f.Dates, f.Times = append(f.Dates, date), append(f.Times, float64(date.Unix()))
		}
		times, dates := NewClock(f).Advance(f, 1)
		for k, date := range dates {
			if date.Format(time.DateOnly) != c.want[k] || times[k] != float64(date.Unix()) {
				t.Errorf("%s: row %d is for %v, want %s", name, k, date, c.want[k])
			}
		}
	}
}
