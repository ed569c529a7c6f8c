package network

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/compute"
	"optpred.local/lab/optpred/solver"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// gated is a hand-written residual layer with every kind of variable.
func gated(s *Scope, x *graph.Node) *graph.Node {
	gate := graph.Tanh(Product(x, s.Normal(0.3, width(x), 8)))
	hidden := graph.Mul(gate, s.Apply(Dense(8), x))
	return graph.Add(graph.Mul(x, s.Variable([]float64{1})), s.Apply(Dense(width(x)), hidden))
}

type architecture struct {
	name string
	grid *field.Domain
	arch Layer
}

var architectures = []architecture{
	{"linear", field.Line(12), Sequence{Dense(12), Dense(12)}},
	{"deep", field.Line(12), Sequence{Dense(9), SiLU, Dense(9), Sigmoid, MLP(10, 1, ReLU)}},
	{"filter", field.Grid(field.Span(0, 1, 5), field.Span(0, 1, 4)), Conv(1, 3)},
	{"channels", field.Grid(field.Span(0, 1, 4), field.Span(0, 1, 5)), Sequence{Conv(2, 3), Tanh, Conv(1, 3)}},
	{"residual", field.Line(12), Residual(Conv(3, 5), GELU, Conv(2, 3), Dense(12))},
	{"func", field.Line(12), Func(gated)},
}

// cosineRuns starts a run from each product of cosines below the given orders.
func cosineRuns(s solver.Solver, nx, ny int) []*field.Field {
	var runs []*field.Field
	for m := range nx {
		for n := range ny {
			runs = append(runs, must(s.Solve(func(x, y float64) float64 {
				return math.Cos(float64(m)*math.Pi*x) * math.Cos(float64(n)*math.Pi*y)
			})))
		}
	}
	return runs
}

func smallRuns(grid *field.Domain) []*field.Field {
	return cosineRuns(solver.NonlinearHeat{Grid: grid, Kappa: 0.01, Dt: 0.1, Duration: 3}, 4, 1)
}

func randomMatrix(random *rand.Rand, rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, m)
	return m
}

// randomNetwork has no zero weights, so that every path through it matters.
func randomNetwork(e *compute.Engine, arch Layer, grid []int, outputs int) *Network {
	p := must(newPlan(arch, grid, outputs, false))
	n := &Network{plan: p, engine: e, inScale: 1, outScale: 1, weights: p.initialWeights(1, true)}
	random := stream(2, 0)
	for _, w := range n.weights {
		for i := range w {
			w[i] += float32(0.1 * random.NormFloat64())
		}
	}
	return n
}

// distance returns the largest difference, relative to the largest value of want.
func distance(got, want *mat.Dense) float64 {
	var diff mat.Dense
	diff.Sub(got, want)
	return largest(diff.RawMatrix().Data) / largest(mat.DenseCopyOf(want).RawMatrix().Data)
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "\n") {
		t.Errorf("got the error %v; want one line with %q", err, words)
	}
}
