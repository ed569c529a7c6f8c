// Package decoder is the nonlinear learned reconstruction: a GoMLX network that
// corrects what the linear one leaves of the field's leading modes.
//
// It trains a network for each layout. So search with reconstruct.Linear, and
// then score the layout that you found with the decoder.
package decoder

import (
	"cmp"
	"context"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/neural"
	"optpred.local/lab/optpred/internal/ridge"
	"optpred.local/lab/optpred/network"
	"optpred.local/lab/optpred/reconstruct"
)

// Settings control the decoder.
type Settings struct {
	// History and Noise are as in reconstruct.Settings.
	History int
	Noise   float64
	// Hidden is the network without its last, linear layer. The default is two
	// layers of 64 with SiLU.
	Hidden network.Layer
	// Always uses the network even where validation prefers the linear estimate.
	Always bool
	Seed   uint64
}

// A Method is a reconstruct.Method.
type Method struct {
	learner  *ridge.Learner
	settings Settings
}

// Learn returns the reconstruction that the runs teach.
func Learn(ctx context.Context, runs []*field.Field, s Settings) (*Method, error) {
	learner, err := ridge.NewLearner(ctx, runs, cmp.Or(s.History, 1), s.Noise)
	if err != nil {
		return nil, err
	}
	return &Method{learner, s}, nil
}

// Fit trains the decoder for the sensors' readings.
func (m *Method) Fit(ctx context.Context, d *field.Domain, sensors []field.Sensor) (reconstruct.Map, error) {
	fitted, err := m.learner.Fit(ctx, d, sensors, neural.Trainer(m.settings.Hidden, m.settings.Seed), m.settings.Always)
	if err != nil {
		return nil, err
	}
	return fitted, nil
}
