package ridge

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/check"
	"optpred.local/lab/optpred/internal/dense"
	"optpred.local/lab/optpred/internal/reading"
	"optpred.local/lab/optpred/internal/subset"
)

// CheckRuns refuses runs that are inconsistent, or not on the same nodes.
func CheckRuns(runs ...*field.Field) error {
	if len(runs) == 0 {
		return errors.New("there is no run to learn from; give at least one")
	}
	for _, run := range runs {
		if err := run.Validate(); err != nil {
			return err
		}
		if d, first := run.Domain, runs[0].Domain; !slices.Equal(d.Shape, first.Shape) || !slices.Equal(d.Names, first.Names) {
			return fmt.Errorf("two runs, of shapes %v and %v, differ in their nodes; give all the same domain", first.Shape, d.Shape)
		}
	}
	return nil
}

// Check refuses settings that are out of range.
func (s Settings) Check() error {
	return cmp.Or(check.Amount("the horizon", float64(s.Horizon)), check.Amount("the history", float64(s.History)),
		check.Amount("the noise", s.Noise))
}

// A Learner makes reconstructions of the present for any layout, from runs whose
// rows are evenly spaced and undated. It is safe for concurrent use.
type Learner struct {
	t           *Training
	fingerprint string
}

// NewLearner measures the runs. A history of 0 lets validation choose.
func NewLearner(ctx context.Context, runs []*field.Field, history int, noise float64) (*Learner, error) {
	settings := Settings{History: history, Noise: noise}
	if err := cmp.Or(CheckRuns(runs...), settings.Check()); err != nil {
		return nil, err
	}
	settings.Clock, settings.Weights = NewClock(runs[0]), runs[0].Domain.Weights
	s := Join(settings.Clock, runs...)
	if s.Dates = nil; len(runs) == 1 {
		s.X = s.X.Clone() // the learner outlives the call
	}
	t, err := NewTraining(ctx, s, settings)
	if err != nil {
		return nil, err
	}
	if t.ageing = false; history == 1 {
		t.thin(maxLearnerRows)
	}
	hash := sha256.New()
	_, _ = fmt.Fprint(hash, settings, t.raw.Steps, t.void, t.mean, t.Scale)
	_ = binary.Write(hash, binary.LittleEndian, t.filled.X.Data)
	return &Learner{t, hex.EncodeToString(hash.Sum(nil))}, t.FindModes(ctx, 0)
}

// Fingerprint returns a hash of all that the learner's maps depend on.
func (l *Learner) Fingerprint() string {
	if l == nil {
		return ""
	}
	return l.fingerprint
}

// maxLearnerRows keeps a fit quick enough to be made for every trial of a search.
const maxLearnerRows = 600

// thin keeps a spread of the rows, which is all that a history of one row needs.
func (t *Training) thin(most int) {
	rows := t.samples(1, 0, t.raw.X.Rows).thinned(most).targets
	if len(rows) == t.raw.X.Rows {
		return
	}
	for node, missing := range t.Missing {
		t.Missing[node] = missing * len(rows) / t.raw.X.Rows
	}
	t.raw = Series{X: t.filled.X.PickRows(rows), Steps: subset.Range(len(rows))}
	t.filled, t.void = t.raw, make([]bool, len(rows))
	t.divide()
}

// A Map is a learned reconstruction for one layout.
type Map struct {
	estimator *Estimator
	channels  []reading.Channel
}

// Fit returns the reconstruction. With a trainer it may have a decoder.
func (l *Learner) Fit(ctx context.Context, d *field.Domain, sensors []field.Sensor, train Trainer, demanded bool) (*Map, error) {
	if l == nil {
		return nil, errors.New("the reconstruction has learned nothing; make it with Learn")
	}
	if err := d.Validate(); err != nil {
		return nil, err
	}
	if d.Len() != len(l.t.mean) {
		return nil, fmt.Errorf("the reconstruction was learned on %d nodes, not %d; learn it from runs on this domain", len(l.t.mean), d.Len())
	}
	for _, s := range sensors {
		if err := check.Sensor(d, s); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(s.Nodes, func(node int) bool { return l.t.Missing[node] == l.t.raw.X.Rows }) {
			return nil, fmt.Errorf("a sensor at the nodes %v reads one that the training runs never had; move it", s.Nodes)
		}
	}
	channels := reading.Channels(sensors...)
	plan := NewPlan(channels, l.t.Tune(ctx, channels), 0)
	var err error
	if train != nil && len(channels) > 0 {
		if plan, err = l.t.Decode(ctx, plan, train, demanded); err != nil {
			return nil, err
		}
	}
	e, err := l.t.Fit(ctx, plan)
	return &Map{e, channels}, err
}

// Apply estimates consecutive states from what the sensors read of them.
func (m *Map) Apply(states *mat.Dense) (*mat.Dense, error) {
	if err := reading.CheckStates(states, len(m.estimator.Mean)); err != nil {
		return nil, err
	}
	x := dense.From(states)
	rows := subset.Range(x.Rows)
	mean, _, err := m.estimator.Predict(Series{X: reading.Take(x, m.channels), Steps: rows}, rows, false)
	if err != nil {
		return nil, err
	}
	return mean.Gonum(), nil
}
