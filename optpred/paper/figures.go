package paper

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"optpred.local/lab/optpred/figure"
	"optpred.local/lab/optpred/place"
	"optpred.local/lab/optpred/reconstruct"
)

// CostFigure draws each result's cost against the optimiser's steps, as in the
// paper's figures 6, 11 and 15.
func CostFigure(results ...Result) *figure.Figure {
	var series []figure.Series
	for _, r := range results {
		if r.Layout != nil {
			series = append(series, figure.Series{Name: r.Case.String(), Y: r.Layout.History})
		}
	}
	return figure.Lines(figure.Axes{X: "iteration", Y: "cost J"}, series...)
}

// ErrorFigure draws each result's L¹ error over time, as in the paper's figures
// 7, 12 and 16.
func ErrorFigure(results ...Result) *figure.Figure {
	var series []figure.Series
	for _, r := range results {
		if r.Layout != nil && r.Layout.Prediction != nil {
			series = append(series, figure.Series{Name: r.Case.String(), X: r.Layout.Prediction.Times, Y: r.Layout.L1})
		}
	}
	return figure.Lines(figure.Axes{X: "time t", Y: "L¹ norm of the error"}, series...)
}

// CurveFigure draws a search's mean L¹ against the number of sensors, with the
// published error of each of the results that share its truth.
func CurveFigure(results ...Result) *figure.Figure {
	series := []figure.Series{{Name: "search", Style: figure.Marked}}
	for _, r := range results {
		if r.Layout == nil {
			continue
		}
		if r.Method == TrustRegion {
			point := figure.Series{Name: "paper's method, " + r.Case.String(), Style: figure.Points}
			point.X, point.Y = []float64{float64(r.Layout.Count())}, []float64{r.Layout.MeanL1}
			series = append(series, point)
			continue
		}
		series[0].X, series[0].Y = nil, nil
		for _, point := range r.Layout.Curve {
			series[0].X, series[0].Y = append(series[0].X, float64(point.Count())), append(series[0].Y, point.MeanL1)
		}
		series = append(series, figure.Level("published, "+r.Case.String(), r.Case.Published.MeanL1))
	}
	return figure.Lines(figure.Axes{X: "sensors", Y: "mean L¹ error", LogY: true}, series...)
}

// A plate is a figure with its file name and caption.
type plate struct {
	name, caption string
	figure        *figure.Figure
}

// reconstructionPlate is figure 1: a few sensors on a state, and the spline through them.
func reconstructionPlate(ctx context.Context) (plate, error) {
	heat := Heat()
	heat.Duration = heat.Dt
	truth, err := heat.Solve(Bump(0.5))
	if err != nil {
		return plate{}, err
	}
	omega := truth.Domain.Sample(func(x, _ float64) float64 { return 0.2 + 0.7*math.Pow(math.Cos(5*math.Pi*x), 200) })
	nodes := reconstruct.Present(omega)
	spline, err := reconstruct.Field(ctx, reconstruct.Spline{}, truth, nodes)
	if err != nil {
		return plate{}, err
	}
	return plate{
		"01-reconstruction", "Figure 1. The reconstruction: weights from 0.5 up are sensors, and a cubic spline through their readings gives the whole state.",
		figure.Reconstruction(truth.Domain, truth.Row(0), spline.Row(0), nodes, omega),
	}, nil
}

func (r Result) snapshots() *figure.Figure {
	return figure.Snapshots(r.Truth, r.Layout.Prediction, r.Layout.Sensors, r.Case.Experiment.setup().times...)
}

func sensorFigure(results []Result) *figure.Figure {
	var layouts []figure.Layout
	for _, r := range results {
		layouts = append(layouts, figure.Layout{Title: fmt.Sprintf("%s: %s", r.Case, sensorCount(r.Layout)), Sensors: r.Layout.Sensors, Free: r.Layout.Free})
	}
	return figure.Sensors(results[0].Truth.Domain, layouts...)
}

func sensorCount(l *place.Layout) string {
	count, _, _ := strings.Cut(l.String(), ",")
	return count
}

// numberedPlates returns the paper's figures for one experiment and method.
func numberedPlates(results []Result) []plate {
	e := results[0].Case.Experiment
	var plates []plate
	add := func(name, caption string, f *figure.Figure) {
		number := e.setup().firstFigure + len(plates)
		plates = append(plates, plate{fmt.Sprintf("%02d-%s-%s", number, e, name), fmt.Sprintf("Figure %d. %s", number, caption), f})
	}
	if e == Heat2D {
		add("sensors", "The sensors for each α.", sensorFigure(results))
	}
	for _, r := range results {
		if e != Heat2D || r.Case.Alpha == 10 {
			name := strings.NewReplacer("1/2", "half", "1/4", "quarter", "-", "minus-").Replace(r.Case.Initial)
			add("snapshots-"+name, fmt.Sprintf("Truth and prediction for %s, with %s.", r.name(), sensorCount(r.Layout)), r.snapshots())
		}
	}
	if e == Heat2D && len(plates) == 1 { // an interrupted run has no figure 14
		return plates
	}
	add("cost", "The cost that the optimiser sees, step by step.", CostFigure(results...))
	add("error", "The L¹ norm of the prediction's error over time.", ErrorFigure(results...))
	return plates
}

// searchPlates returns the figures that go past the paper for one experiment.
func searchPlates(all []Result, e Experiment) []plate {
	found := filter(all, e, Search)
	if len(found) == 0 {
		return nil
	}
	curves := []*figure.Figure{CurveFigure(found...)}
	if e != Heat2D {
		curves = nil
		for _, r := range found {
			same := slices.DeleteFunc(slices.Clone(all), func(o Result) bool { return o.Truth != r.Truth })
			curves = append(curves, CurveFigure(same...).Titled(r.Case.String()))
		}
	}
	return []plate{
		{fmt.Sprintf("search-%s-curve", e), "Error against the number of sensors, for the best layouts that the search found.", figure.Panels(min(2, len(curves)), curves...)},
		{fmt.Sprintf("search-%s-sensors", e), "The layouts that the search chose.", sensorFigure(found)},
	}
}
