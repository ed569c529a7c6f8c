package network

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"

	"optpred.local/lab/optpred/internal/compute"
)

// A plan is an architecture fitted to the shapes of its input and output. It
// builds the three graphs: prediction, pullback and the gradient of the loss.
type plan struct {
	arch    Layer
	grid    []int
	outputs int
	// stepper says that input and output are states, so that the identity is a
	// good start.
	stepper bool

	weights           []weight
	size, widest      int
	custom, nonlinear bool
	key               string // the same for plans that compute the same
}

// A task is one of a plan's graphs. It takes the rows x, for two of the tasks
// rows y as wide as the output, and then the weights.
type task int

const (
	predictTask  task = iota // gives f(x)
	pullbackTask             // gives f′(x)ᵀy
	lossTask                 // gives f(x) − y, then the gradient of ½‖f(x) − y‖² in each weight
)

func newPlan(arch Layer, grid []int, outputs int, stepper bool) (*plan, error) {
	if n := count(grid); len(grid) == 0 || n == 0 || n > maxWeights || outputs < 1 || outputs > maxWeights {
		return nil, fmt.Errorf("a network cannot map the shape %v to %d values; use from 1 to %d of each", grid, outputs, maxWeights)
	}
	p := &plan{arch: freeze(arch), grid: slices.Clone(grid), outputs: outputs, stepper: stepper}
	s, key, err := p.trace()
	if err != nil {
		return nil, fmt.Errorf("the architecture cannot be built: %w", err)
	}
	p.weights, p.size, p.widest, p.key = s.weights, s.size, s.widest, key
	p.custom, p.nonlinear = s.custom, s.nonlinear
	return p, nil
}

// freeze copies the slices in an architecture, which their owner may change.
func freeze(layer Layer) Layer {
	switch layer := layer.(type) {
	case Sequence:
		frozen := make(Sequence, len(layer))
		for i, part := range layer {
			frozen[i] = freeze(part)
		}
		return frozen
	case residual:
		return residual{freeze(layer.branch).(Sequence)}
	}
	return layer
}

func (p *plan) inputs() int { return count(p.grid) }

// easy reports whether the network is affine and has no random start to undo.
func (p *plan) easy() bool {
	return !p.nonlinear && !slices.ContainsFunc(p.weights, func(w weight) bool {
		return w.kind != biasWeight && w.start == randomStart
	})
}

// trace builds the network and its gradients, where custom ones show, and
// returns a hash of the operations and of how the weights start.
func (p *plan) trace() (s *Scope, key string, err error) {
	err = onTracer(func(e *compute.Engine) error {
		hash := sha256.New()
		err := e.Trace(hash, func(g *graph.Graph) []*graph.Node {
			x := rowsParameter(g, "x", 3, p.inputs())
			var y *graph.Node
			s, y = p.forward(x)
			return append(graph.Gradient(graph.ReduceAllSum(y), append(s.nodes, x)...), y)
		})
		if err == nil {
			key = digest(fmt.Append(hash.Sum(nil), s.weights))
		}
		return err
	})
	return s, key, err
}

// onTracer runs work on the Go engine, which is quick to open and always there,
// and on the default one only if it needs an operation that Go lacks.
func onTracer(work func(*compute.Engine) error) error {
	e, err := compute.Go()
	if err != nil {
		return err
	}
	if err = work(e); !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	if e, err = compute.Default(); err != nil {
		return err
	}
	return work(e)
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func rowsParameter(g *graph.Graph, name string, batch, width int) *graph.Node {
	return graph.Parameter(g, name, shapes.Make(dtypes.Float32, batch, width))
}

func (p *plan) forward(x *graph.Node) (*Scope, *graph.Node) {
	trunk := &chain{outputs: p.outputs, last: -1}
	s := &Scope{graph: x.Graph(), grid: p.grid, chain: trunk, widest: width(x)}
	y := s.Apply(p.arch, x)
	if width(y) != p.outputs {
		fail("%v gives %d values where %d are needed; end it with Dense(%[3]d) or, on a grid, a Conv with one filter", p.arch, width(y), p.outputs)
	}
	bottleneck := slices.ContainsFunc(trunk.weights, func(i int) bool {
		return s.weights[i].kind == denseWeight && s.weights[i].dims[1] < p.outputs
	})
	if !p.stepper || trunk.bent || bottleneck {
		s.startAtZero(trunk)
		return s, y
	}
	for _, i := range trunk.weights {
		s.weights[i].start = identityStart
	}
	return s, y
}

// compile returns the task's program for batches of exactly this many rows.
func (p *plan) compile(e *compute.Engine, t task, batch int) (*compute.Program, error) {
	program, err := e.Compile(fmt.Sprint(p.key, t, batch), func(g *graph.Graph) []*graph.Node {
		if p.custom {
			// Otherwise the cache would hold this graph under another's key.
			if _, key, _ := p.trace(); key != p.key {
				fail("a Func computes something else than when it was first called; do not change the variables that it uses, or train again")
			}
		}
		return p.build(g, t, batch)
	})
	if err != nil {
		return nil, fmt.Errorf("the network cannot be compiled for the %s backend: %w", e.Name(), err)
	}
	return program, nil
}

func (p *plan) build(g *graph.Graph, t task, batch int) []*graph.Node {
	x := rowsParameter(g, "x", batch, p.inputs())
	var y *graph.Node
	if t != predictTask {
		y = rowsParameter(g, "y", batch, p.outputs)
	}
	s, output := p.forward(x)
	if !slices.EqualFunc(s.weights, p.weights, func(a, b weight) bool { return slices.Equal(a.dims, b.dims) }) {
		fail("the variables of a Func depend on the batch size; shape them by the width alone")
	}
	switch t {
	case pullbackTask:
		return graph.Gradient(graph.ReduceAllSum(graph.Mul(output, y)), x)
	case lossTask:
		// The caller sums the loss: here each reduction would be a kernel to compile.
		miss := graph.Sub(output, y)
		linearised := graph.ReduceAllSum(graph.Mul(output, graph.StopGradient(miss)))
		return append([]*graph.Node{miss}, graph.Gradient(linearised, s.nodes...)...)
	default:
		return []*graph.Node{output}
	}
}
