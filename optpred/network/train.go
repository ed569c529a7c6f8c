package network

import (
	"context"
	"fmt"
	"math/rand/v2"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/compute"
)

// Train learns z_k → z_{k+1} from the runs, by Adam on the mean squared error.
//
// An affine or residual architecture starts as the identity. Rows that hardly
// differ from the one before are skipped, a tenth of the remaining pairs is held
// out, and the weights with the lowest loss on those are kept. The same seed on
// the same backend gives the same network.
//
// If ctx is cancelled, Train returns the best network so far, marked
// [Network.Partial], or the context's error if it has not made a step.
func Train(ctx context.Context, arch Layer, runs []*field.Field, settings Settings) (*Network, error) {
	e, err := compute.Default()
	if err != nil {
		return nil, err
	}
	return trainOn(ctx, e, arch, runs, settings)
}

func trainOn(ctx context.Context, e *compute.Engine, arch Layer, runs []*field.Field, settings Settings) (*Network, error) {
	if err := settings.validate(); err != nil {
		return nil, err
	}
	lead := max(settings.Lead, 1)
	if err := checkRuns(ctx, runs, lead); err != nil {
		return nil, err
	}
	p, err := newPlan(arch, runs[0].Domain.Shape, runs[0].Nodes(), true)
	if err != nil {
		return nil, err
	}
	list := pairs(runs, lead)
	if !settings.Paper {
		list = thin(list)
	}
	train, validation := holdOut(list, stream(settings.Seed, holdOutStream))
	return learn(ctx, &Network{plan: p, engine: e, lead: lead}, train, validation, settings)
}

// Fit learns to map inputs to targets, as [Train] does for states.
//
// The last layer starts at zero, and so does the output, unless the network is
// residual as a whole. The weights with the lowest validation loss are kept,
// and those first ones take part: a network that corrects another estimate is
// never worse than none on the validation examples. If validation is the zero
// value, the last weights are kept.
func Fit(ctx context.Context, arch Layer, train, validation Examples, settings Settings) (*Network, error) {
	e, err := compute.Default()
	if err != nil {
		return nil, err
	}
	return fitOn(ctx, e, arch, train, validation, settings)
}

func fitOn(ctx context.Context, e *compute.Engine, arch Layer, train, validation Examples, settings Settings) (*Network, error) {
	if err := settings.validate(); err != nil {
		return nil, err
	}
	list, err := train.list("training")
	if err != nil {
		return nil, err
	}
	inputs, outputs := len(list[0].input), len(list[0].target)
	var held []example
	if validation != (Examples{}) {
		if held, err = validation.list("validation"); err != nil {
			return nil, err
		}
		if in, out := len(held[0].input), len(held[0].target); in != inputs || out != outputs {
			return nil, fmt.Errorf("the validation examples map %d values to %d, the training examples %d to %d; give both the same columns", in, out, inputs, outputs)
		}
	}
	p, err := newPlan(arch, []int{inputs}, outputs, false)
	if err != nil {
		return nil, err
	}
	return learn(ctx, &Network{plan: p, engine: e}, list, held, settings)
}

// Each use of a seed has its own stream, so that architectures are compared on
// the same examples.
const (
	holdOutStream = iota
	weightStream
	batchStream
)

func stream(seed, use uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, use)) }
