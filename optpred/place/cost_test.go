package place_test

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/constraint"
	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/place"
	"optpred.local/lab/optpred/progress"
	"optpred.local/lab/optpred/reconstruct"
)

func TestCostOfAClosedForm(t *testing.T) {
	// For u = t·x², two knots at the ends give t·x, and the next state is (t+1)·x².
	d := field.Line(2001)
	f := field.New(d, []float64{0, 1, 2})
	for k, time := range f.Times {
		copy(f.Row(k), d.Sample(func(x, _ float64) float64 { return time * x * x }))
	}
	l := evaluate(t, place.Problem{Truth: f, Alpha: 7, Free: []int{0}}, 2000, 0, 2000)
	near(t, "J", l.Cost, 7+1./5+(1./3-1+4./5), 1e-6)
	near(t, "mean L¹", l.MeanL1, (1./3+1./4)/2, 1e-6)
	if !slices.Equal(l.Sensors, []int{2000}) || l.Prediction.Times[0] != 1 {
		t.Errorf("sensors %v, first time %v", l.Sensors, l.Prediction.Times[0])
	}
}

// shifted adds a fixed vector to the spline. The paper's gradient is the
// derivative of the error in that vector.
type shifted []float64

type shiftedMap struct {
	reconstruct.Map
	by shifted
}

func (s shifted) Fit(ctx context.Context, d *field.Domain, sensors []field.Sensor) (reconstruct.Map, error) {
	m, err := reconstruct.Spline{}.Fit(ctx, d, sensors)
	return shiftedMap{m, s}, err
}

func (m shiftedMap) Apply(states *mat.Dense) (*mat.Dense, error) {
	out := must(m.Map.Apply(states))
	out.Apply(func(_, j int, v float64) float64 { return v + m.by[j] }, out)
	return out, nil
}

func TestRelaxedMatchesAPlainPassAndFiniteDifferences(t *testing.T) {
	for name, d := range map[string]*field.Domain{"line": field.Line(23), "square": field.Square(11)} {
		n := d.Len()
		bent := newLayer(n, 2, 1)
		bent.bent, bent.affine = true, false
		for kind, predictor := range map[string]place.Predictor{"none": nil, "dense": newLayer(n, n, 1), "banded": newLayer(n, 1, 1), "bent": bent} {
			t.Run(name+" "+kind, func(t *testing.T) {
				p := place.Problem{Truth: waves(d, 40, 2), Predictor: predictor, Alpha: 0.3, Free: []int{0}, Horizon: 2, Importance: place.RandomWeights(d, 9)}
				omega := place.RandomWeights(d, 3)
				nodes, sum := reconstruct.Present(omega), 0.0
				for _, w := range omega[1:] {
					sum += w
				}
				cost, gradient, err := place.Relaxed(t.Context(), p, omega)
				if err != nil {
					t.Fatal(err)
				}
				near(t, "the error", cost-0.3*sum, evaluate(t, p, nodes...).Error, 1e-6)
				for _, node := range []int{1, 7, n - 1} {
					at := func(step float64) float64 {
						q, by := p, make(shifted, n)
						by[node], q.Reconstructor = step, by
						return evaluate(t, q, nodes...).Error
					}
					near(t, "the gradient", gradient[node]-0.3, (at(1e-4)-at(-1e-4))/2e-4, 1e-4)
				}
			})
		}
	}
}

func TestTrustRegionDescendsWithinItsBounds(t *testing.T) {
	d := field.Line(41)
	p := place.Problem{Truth: waves(d, 60, 4), Predictor: newLayer(41, 1, 5), Alpha: 0.5, Free: []int{0},
		Constraints: constraint.Set{Forbidden: []int{5, 6}, Installed: []int{20}}}
	for seed := range uint64(8) {
		l := must(place.TrustRegion(t.Context(), p, place.TrustSettings{Seed: seed}))
		if !slices.IsSortedFunc(l.History, func(a, b float64) int { return cmp.Compare(b, a) }) || l.History[len(l.History)-1] >= l.History[0] {
			t.Errorf("seed %d: the history %v does not fall", seed, l.History)
		}
		if slices.Min(l.Omega) < 0 || slices.Max(l.Omega) > 1 || l.Omega[5] != 0 || !slices.Contains(l.Sensors, 20) || slices.Contains(l.Sensors, 0) {
			t.Errorf("seed %d: ω = %v", seed, l.Omega)
		}
		relaxed, _, _ := place.Relaxed(t.Context(), p, l.Omega)
		near(t, "the relaxed cost", l.RelaxedCost, relaxed, 1e-12)
		near(t, "the cost", l.Cost, l.Error+0.5*float64(l.Count()-1), 1e-12)
		if again := must(place.TrustRegion(t.Context(), p, place.TrustSettings{Seed: seed})); !slices.Equal(again.Omega, l.Omega) {
			t.Errorf("seed %d is not repeatable", seed)
		}
	}
	p.Alpha, p.Constraints = 1e4, constraint.Set{}
	if l := must(place.TrustRegion(t.Context(), p, place.TrustSettings{MaxRadius: 1000})); l.Count() != 0 || l.Stop != place.Stationary {
		t.Errorf("a wide region and dear sensors gave %v", l)
	}
}

func TestInterruptsGiveTheBestSoFar(t *testing.T) {
	p := place.Problem{Truth: waves(field.Line(41), 60, 4), Alpha: 0.01}
	for name, run := range map[string]func(context.Context) (*place.Layout, error){
		"trust region": func(ctx context.Context) (*place.Layout, error) {
			return place.TrustRegion(ctx, p, place.TrustSettings{})
		},
		"search": func(ctx context.Context) (*place.Layout, error) { return place.Search(ctx, p, place.SearchSettings{}) },
	} {
		ctx, cancel := context.WithCancel(t.Context())
		l, err := run(progress.With(ctx, func(u progress.Update) {
			if u.Done == 3 {
				cancel()
			}
		}))
		cancel()
		if err != nil || !l.Partial || l.Stop != place.Interrupted || len(l.History) > 4 {
			t.Fatalf("%s: %v, %v", name, l, err)
		}
		near(t, name, l.Cost, evaluate(t, p, l.Sensors...).Cost, 1e-12)
	}
}

func TestBadProblems(t *testing.T) {
	good := place.Problem{Truth: waves(field.Line(9), 10, 1), Alpha: 1}
	for want, change := range map[string]func(*place.Problem){
		"no rows":          func(p *place.Problem) { p.Truth = nil },
		"missing values":   func(p *place.Problem) { p.Truth = waves(field.Line(9), 10, 1); p.Truth.Values[4] = math.NaN() },
		"Alpha is -1":      func(p *place.Problem) { p.Alpha = -1 },
		"nothing to trade": func(p *place.Problem) { p.Alpha = 0 },
		"holds node 9":     func(p *place.Problem) { p.Free = []int{9} },
		"too few":          func(p *place.Problem) { p.Horizon = 10 },
		"one for each":     func(p *place.Problem) { p.Importance = []float64{1} },
		"a nil *":          func(p *place.Problem) { p.Predictor = (*layer)(nil) },
		"not finite":       func(p *place.Problem) { l := newLayer(9, 1, 1); l.b[2] = math.NaN(); p.Predictor = l },
	} {
		p := good
		change(&p)
		if _, err := place.Search(t.Context(), p, place.SearchSettings{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	good.Constraints.MinSpacing = 0.1
	if _, err := place.TrustRegion(t.Context(), good, place.TrustSettings{}); err == nil {
		t.Error("the trust region dropped a constraint")
	}
}
