package reconstruct

import (
	"cmp"
	"context"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/ridge"
)

// Settings control a learned reconstruction.
type Settings struct {
	// History is the number of readings of each sensor to use, the present one
	// included. The default is 1; more need a pass over time for each trial layout.
	History int
	// Noise is the standard deviation that real sensors would add to a reading.
	Noise float64
}

// Linear is a ridge regression from the readings to the state. It needs no
// coordinates, and takes more sensors than the runs have modes or rows.
type Linear struct {
	learner *ridge.Learner
	history int
}

// Learn returns the linear reconstruction that the runs teach. For each layout
// its penalty is chosen on the last quarter of their rows. With a history of one
// row, it keeps at most 600 of them, evenly spread.
func Learn(ctx context.Context, runs []*field.Field, s Settings) (*Linear, error) {
	history := cmp.Or(s.History, 1)
	learner, err := ridge.NewLearner(ctx, runs, history, s.Noise)
	if err != nil {
		return nil, err
	}
	return &Linear{learner, history}, nil
}

// Affine reports whether the history is one row: see [Method].
func (l *Linear) Affine() bool { return l.history == 1 }

// Fingerprint returns a hash of what was learned.
func (l *Linear) Fingerprint() string { return l.learner.Fingerprint() }

// Fit returns the regression on the sensors' readings.
func (l *Linear) Fit(ctx context.Context, d *field.Domain, sensors []field.Sensor) (Map, error) {
	m, err := l.learner.Fit(ctx, d, sensors, nil, false)
	if err != nil {
		return nil, err
	}
	return m, nil
}
