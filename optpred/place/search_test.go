package place_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"optpred.local/lab/optpred/constraint"
	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/place"
	"optpred.local/lab/optpred/reconstruct"
)

// obeys restates the constraints on point sensors, independently of the search.
func obeys(d *field.Domain, c constraint.Set, nodes []int) bool {
	price := 0.0
	for i, node := range nodes {
		if slices.Contains(c.Forbidden, node) || slices.ContainsFunc(nodes[:i], func(other int) bool { return d.Distance(node, other) < c.MinSpacing }) {
			return false
		}
		if c.Prices != nil && !slices.Contains(c.Installed, node) {
			price += c.Prices[node]
		}
	}
	for _, r := range c.Regions {
		inside := len(slices.DeleteFunc(slices.Clone(nodes), func(node int) bool { return !slices.Contains(r.Nodes, node) }))
		if inside > r.Count || r.Exactly && inside < r.Count {
			return false
		}
	}
	return (c.Budget == 0 || price <= c.Budget) && !slices.ContainsFunc(c.Installed, func(node int) bool { return !slices.Contains(nodes, node) })
}

func randomConstraints(d *field.Domain, random *rand.Rand) constraint.Set {
	n, order := d.Len(), random.Perm(d.Len())
	c := constraint.Set{Forbidden: order[:random.IntN(3)], Installed: order[3 : 3+random.IntN(2)], MinSpacing: 0.3 * random.Float64()}
	for range random.IntN(3) {
		c.Regions = append(c.Regions, constraint.Region{Nodes: random.Perm(n)[:n/3], Count: random.IntN(3), Exactly: random.IntN(2) == 0})
	}
	if random.IntN(2) == 0 {
		c.Prices = d.Sample(func(_, _ float64) float64 { return 0.5 + random.Float64() })
		c.Budget = 3 + random.Float64()
	}
	return c
}

func TestSearchEqualsBruteForce(t *testing.T) {
	infeasible := 0
	for seed := range uint64(40) {
		random, d := rand.New(rand.NewPCG(seed, 7)), []*field.Domain{field.Line(12), field.Grid(field.Span(0, 1, 4), field.Span(0, 1, 3))}[seed%2]
		p := place.Problem{Truth: waves(d, 20, seed), Predictor: newLayer(12, 12, seed), Alpha: 0.05 + 0.2*random.Float64()}
		if seed >= 10 {
			p.Constraints = randomConstraints(d, random)
		}
		// Each count's lowest cost and error; seven sensors already cost more than the best.
		costs, errs := slices.Repeat([]float64{math.Inf(1)}, 8), slices.Repeat([]float64{math.Inf(1)}, 8)
		subsets(12, 7, func(nodes []int) {
			if obeys(d, p.Constraints, nodes) {
				l := evaluate(t, p, nodes...)
				costs[len(nodes)], errs[len(nodes)] = min(costs[len(nodes)], l.Cost), min(errs[len(nodes)], l.Error)
			}
		})
		check := func(what string, p place.Problem, s place.SearchSettings, want float64, got func(*place.Layout) float64) {
			l, err := place.Search(t.Context(), p, s)
			if math.IsInf(want, 1) {
				if infeasible++; err == nil {
					t.Errorf("seed %d, %s: got %v, but no layout obeys the constraints", seed, what, l.Sensors)
				}
			} else if err != nil || !obeys(d, p.Constraints, l.Sensors) {
				t.Errorf("seed %d, %s: %v, %v", seed, what, l, err)
			} else {
				near(t, fmt.Sprint("seed ", seed, ", ", what), got(l), want, 1e-9)
			}
		}
		cost := func(l *place.Layout) float64 { return l.Cost }
		check("price", p, place.SearchSettings{}, slices.Min(costs), cost)
		check("count", p, place.SearchSettings{Count: 4}, costs[4], cost)
		if target := 1.001 * errs[4]; !math.IsInf(target, 1) {
			p.Alpha = 0
			fewest := slices.IndexFunc(errs, func(e float64) bool { return e <= target })
			check("target", p, place.SearchSettings{MaxError: target}, float64(fewest), func(l *place.Layout) float64 { return float64(l.Count()) })
		}
	}
	if infeasible == 0 {
		t.Error("no problem was infeasible, so that path went untested")
	}
}

func TestSearchEqualsBruteForceWithOtherParts(t *testing.T) {
	d := field.Line(16)
	bent := newLayer(16, 2, 3)
	bent.bent, bent.affine = true, false
	runs := []*field.Field{waves(d, 60, 1), waves(d, 60, 2)}
	for name, p := range map[string]place.Problem{
		"nonlinear predictor": {Predictor: bent},
		"learned":             {Reconstructor: must(reconstruct.Learn(t.Context(), runs, reconstruct.Settings{}))},
		"learned with history": {
			Reconstructor: must(reconstruct.Learn(t.Context(), runs, reconstruct.Settings{History: 2, Noise: 0.01})),
		},
	} {
		p.Truth = waves(d, 30, 2)
		best := math.Inf(1)
		subsets(16, 3, func(nodes []int) {
			if len(nodes) == 3 {
				best = min(best, evaluate(t, p, nodes...).Cost)
			}
		})
		near(t, name, must(place.Search(t.Context(), p, place.SearchSettings{Count: 3, CurveTo: 3, Restarts: 40})).Cost, best, 1e-9)
	}
}

func TestAnOffsetChangesNoLayout(t *testing.T) {
	p, s := place.Problem{Truth: waves(field.Line(30), 40, 1)}, place.SearchSettings{Count: 4}
	want := must(place.Search(t.Context(), p, s))
	for i := range p.Truth.Values {
		p.Truth.Values[i] += 1e8
	}
	near(t, "the cost", must(place.Search(t.Context(), p, s)).Cost, want.Cost, 1e-5)
}

func TestShapes(t *testing.T) {
	d := field.Line(20)
	var shapes []field.Sensor
	for first := 0; first+3 <= 20; first += 2 {
		shapes = append(shapes, field.Sensor{Nodes: []int{first, first + 1, first + 2}, Mean: first%4 == 0})
	}
	p := place.Problem{Truth: waves(d, 30, 5), Alpha: 0.01, Constraints: constraint.Set{Shapes: shapes}}
	best := math.Inf(1)
	subsets(len(shapes), 3, func(set []int) {
		if len(set) < 3 || set[1]-set[0] < 2 || set[2]-set[1] < 2 { // neighbours share a node
			return
		}
		spline := must(reconstruct.Spline{}.Fit(t.Context(), d, []field.Sensor{shapes[set[0]], shapes[set[1]], shapes[set[2]]}))
		states, cost := must(spline.Apply(p.Truth.Matrix())), 0.03
		for k := range 29 {
			for i, w := range d.Weights {
				cost += w * p.Truth.Times[1] * math.Pow(states.At(k, i)-p.Truth.Row(k + 1)[i], 2)
			}
		}
		best = min(best, cost)
	})
	l := must(place.Search(t.Context(), p, place.SearchSettings{Count: 3}))
	near(t, "the cost", l.Cost, best, 1e-9)
	if l.Count() != 3 || len(l.Sensors) != 9 {
		t.Errorf("%d shapes cover the nodes %v", l.Count(), l.Sensors)
	}
}

// On large domains moves are shortlisted, so compare with trying every exchange.
func TestShortlistsEndNearALocalOptimum(t *testing.T) {
	for name, d := range map[string]*field.Domain{"line": field.Line(330), "square": field.Square(19)} {
		p := place.Problem{Truth: waves(d, 12, 6), Free: []int{0}}
		l := must(place.Search(t.Context(), p, place.SearchSettings{Count: 5, CurveTo: 5}))
		for i := range l.Sensors {
			for node := range d.Len() {
				moved := slices.Clone(l.Sensors)
				if moved[i] = node; evaluate(t, p, moved...).Cost < 0.98*l.Cost {
					t.Fatalf("%s: %v is clearly better than %v", name, moved, l.Sensors)
				}
			}
		}
		for count, point := range l.Curve {
			near(t, "a point of the curve", point.MeanL1, evaluate(t, p, point.Sensors...).MeanL1, 1e-5)
			if point.Count() != count {
				t.Errorf("point %d of the curve has %d sensors", count, point.Count())
			}
		}
	}
}

func TestConstraintsThatCannotBeMet(t *testing.T) {
	for want, c := range map[string]constraint.Set{
		"there is no layout of 4":      {MinSpacing: 0.4},
		"both installed and forbidden": {Installed: []int{2}, Forbidden: []int{2}},
		"lower the minimum spacing":    {Installed: []int{2, 3}, MinSpacing: 0.2},
		"has room for 1":               {Forbidden: []int{1}, Regions: []constraint.Region{{Nodes: []int{0, 1}, Count: 2, Exactly: true}}},
		"includes the 5 installed":     {Installed: []int{0, 1, 2, 3, 4}},
		"the budget of 3":              {Budget: 3},
	} {
		p := place.Problem{Truth: waves(field.Line(11), 10, 1), Constraints: c}
		if _, err := place.Search(t.Context(), p, place.SearchSettings{Count: 4}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func ExampleSearch() {
	// Three knots reproduce a parabola, and the node x = 0 is known for free.
	truth := field.New(field.Line(11), []float64{0, 1})
	for k := range truth.Rows() {
		copy(truth.Row(k), truth.Domain.Sample(func(x, _ float64) float64 { return x * (1 - x) }))
	}
	layout, err := place.Search(context.Background(), place.Problem{Truth: truth, Alpha: 0.001, Free: []int{0}}, place.SearchSettings{})
	fmt.Printf("%d sensors, J = %.3f, %v\n", layout.Count(), layout.Cost, err)
	// Output: 2 sensors, J = 0.002, <nil>
}
