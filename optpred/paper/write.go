package paper

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"optpred.local/lab/internal/atomicfile"
	"optpred.local/lab/optpred/figure"
	"optpred.local/lab/optpred/place"
	"optpred.local/lab/optpred/progress"
)

// A record is one object of results.json.
type record struct {
	Experiment       Experiment   `json:"experiment"`
	Initial          string       `json:"initial"`
	Alpha            float64      `json:"alpha"`
	Method           Method       `json:"method"`
	Backend          string       `json:"backend"`
	Seed             uint64       `json:"seed"`
	Sensors          []int        `json:"sensors"`
	Cost             float64      `json:"cost"`
	RelaxedCost      float64      `json:"relaxedCost"`
	MeanL1           float64      `json:"meanL1"`
	NoChangeMeanL1   float64      `json:"noChangeMeanL1"`
	AllSensorsMeanL1 float64      `json:"allSensorsMeanL1"`
	Stop             place.Reason `json:"stop"`
	History          []float64    `json:"history"`
	Curve            []point      `json:"curve,omitempty"`
	Published        Published    `json:"published"`
}

type point struct {
	Sensors []int   `json:"sensors"`
	Cost    float64 `json:"cost"`
	MeanL1  float64 `json:"meanL1"`
}

// Write puts results.json, report.html and the folder figures into dir, for
// results that come from [Run]. The numbered figures show the paper's method,
// or the search if that ran alone.
func Write(ctx context.Context, dir string, results []Result) error {
	if len(results) == 0 {
		return errors.New("there are no results to write; call Run first")
	}
	for _, r := range results {
		if r.Layout == nil || r.Truth == nil {
			return errors.New("a result lacks its Layout or its Truth; take the results from Run")
		}
	}
	if err := writeJSON(filepath.Join(dir, "results.json"), results); err != nil {
		return err
	}
	report, plates, err := compose(ctx, results)
	if err != nil {
		return err
	}
	var group errgroup.Group
	var lock sync.Mutex
	group.SetLimit(runtime.GOMAXPROCS(0))
	done := 0
	for _, p := range plates {
		group.Go(func() error {
			for _, format := range []figure.Format{figure.PNG, figure.SVG, figure.PDF} {
				if err := p.figure.Save(filepath.Join(dir, "figures", p.name+"."+string(format))); err != nil {
					return err
				}
			}
			lock.Lock()
			defer lock.Unlock()
			done++
			progress.Report(ctx, progress.Update{Stage: "drawing", Done: done, Total: len(plates)})
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return report.Save(filepath.Join(dir, "report.html"))
}

func writeJSON(path string, results []Result) error {
	records := make([]record, len(results))
	for i, r := range results {
		c, l := r.Case, r.Layout
		records[i] = record{
			c.Experiment, c.Initial, c.Alpha, r.Method, r.Backend, r.Seed, l.Sensors, l.Cost, l.RelaxedCost, l.MeanL1,
			r.NoChange.MeanL1, r.AllSensors.MeanL1, l.Stop, l.History, nil, c.Published,
		}
		for _, s := range l.Curve {
			records[i].Curve = append(records[i].Curve, point{s.Sensors, s.Cost, s.MeanL1})
		}
	}
	data, err := json.MarshalIndent(records, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, append(data, '\n'))
}

func compose(ctx context.Context, results []Result) (*figure.Report, []plate, error) {
	report := &figure.Report{Title: "Optimal prediction using learning and shape optimization, reproduced"}
	report.Text(fmt.Sprintf("The experiments of Edalatzadeh and Herzog, with seed %d, trained on the backend %s. "+
		"J is the cost of a 0/1 layout. The relaxed J is what the paper's optimiser sees: it charges α for the weights themselves.", results[0].Seed, results[0].Backend))
	report.Table(Table(results...))
	if table := equalErrorTable(results); len(table.Rows) > 0 {
		report.Text("The lowest J is not the lowest error: at the paper's α, few sensors pay for themselves. So the next table compares at equal error.")
		report.Table(table)
	}
	report.Text("One time step changes the field very little, so predicting no change is a strong baseline. Nearly all of the error comes from the layout.")
	report.Table(baselineTable(results))

	var all []plate
	section := func(heading string, plates ...plate) {
		if len(plates) > 0 {
			report.Heading(heading)
		}
		for _, p := range plates {
			report.Figure(p.figure, p.caption)
		}
		all = append(all, plates...)
	}
	first, err := reconstructionPlate(ctx)
	if err != nil {
		return nil, nil, err
	}
	section("Reconstruction", first)
	experiments, method := []Experiment{Heat1D, Wave1D, Heat2D}, results[0].Method
	for _, e := range experiments {
		if own := filter(results, e, method); len(own) > 0 {
			section(fmt.Sprintf("%s (method: %s)", e.setup().title, method), numberedPlates(own)...)
		}
	}
	for _, e := range experiments {
		section("Past the paper: "+e.setup().title, searchPlates(results, e)...)
	}
	return report, all, nil
}
