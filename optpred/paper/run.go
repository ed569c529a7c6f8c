package paper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/subset"
	"optpred.local/lab/optpred/network"
	"optpred.local/lab/optpred/place"
	"optpred.local/lab/optpred/progress"
)

// A Method is a way to choose the sensors.
type Method string

// The methods: the paper's trust region, and the search on the true cost.
const (
	TrustRegion Method = "paper"
	Search      Method = "search"
)

// Settings control [Run]. The zero value runs everything.
type Settings struct {
	// Only lists the experiments to run; empty means all.
	Only []Experiment
	// Method is the one method to use; empty means both.
	Method Method
	// Sensors, if positive, fixes the count for the search.
	Sensors int
	// Seed decides the training, each case's ω₀ and the search's restarts.
	Seed uint64
	// PaperTraining trains for the paper's four epochs from random weights.
	PaperTraining bool
}

// A Result is one case solved by one method.
type Result struct {
	Case   Case
	Method Method
	Truth  *field.Field
	Layout *place.Layout
	// Backend is the one that trained the network.
	Backend string
	Seed    uint64
	// NoChange scores the same layout without the network. AllSensors scores the
	// network with a sensor at every node, and AllSensorsNoChange that without it.
	NoChange, AllSensors, AllSensorsNoChange place.Score
}

// Run repeats the experiments. If ctx ends, it returns the results that were
// complete by then, with the context's error.
func Run(ctx context.Context, s Settings) ([]Result, error) {
	experiments := []Experiment{Heat1D, Wave1D, Heat2D}
	for _, e := range s.Only {
		if !slices.Contains(experiments, e) {
			return nil, fmt.Errorf("there is no experiment %q; choose from heat1d, wave1d and heat2d", e)
		}
	}
	switch {
	case s.Method != "" && s.Method != TrustRegion && s.Method != Search:
		return nil, fmt.Errorf("there is no method %q; choose paper or search", s.Method)
	case s.Sensors != 0 && s.Method == TrustRegion:
		return nil, errors.New("the paper's method cannot fix the number of sensors; use the search")
	case s.Sensors < 0 || s.Sensors > 100 && !slices.Equal(s.Only, []Experiment{Heat2D}):
		return nil, fmt.Errorf("%d sensors do not fit on the paper's line; ask for 1 to 100", s.Sensors)
	}
	var results []Result
	for _, e := range experiments {
		if len(s.Only) == 0 || slices.Contains(s.Only, e) {
			more, err := s.run(ctx, e)
			if results = append(results, more...); err != nil {
				return results, err
			}
		}
	}
	return results, nil
}

// named prefixes the stages that work under the returned context reports.
func named(ctx context.Context, name string) context.Context {
	return progress.With(ctx, func(u progress.Update) {
		u.Stage = name + ": " + u.Stage
		progress.Report(ctx, u)
	})
}

func (s Settings) run(ctx context.Context, e Experiment) ([]Result, error) {
	setup := e.setup()
	runs, err := setup.runs()
	if err != nil {
		return nil, err
	}
	net, err := network.Train(named(ctx, setup.title), setup.arch, runs, network.Settings{Seed: s.Seed, Paper: s.PaperTraining})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	var results []Result
	var shared Result
	for i, c := range Cases(e) {
		// The 2-D cases differ in α alone, so they share a truth and a curve.
		fresh := c.Initial != shared.Case.Initial
		if fresh {
			if shared, err = baselines(ctx, setup, c, net); err != nil {
				return results, err
			}
		}
		p := place.Problem{Truth: shared.Truth, Predictor: net, Alpha: c.Alpha, Free: FreeNodes(shared.Truth.Domain)}
		for _, method := range []Method{TrustRegion, Search} {
			if s.Method != "" && s.Method != method {
				continue
			}
			r, work := shared, named(ctx, fmt.Sprintf("%s, %s", setup.title, c))
			r.Case, r.Method, r.Seed = c, method, s.Seed
			if method == TrustRegion {
				r.Layout, err = place.TrustRegion(work, p, place.TrustSettings{Seed: 4*s.Seed + uint64(i)})
			} else {
				r.Layout, err = s.search(work, p, setup.curveTo, shared.Layout)
				shared.Layout = r.Layout
			}
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return results, err
			}
			if r.NoChange, err = score(ctx, p, nil, r.Layout.Sensors); err != nil {
				return results, err
			}
			results = append(results, r)
		}
	}
	return results, nil
}

func score(ctx context.Context, p place.Problem, predictor place.Predictor, nodes []int) (place.Score, error) {
	p.Predictor = predictor
	l, err := place.Evaluate(ctx, p, nodes)
	if err != nil {
		return place.Score{}, err
	}
	return l.Score, nil
}

// baselines returns the parts of a result that no layout changes.
func baselines(ctx context.Context, setup setup, c Case, net *network.Network) (Result, error) {
	truth, err := setup.solver.Solve(c.Profile)
	if err != nil {
		return Result{}, err
	}
	r, p, all := Result{Case: c, Truth: truth, Backend: net.Backend()}, place.Problem{Truth: truth}, subset.Range(truth.Nodes())
	if r.AllSensors, err = score(ctx, p, net, all); err != nil {
		return Result{}, err
	}
	r.AllSensorsNoChange, err = score(ctx, p, nil, all)
	return r, err
}

// search reuses the curve of an earlier search on the same truth, if there is
// one: error against count does not depend on α.
func (s Settings) search(ctx context.Context, p place.Problem, curveTo int, earlier *place.Layout) (*place.Layout, error) {
	if earlier == nil {
		return place.Search(ctx, p, place.SearchSettings{Count: s.Sensors, CurveTo: curveTo, Seed: s.Seed})
	}
	var l *place.Layout
	var err error
	if s.Sensors == 0 {
		l, err = place.Search(ctx, p, place.SearchSettings{CurveTo: 1, Seed: s.Seed})
	} else if l, err = place.Evaluate(ctx, p, earlier.Sensors); err == nil {
		l.Stop, l.History = earlier.Stop, []float64{l.Cost}
	}
	if err != nil {
		return nil, err
	}
	l.Curve = slices.Clone(earlier.Curve)
	for i, point := range l.Curve {
		l.Curve[i].Cost = point.Error + p.Alpha*float64(point.Count())
	}
	return l, nil
}
