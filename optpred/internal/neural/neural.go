// Package neural trains the GoMLX decoder that corrects a ridge estimator. It
// stands apart so that the linear reconstruction builds without GoMLX.
package neural

import (
	"context"
	"math"

	"optpred.local/lab/optpred/internal/ridge"
	"optpred.local/lab/optpred/network"
)

// Trainer returns a trainer for the architecture, or for a small default one if
// that is nil. A last dense layer is fitted to the number of modes.
func Trainer(arch network.Layer, seed uint64) ridge.Trainer {
	return func(ctx context.Context, train, validation ridge.Examples, like ridge.Decoder) (ridge.Decoder, error) {
		whole := network.Layer(network.MLP(64, 2, network.SiLU))
		if arch != nil {
			whole = network.Sequence{arch, network.Dense(train.Targets.Cols)}
		}
		settings, check := network.Settings{Seed: seed, Patience: 6}, network.Examples{}
		if earlier, ok := like.(*network.Network); ok {
			history := earlier.History()
			settings.Epochs = max(1, int(math.Ceil(history.Epochs[history.Kept])))
		} else {
			check = examples(validation)
		}
		net, err := network.Fit(ctx, whole, examples(train), check, settings)
		if err != nil {
			return nil, err
		}
		return net, nil
	}
}

func examples(e ridge.Examples) network.Examples {
	return network.Examples{Inputs: e.Inputs.Gonum(), Targets: e.Targets.Gonum()}
}
