package network

import (
	"slices"
	"testing"

	"optpred.local/lab/optpred/internal/compute"
	"optpred.local/lab/optpred/internal/compute/computetest"
)

var brief = Settings{Epochs: 15, BatchSize: testBatch, Seed: 7}

func TestEveryArchitectureLearnsAndRepeats(t *testing.T) {
	computetest.Each(t, func(t *testing.T, e *compute.Engine) {
		for _, c := range architectures {
			runs := smallRuns(c.grid)
			n := must(trainOn(t.Context(), e, c.arch, runs, brief))
			if h := n.History(); !(h.Validation[h.Kept] < 0.9*h.Validation[0]) || h.Validation[h.Kept] != slices.Min(h.Validation) {
				t.Errorf("%s: kept check %d of the validation losses %.3g", c.name, h.Kept, h.Validation)
			}
			if n.Backend() != e.Name() || n.Partial() {
				t.Errorf("%s: got %v", c.name, n)
			}
			if must(trainOn(t.Context(), e, c.arch, runs, brief)).Fingerprint() != n.Fingerprint() {
				t.Errorf("%s: the same seed gave other weights", c.name)
			}
			other := brief
			other.Seed++
			if must(trainOn(t.Context(), e, c.arch, runs, other)).Fingerprint() == n.Fingerprint() {
				t.Errorf("%s: another seed gave the same weights", c.name)
			}
		}
	})
}

func TestBackendsAgree(t *testing.T) {
	pure, xla := computetest.Open(t, "go"), computetest.Open(t, "xla")
	for _, c := range architectures {
		runs := smallRuns(c.grid)
		states := runs[1].Matrix()
		a, b := must(trainOn(t.Context(), pure, c.arch, runs, brief)), must(trainOn(t.Context(), xla, c.arch, runs, brief))
		want := must(a.Predict(states))
		if d := distance(must(b.Predict(states)), want); !(d < 1e-4) {
			t.Errorf("%s: after training on each, predictions differ by %.2g", c.name, d)
		}
		a.engine = xla
		if d := distance(must(a.Predict(states)), want); !(d < 1e-5) {
			t.Errorf("%s: with the same weights, predictions differ by %.2g", c.name, d)
		}
	}
}
