package network

import (
	"cmp"
	"fmt"
	"math"
)

// Settings control training. The zero value suits most architectures.
type Settings struct {
	// Epochs is the number of passes over the examples. By default training takes
	// 2,000 steps, or 500 for an affine network that starts as the identity.
	Epochs int
	// BatchSize is the number of examples in a step. The default is 64, and down
	// to 16 for wide layers.
	BatchSize int
	// LearningRate is Adam's largest rate. The default is 0.03, or 0.01 where the
	// default is 500 steps. A layer takes a smaller share of it if it has many
	// inputs, or starts close to the answer. The rate rises briefly and then
	// decays to zero.
	LearningRate float64
	// Seed decides the first weights, the held-out pairs and the batches.
	Seed uint64
	// Lead makes [Train] learn z_k → z_{k+Lead}. The default is 1.
	Lead int
	// Patience ends training after this many checks in a row, of 50 in all,
	// without a lower validation loss. By default it never ends early.
	Patience int
	// Paper trains as Edalatzadeh and Herzog do: from random Glorot weights, on
	// every pair of rows, at one constant rate, keeping the last weights. The
	// defaults become 4 epochs, batches of 1,000 and the rate 0.001.
	Paper bool
}

func (s Settings) validate() error {
	for _, setting := range []struct {
		name  string
		value int
	}{{"Epochs", s.Epochs}, {"BatchSize", s.BatchSize}, {"Lead", s.Lead}, {"Patience", s.Patience}} {
		if setting.value < 0 || setting.value > 1e9 {
			return fmt.Errorf("the setting %s is %d; give a number from 1 to 10⁹, or 0 for the default", setting.name, setting.value)
		}
	}
	if !(s.LearningRate >= 0) || math.IsInf(s.LearningRate, 0) {
		return fmt.Errorf("the setting LearningRate is %v; give a positive rate such as 0.01, or 0 for the default", s.LearningRate)
	}
	return nil
}

// A schedule is the settings with their defaults filled in.
type schedule struct {
	batch, stepsPerEpoch, steps int
	peak                        float64
	constant                    bool
}

func (s Settings) schedule(p *plan, examples int) schedule {
	batch, rate, steps := min(max(1<<15/p.widest, 16), 64), 0.03, 2000
	if p.easy() {
		rate, steps = 0.01, 500
	}
	if s.Paper {
		batch, rate, s.Epochs = 1000, 0.001, cmp.Or(s.Epochs, 4)
	}
	c := schedule{batch: min(cmp.Or(s.BatchSize, batch), examples), peak: cmp.Or(s.LearningRate, rate), constant: s.Paper}
	c.stepsPerEpoch = (examples + c.batch - 1) / c.batch
	c.steps = cmp.Or(s.Epochs*c.stepsPerEpoch, steps)
	return c
}

// rate returns the learning rate of a step, counted from 0.
func (c schedule) rate(step int) float64 {
	if c.constant {
		return c.peak
	}
	const warmUp = 0.05
	done := (float64(step) + 0.5) / float64(c.steps)
	return c.peak * min(done/warmUp, (1-done)/(1-warmUp))
}

const checks = 50

// checkAfter reports whether the loss is recorded after this many steps.
func (c schedule) checkAfter(steps int) bool {
	return steps%((c.steps+checks-1)/checks) == 0 || steps == c.steps
}
