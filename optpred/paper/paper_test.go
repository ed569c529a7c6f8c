package paper_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/network"
	"optpred.local/lab/optpred/paper"
	"optpred.local/lab/optpred/place"
)

// bestKnown holds the lowest J that an independent NumPy model of the problem found.
var bestKnown = map[string]float64{
	"heat1d 1/2": 17.06, "heat1d 1/4": 10.71, "heat1d -1/2": 12.58, "heat1d step": 9.91,
	"wave1d 1/2": 9.82, "wave1d 1/4": 7.67, "wave1d -1/2": 6.87,
}

func TestBumpsPeakAtOne(t *testing.T) {
	for _, a := range []float64{0.5, 0.25, -0.5, 0, 0.9, 3} {
		if peak := floats.Max(field.Line(100_001).Sample(paper.Bump(a))); math.Abs(peak-1) > 1e-8 {
			t.Errorf("a = %v peaks at %v", a, peak)
		}
	}
}

func TestWholePaper(t *testing.T) {
	results, err := paper.Run(t.Context(), paper.Settings{Seed: 1})
	if err != nil || len(results) != 22 {
		t.Fatal(len(results), err)
	}
	enough := map[paper.Experiment]int{paper.Heat1D: 6, paper.Wave1D: 8, paper.Heat2D: 30}
	for _, r := range results {
		c, l := r.Case, r.Layout
		name := fmt.Sprint(c.Experiment, " ", c.Initial)
		if r.AllSensors.MeanL1 >= 0.002 {
			t.Errorf("%s: all sensors leave %v", name, r.AllSensors.MeanL1)
		}
		if r.Method == paper.TrustRegion {
			if l.Count() == 0 || l.RelaxedCost >= l.History[0] {
				t.Errorf("%s: %v", name, l)
			}
			continue
		}
		limit := 1.03 * bestKnown[name]
		if c.Experiment == paper.Heat2D {
			limit = c.Published.Cost / 10
		}
		first := slices.IndexFunc(l.Curve, func(s place.Score) bool { return s.MeanL1 <= c.Published.MeanL1 })
		if l.Cost > limit || first < 0 || first > enough[c.Experiment] {
			t.Errorf("%s, α = %v: %v, and the published error at %d sensors", name, c.Alpha, l, first)
		}
	}

	dir := t.TempDir()
	if err := paper.Write(t.Context(), dir, results); err != nil {
		t.Fatal(err)
	}
	report, _ := os.ReadFile(filepath.Join(dir, "report.html"))
	for number := 1; number <= 16; number++ {
		files, _ := filepath.Glob(filepath.Join(dir, "figures", fmt.Sprintf("%02d-*", number)))
		if len(files) != 3 || !strings.Contains(string(report), fmt.Sprintf("Figure %d.", number)) {
			t.Errorf("figure %d has the files %v", number, files)
		}
	}
	var records []struct {
		Method, Backend string
		Sensors         []int
		Cost            float64
	}
	data, _ := os.ReadFile(filepath.Join(dir, "results.json"))
	backend, _ := network.Backend()
	if err := json.Unmarshal(data, &records); err != nil || len(records) != 22 {
		t.Fatal(len(records), err)
	}
	for i, r := range records {
		if r.Backend != backend || r.Sensors == nil || slices.Contains(r.Sensors, 0) || r.Cost != results[i].Layout.Cost {
			t.Errorf("record %d is %+v", i, r)
		}
	}
}

func TestMedianCostIsNearThePublished(t *testing.T) {
	costs := map[string][]float64{}
	var results []paper.Result
	for seed := range uint64(5) {
		var err error
		if results, err = paper.Run(t.Context(), paper.Settings{Only: []paper.Experiment{paper.Wave1D}, Method: paper.TrustRegion, Seed: seed + 1}); err != nil {
			t.Fatal(err)
		}
		for _, r := range results {
			costs[r.Case.Initial] = append(costs[r.Case.Initial], r.Layout.Cost)
		}
	}
	again, err := paper.Run(t.Context(), paper.Settings{Only: []paper.Experiment{paper.Wave1D}, Method: paper.TrustRegion, Seed: 5})
	if err != nil {
		t.Fatal(err)
	}
	for i, r := range results {
		if median := slices.Sorted(slices.Values(costs[r.Case.Initial]))[2]; median > 1.25*r.Case.Published.Cost {
			t.Errorf("%v: the median J is %v", r.Case, median)
		}
		if !slices.Equal(again[i].Layout.Omega, r.Layout.Omega) {
			t.Errorf("%v: the same seed gave other weights", r.Case)
		}
	}
}

// BenchmarkWave runs on the backend that GOMLX_BACKEND names.
func BenchmarkWave(b *testing.B) {
	truth, err := paper.Wave().Solve(paper.Bump(0.5))
	if err != nil {
		b.Fatal(err)
	}
	twoDense := network.Sequence{network.Dense(101), network.Dense(101)}
	for name, arch := range map[string]network.Layer{"affine": twoDense, "nonlinear": network.Residual(network.MLP(32, 1, network.Tanh))} {
		net, err := network.Train(b.Context(), arch, []*field.Field{truth}, network.Settings{})
		if err != nil {
			b.Fatal(err)
		}
		p := place.Problem{Truth: truth, Predictor: net, Alpha: 2, Free: []int{0}}
		measure := func(what string, work func() error) {
			b.Run(name+"/"+what, func(b *testing.B) {
				for b.Loop() {
					if err := work(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
		measure("cost and gradient", func() error {
			_, _, err := place.Relaxed(b.Context(), p, place.RandomWeights(truth.Domain, 1))
			return err
		})
		measure("trust region", func() error {
			_, err := place.TrustRegion(b.Context(), p, place.TrustSettings{})
			return err
		})
		measure("search", func() error {
			_, err := place.Search(b.Context(), p, place.SearchSettings{})
			return err
		})
	}
}
