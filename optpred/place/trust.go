package place

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/check"
	"optpred.local/lab/optpred/progress"
	"optpred.local/lab/optpred/reconstruct"
)

// TrustSettings control [TrustRegion]. The zero value is the paper's setting.
type TrustSettings struct {
	// Iterations counts steps tried, accepted or not. The default is 30.
	Iterations int
	// MaxRadius caps the region in the 2-norm, and the first radius is 1/64 of it.
	// With the default of 0.5 the method stalls as published; with a wide region,
	// or many more iterations in 2-D, it can remove every sensor.
	MaxRadius float64
	// Start is ω₀. By default it is uniform in [0,1], drawn from Seed.
	Start []float64
	Seed  uint64
}

// RandomWeights returns the ω₀ that [TrustRegion] draws from a seed.
func RandomWeights(d *field.Domain, seed uint64) []float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	return d.Sample(func(_, _ float64) float64 { return random.Float64() })
}

// Relaxed returns the paper's J for weights ω in [0,1], of which those from 0.5
// up are sensors, and its approximate gradient. The weights of free, installed
// and forbidden nodes are fixed, and have the gradient 0.
func Relaxed(ctx context.Context, p Problem, omega []float64) (cost float64, gradient []float64, err error) {
	r, err := newRelaxation(ctx, p)
	if err != nil {
		return 0, nil, err
	}
	if omega, err = r.admit(omega); err != nil {
		return 0, nil, err
	}
	at, err := r.at(omega, nil)
	if err != nil {
		return 0, nil, err
	}
	return at.cost, at.gradient, nil
}

// TrustRegion is the paper's optimiser. It follows the approximate gradient
// inside a trust region on [0,1]^c, and returns the layout of the last weights.
// Of the constraints it takes forbidden nodes, installed nodes and prices.
func TrustRegion(ctx context.Context, p Problem, s TrustSettings) (*Layout, error) {
	if err := cmp.Or(check.Amount("the number of iterations", float64(s.Iterations)), check.Amount("the largest radius", s.MaxRadius)); err != nil {
		return nil, err
	}
	r, err := newRelaxation(ctx, p)
	if err != nil {
		return nil, err
	}
	if s.Start == nil {
		s.Start = RandomWeights(r.domain, s.Seed)
	}
	omega, err := r.admit(s.Start)
	if err != nil {
		return nil, err
	}
	here, err := r.at(omega, nil)
	if err != nil {
		return nil, err
	}
	iterations, maxRadius := cmp.Or(s.Iterations, 30), cmp.Or(s.MaxRadius, 0.5)
	radius, history, stop := maxRadius/64, []float64{here.cost}, IterationLimit
	for i := 0; i < iterations && stop == IterationLimit; i++ {
		if ctx.Err() != nil {
			stop = Interrupted
			break
		}
		trial := boxStep(here.omega, here.gradient, radius)
		step := floats.SubTo(make([]float64, len(trial)), trial, here.omega)
		promised := -floats.Dot(here.gradient, step)
		if promised <= 0 {
			stop = Stationary
			break
		}
		there, err := r.at(trial, here)
		if err != nil {
			return nil, err
		}
		switch ratio := (here.cost - there.cost) / promised; {
		case ratio < 0.25:
			radius = floats.Norm(step, 2) / 4
		case ratio > 0.75:
			radius = min(2*radius, maxRadius)
		}
		if there.cost < here.cost {
			here = there
		}
		if radius < 1e-8 {
			stop = Stalled
		}
		history = append(history, here.cost)
		progress.Report(ctx, progress.Update{Stage: "trust region", Done: i + 1, Total: iterations, Measure: "cost", Value: here.cost})
	}
	if stop == Stalled || stop == Stationary {
		progress.Report(ctx, progress.Update{Stage: "trust region", Done: iterations, Total: iterations, Measure: "cost", Value: here.cost})
	}
	l, err := r.layout(ctx, r.points(here.nodes))
	if err != nil {
		return nil, err
	}
	l.Omega, l.RelaxedCost, l.History, l.Stop, l.Partial = here.omega, here.cost, history, stop, stop == Interrupted
	return l, nil
}

// boxStep minimises the linear model over the ball of the radius within [0,1]^c.
// The minimiser lies on the projected gradient path, whose length only grows.
// A second-order model would add nothing: the gradient is piecewise constant.
func boxStep(omega, gradient []float64, radius float64) []float64 {
	trial := make([]float64, len(omega))
	move := func(t float64) float64 {
		for i, w := range omega {
			trial[i] = min(max(w-t*gradient[i], 0), 1)
		}
		return floats.Distance(trial, omega, 2)
	}
	low := radius / max(floats.Norm(gradient, 2), math.SmallestNonzeroFloat64*1e100)
	high := low
	for i := 0; i < 60 && move(high) < radius; i++ {
		low, high = high, 2*high
	}
	for range 40 {
		if middle := (low + high) / 2; move(middle) < radius {
			low = middle
		} else {
			high = middle
		}
	}
	move(low)
	return trial
}

// A relaxation is J as a function of weights.
type relaxation struct {
	*cost
	// charge is α times the price where the weight may move.
	charge []float64
}

type iterate struct {
	omega, gradient []float64
	nodes           []int
	cost, error     float64
}

func newRelaxation(ctx context.Context, p Problem) (*relaxation, error) {
	if c := p.Constraints; c.Budget != 0 || c.MinSpacing != 0 || len(c.Regions) > 0 || len(c.Shapes) > 0 {
		return nil, errors.New("the paper's weights cannot express a budget, a spacing, regions or shapes; use the search")
	}
	t, err := newTask(p)
	if err != nil {
		return nil, err
	}
	c, err := newCost(ctx, t)
	if err != nil {
		return nil, err
	}
	r := &relaxation{c, make([]float64, t.domain.Len())}
	for _, node := range t.rules.Open {
		r.charge[node] = t.Alpha * t.rules.Price([]int{node})
	}
	return r, nil
}

// admit checks the user's weights and returns a copy with the fixed ones set.
func (r *relaxation) admit(omega []float64) ([]float64, error) {
	if len(omega) != r.domain.Len() || slices.ContainsFunc(omega, func(w float64) bool { return !(w >= 0 && w <= 1) }) {
		return nil, fmt.Errorf("the weights must be %d numbers from 0 to 1, one for each node", r.domain.Len())
	}
	admitted := make([]float64, len(omega))
	for _, node := range r.rules.Open {
		admitted[node] = omega[node]
	}
	for _, node := range slices.Concat(r.Free, r.rules.Installed) {
		admitted[node] = 1
	}
	return admitted, nil
}

// at evaluates J. Error and gradient carry over from near if no weight crossed
// the threshold.
func (r *relaxation) at(omega []float64, near *iterate) (*iterate, error) {
	it := &iterate{omega: omega, nodes: reconstruct.Present(omega)}
	if near != nil && slices.Equal(near.nodes, it.nodes) {
		it.error, it.gradient = near.error, near.gradient
	} else {
		s, err := r.slope(r.points(it.nodes))
		if err != nil {
			return nil, err
		}
		it.error, it.gradient = s.error, make([]float64, len(omega))
		gradient := r.gradient(s)
		for _, node := range r.rules.Open {
			it.gradient[node] = r.charge[node] + gradient[node]
		}
	}
	it.cost = it.error + floats.Dot(r.charge, omega)
	return it, nil
}
