package notebook_test

import (
	"math"
	"testing"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/network"
	"optpred.local/lab/optpred/solver"
)

const nodes = 12

var (
	linear = network.Dense(nodes)
	brief  = network.Settings{Epochs: 2}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// decay solves a user's own equation.
func decay(rate float64) *field.Field {
	pde := solver.PDE{Grid: field.Line(nodes), Dt: 0.1, Duration: 8}
	pde.F = func(at solver.Local) float64 { return 0.002*at.Uxx - rate*at.U }
	return must(pde.Solve(func(x, _ float64) float64 { return math.Sin(3*x) + math.Cos(7*x) }))
}

func decays(rate float64) []*field.Field { return []*field.Field{decay(rate)} }

// emptyCache gives the test, and the cells it runs, a cache of its own.
func emptyCache(t *testing.T) string {
	dir := t.TempDir()
	t.Setenv("OPTPRED_CACHE", dir)
	t.Setenv("OPTPRED_CACHE_MB", "")
	return dir
}
