package paper

import (
	"fmt"
	"strconv"

	"optpred.local/lab/optpred/figure"
	"optpred.local/lab/optpred/place"
)

// Table sets our numbers beside the published ones. It reads each result's
// Case, Method and Layout.
func Table(results ...Result) figure.Table {
	t := figure.Table{
		Title:  "Ours beside the published",
		Header: []string{"case", "method", "sensors", "published count", "J", "relaxed J", "published J", "mean L¹", "published L¹"},
	}
	for _, r := range results {
		if r.Layout == nil {
			continue
		}
		l, published, count, relaxed := r.Layout, r.Case.Published, "", ""
		if published.Sensors > 0 {
			count = strconv.Itoa(published.Sensors)
		}
		if l.Omega != nil {
			relaxed = cost(l.RelaxedCost)
		}
		t.Rows = append(t.Rows, []string{
			r.name(), string(r.Method), strconv.Itoa(l.Count()), count,
			cost(l.Cost), relaxed, cost(published.Cost), norm(l.MeanL1), norm(published.MeanL1),
		})
	}
	return t
}

func (r Result) name() string { return fmt.Sprintf("%s, %s", r.Case.Experiment.setup().title, r.Case) }

func cost(v float64) string { return fmt.Sprintf("%.2f", v) }
func norm(v float64) string { return fmt.Sprintf("%.4f", v) }

// atEqualError returns the first point of the curve that reaches the published mean L¹.
func (r Result) atEqualError() (place.Score, bool) {
	for _, point := range r.Layout.Curve {
		if point.MeanL1 <= r.Case.Published.MeanL1 {
			return point, true
		}
	}
	return place.Score{}, false
}

func equalErrorTable(results []Result) figure.Table {
	t := figure.Table{Title: "The search at equal error", Header: []string{"case", "published L¹", "fewest sensors that reach it", "their mean L¹", "their J"}}
	for _, r := range filter(results, "", Search) {
		row := []string{r.name(), norm(r.Case.Published.MeanL1), fmt.Sprint("more than ", len(r.Layout.Curve)-1)}
		if point, ok := r.atEqualError(); ok {
			row = append(row[:2], strconv.Itoa(point.Count()), norm(point.MeanL1), cost(point.Cost))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func baselineTable(results []Result) figure.Table {
	t := figure.Table{
		Title:  "Mean L¹ of the network beside no change",
		Header: []string{"case", "method", "network", "no change", "network, all sensors", "no change, all sensors", "why it stopped"},
	}
	for _, r := range results {
		row := []string{r.name(), string(r.Method)}
		for _, s := range []place.Score{r.Layout.Score, r.NoChange, r.AllSensors, r.AllSensorsNoChange} {
			row = append(row, fmt.Sprintf("%.2e", s.MeanL1))
		}
		t.Rows = append(t.Rows, append(row, string(r.Layout.Stop)))
	}
	return t
}

// filter keeps the results of one method, and of one experiment unless e is empty.
func filter(results []Result, e Experiment, m Method) []Result {
	var kept []Result
	for _, r := range results {
		if r.Method == m && (e == "" || r.Case.Experiment == e) {
			kept = append(kept, r)
		}
	}
	return kept
}
