package ridge

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/internal/dense"
	"optpred.local/lab/optpred/internal/reading"
	"optpred.local/lab/optpred/internal/subset"
)

// Linear fits the linear estimator to the first rows. Its Variance is not set.
func (t *Training) Linear(channels []reading.Channel, h Hyper, rows int) (*Estimator, error) {
	s := t.samples(h.History, 0, rows)
	a := h.features(t.readings(channels), s.origins)
	weighted := h.weigh(a)
	e := &Estimator{Hyper: h, Centres: t.centres(channels), Scale: t.Scale, Moments: dense.Mul(weighted.T(), a), Mean: slices.Clone(t.mean)}
	e.Moments.AddDiagonal(h.penalties(len(channels), t.noiseVariance()))
	root, err := e.Prepare()
	if err != nil {
		return nil, err
	}
	solved, mix := dense.Mul(dense.Mul(weighted, root.T()), root), dense.New(rows, a.Cols)
	for k, target := range s.targets {
		copy(mix.Row(target), solved.Row(k))
	}
	e.Basis = t.combine(mix)
	for node, missing := range t.Missing {
		if missing == t.raw.X.Rows {
			e.Mean[node] = math.NaN()
		}
	}
	t.passThrough(e, channels)
	return e, nil
}

// passThrough makes an exact sensor's node show its present reading, which the
// penalty would otherwise shrink.
func (t *Training) passThrough(e *Estimator, channels []reading.Channel) {
	for c, channel := range channels {
		if t.Horizon == 0 && t.Noise == 0 && len(channel) == 1 {
			for j := range e.Basis.Rows {
				e.Basis.Row(j)[channel[0]] = 0
			}
			e.Basis.Row(e.Width(c))[channel[0]] = 1
		}
	}
}

// A Plan is everything that was chosen for one layout.
type Plan struct {
	Tuned
	Channels []reading.Channel
	// Decoder is nil, or the one that validation accepted. It knows the fitting
	// rows only, and train makes its like for more rows.
	Decoder Decoder
	train   Trainer
	seed    uint64
}

// Fit returns the plan's estimator for all training rows. Its Variance is not set.
func (t *Training) Fit(ctx context.Context, p Plan) (*Estimator, error) {
	e, err := t.Linear(p.Channels, p.Hyper, t.raw.X.Rows)
	if err != nil || p.Decoder == nil {
		return e, err
	}
	if t.modes.Rows == 0 {
		if err := t.FindModes(ctx, len(p.Channels)); err != nil {
			return nil, err
		}
	}
	all, _, err := t.residuals(p, t.raw.X.Rows)
	if err != nil {
		return nil, err
	}
	decoder, err := p.train(ctx, all, Examples{}, p.Decoder)
	if err != nil {
		return nil, err
	}
	t.attach(e, p.Channels, decoder)
	return e, nil
}

// Calibrate sets the Variance of e, the plan's estimator for all training rows.
//
// Its level is the error on the validation stretch of the plan fitted without
// that stretch. A short stretch says little of single nodes, so their shares are
// averaged with those of e's own residuals. It returns that validation error.
func (t *Training) Calibrate(e *Estimator, p Plan) (float64, error) {
	rehearsal, err := t.Linear(p.Channels, p.Hyper, t.split)
	if err != nil {
		return 0, err
	}
	if p.Decoder != nil {
		t.attach(rehearsal, p.Channels, p.Decoder)
	}
	const most = 400 // rows that are enough to estimate a variance
	unseen, err := t.newTest(t.raw, t.samples(p.History, t.split, t.raw.X.Rows).thinned(4*most), p.seed).Score(rehearsal, p.Channels)
	if err != nil {
		return 0, err
	}
	seen, err := t.newTest(t.raw, t.samples(p.History, 0, t.raw.X.Rows).thinned(most), p.seed).Score(e, p.Channels)
	if err != nil {
		return 0, err
	}
	e.Variance = make([]float64, len(e.Mean))
	for _, node := range t.live {
		e.Variance[node] = t.variance[node]
		if v := seen.Nodes[node]; !math.IsNaN(v) {
			e.Variance[node] = v * (unseen.Error + 1e-30) / (seen.Error + 1e-30)
		}
	}
	e.Blend(unseen.Nodes)
	return unseen.Error, nil
}

// Blend averages the Variance with mean squares that were measured, NaN where not.
func (e *Estimator) Blend(measured []float64) {
	for node, v := range measured {
		if !math.IsNaN(v) {
			e.Variance[node] = (e.Variance[node] + v) / 2
		}
	}
}

// Inherit sets the Variance of e from that of an estimator for fewer rows, and
// from that one's errors on the rows that it did not see.
func (t *Training) Inherit(e, earlier *Estimator, measured []float64) {
	e.Variance = slices.Clone(earlier.Variance)
	e.Blend(measured)
	ratio := earlier.Scale / e.Scale
	floats.Scale(ratio*ratio, e.Variance)
	for _, node := range t.live {
		if math.IsNaN(earlier.Mean[node]) {
			e.Variance[node] = t.variance[node]
		}
	}
}

// thinned returns at most so many of the samples.
func (s samples) thinned(most int) samples {
	var few samples
	for _, k := range subset.Spread(len(s.targets), most) {
		few.origins, few.targets = append(few.origins, s.origins[k]), append(few.targets, s.targets[k])
	}
	return few
}
