package place

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/dense"
	"optpred.local/lab/optpred/internal/subset"
)

const (
	// maxExhaustive bounds the nodes on which every move gets a trial.
	maxExhaustive = 320
	// shortlist is the number of best-ranked moves that are confirmed.
	shortlist = 4
	// spread is the number of evenly spread moves added to a rough ranking.
	spread = 16
)

// moves is the true cost as the objective of a search.
type moves struct {
	*cost
	// curvature is the weights, kept above zero.
	curvature []float64
	radial    *radialScreen
	// form is, on small domains, the error if that is quadratic and else the surrogate.
	form *gram
	// near is the last set that a surrogate was made for.
	near      []int
	surrogate dense.Matrix
}

func newMoves(c *cost) *moves {
	m := &moves{cost: c, curvature: slices.Clone(c.weights)}
	least := 1e-3 * slices.Max(c.weights)
	for i, w := range m.curvature {
		m.curvature[i] = max(w, least)
	}
	if m.exhaustive() {
		m.form = newGram(c, c.jacobian, c.goal, c.weights, c.floor)
	} else if !m.small() {
		m.radial = newRadialScreen(c, m.curvature)
	}
	return m
}

func (m *moves) small() bool {
	return m.basis.Rows > 0 && m.domain.Len() <= maxExhaustive
}

func (m *moves) exhaustive() bool { return m.quadratic && m.small() }

func (m *moves) Error(set []int) (float64, error) { return m.error(m.rules.Layout(set)) }

func (m *moves) Trials(set []int, drop int, options []int, surcharge []float64) ([]float64, error) {
	base := set
	if drop >= 0 {
		base = slices.Delete(slices.Clone(set), drop, drop+1)
	}
	t := trials{m, m.rules.Layout(base), options, slices.Repeat([]float64{math.Inf(1)}, len(options))}
	if m.exhaustive() {
		return t.errors, t.all(m.form)
	} else if len(options) <= 2*shortlist {
		return t.errors, t.confirm(subset.Range(len(options)))
	}
	estimates, rough, err := m.estimate(set, t)
	if err != nil {
		return nil, err
	}
	picks := subset.Lowest(shortlist, len(options), func(i int) float64 { return estimates[i] + surcharge[i] })
	for i := 0; rough && i < spread; i++ {
		picks = append(picks, (2*i+1)*len(options)/(2*spread))
	}
	if drop >= 0 {
		if i := slices.Index(options, set[drop]); i >= 0 {
			picks = append(picks, i)
		}
	}
	return t.errors, t.climb(picks, surcharge)
}

// trials are the errors of one base layout with each option added.
type trials struct {
	*moves
	base    []field.Sensor
	options []int
	errors  []float64
}

// each runs work on parts of 0 to n−1, at once if that is safe.
func each(n int, parallel bool, work func(from, to int) error) error {
	if !parallel {
		return work(0, n)
	}
	var failed error
	var once sync.Once
	dense.Split(n, 2, func(from, to int) {
		if err := work(from, to); err != nil {
			once.Do(func() { failed = err })
		}
	})
	return failed
}

// all fills in every error from a quadratic form.
func (t trials) all(g *gram) error {
	extra := t.rules.Layout(t.options)
	return each(len(extra), true, func(from, to int) error { return g.errors(t.base, extra[from:to], t.errors[from:to]) })
}

// confirm fills in the picked errors from the true cost.
func (t trials) confirm(picks []int) error {
	return each(len(picks), t.quadratic, func(from, to int) error {
		for _, i := range picks[from:to] {
			e, err := t.error(append(slices.Clip(t.base), t.rules.Sensors[t.options[i]]))
			if err = cmp.Or(err, t.ctx.Err()); err != nil {
				return err
			}
			t.errors[i] = e
		}
		return nil
	})
}

// climb confirms the picks, and then the best one's neighbours for as long as
// one of those is better.
func (t trials) climb(picks []int, surcharge []float64) error {
	site := func(i int) int { return t.rules.Sensors[t.options[i]].Nodes[0] }
	for leader := -1; ; {
		slices.Sort(picks)
		picks = slices.DeleteFunc(slices.Compact(picks), func(i int) bool { return !math.IsInf(t.errors[i], 1) })
		if err := t.confirm(picks); err != nil {
			return err
		}
		best := subset.Lowest(1, len(t.options), func(i int) float64 { return t.errors[i] + surcharge[i] })[0]
		if best == leader {
			return nil
		}
		leader = best
		picks = subset.Lowest(1+2*len(t.domain.Shape), len(t.options), func(i int) float64 { return t.domain.Distance(site(i), site(best)) })
	}
}

// estimate ranks the options on a surrogate of the error near set: its true
// gradient in the reconstruction, with the curvature of a predictor that changes
// nothing. That is the distance of the reconstruction from a fixed goal. The
// ranking is rough if it does not account for how f_r spreads a reading.
func (m *moves) estimate(set []int, t trials) (estimates []float64, rough bool, err error) {
	if m.surrogate.Rows == 0 || !slices.Equal(m.near, set) {
		s, err := m.slope(m.rules.Layout(set))
		if err != nil {
			return nil, false, err
		}
		m.near, m.surrogate = slices.Clone(set), s.modes.Clone()
		for k := range s.pull.Rows {
			row := m.surrogate.Row(k)
			for i, v := range s.pull.Row(k) {
				row[i] -= v / m.curvature[i]
			}
		}
		if m.small() {
			m.form = newGram(m.cost, nil, m.surrogate, m.curvature, 0)
		}
	}
	t.errors = make([]float64, len(t.options))
	if m.small() {
		return t.errors, false, t.all(m.form)
	}
	modes, err := m.reconstructModes(t.base)
	if err != nil {
		return nil, false, err
	}
	changes := m.radial.changes(slices.Concat(m.free, t.base), modes, m.surrogate)
	if rough = changes == nil; rough {
		changes = m.pointwise(modes)
	}
	for i, c := range t.options {
		for _, node := range m.rules.Sensors[c].Nodes {
			t.errors[i] += changes[node]
		}
	}
	return t.errors, rough, nil
}

// pointwise returns the surrogate's change if one node alone became exact.
func (m *moves) pointwise(modes dense.Matrix) []float64 {
	changes := make([]float64, modes.Cols)
	for k := range modes.Rows {
		truth, goal := m.modes.Row(k), m.surrogate.Row(k)
		for i, v := range modes.Row(k) {
			changes[i] += m.curvature[i] * ((truth[i]-goal[i])*(truth[i]-goal[i]) - (v-goal[i])*(v-goal[i]))
		}
	}
	return changes
}
