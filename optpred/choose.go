package optpred

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"optpred.local/lab/optpred/internal/ridge"
	"optpred.local/lab/optpred/internal/subset"
	"optpred.local/lab/optpred/progress"
)

// Bounds on the search. Work counts the multiplications of a round of exchanges.
const (
	poolSize    = 2000
	poolColumns = 12_000
	maxWork     = 1.6e10
	restartWork = 6e9
	maxRestarts = 12
	// maxCount is the most sensors that a price or a target error may lead to.
	maxCount = 300
	// patience is how many counts past the best are tried.
	patience = 5
)

// choose returns the sensors, the most useful first. It places them on the
// fitting rows, tunes the estimator for that layout, and places them again for
// that estimator on all training rows.
func (d *designer) choose() ([]int, error) {
	t := d.training
	fitting, all := t.Rows()
	first := t.Tune(d.ctx, nil).Hyper
	first.Ridge, first.Fade = 1e-3, 1e-2
	set, err := d.draft(first, fitting)
	if err != nil || d.ctx.Err() != nil {
		return set, err
	}
	tuned := t.Tune(d.ctx, d.channels(set)).Hyper
	s, err := d.newSearch(tuned, all, set)
	if err != nil {
		return nil, err
	}
	most := float64(maxRestarts)
	if d.Constraints.MinSpacing > 0 { // sensors then block each other's exchanges
		most *= 8
	}
	restarts := int(min(most, restartWork/s.work))
	if restarts == 1 { // not worth doubling the time
		restarts = 0
	}
	report := func(done int, c subset.Choice) {
		progress.Report(d.ctx, progress.Update{Stage: "placing sensors", Done: done, Total: restarts + 1, Measure: "training RMSE", Value: d.rmse(c.Error)})
	}
	report(0, s.Score(set))
	best := s.Descend(set)
	if restarts >= maxRestarts && s.Enumerable(len(set), 1000) {
		best, restarts = s.Enumerate(best.Set), 0
	}
	for i := range restarts {
		report(i+1, best)
		best = s.Restart(best)
	}
	if err := s.failure(); err != nil || d.ctx.Err() != nil {
		return best.Set, err
	}
	report(restarts+1, best)
	set = d.safeguard(best.Set, tuned)
	if !slices.Equal(set, best.Set) { // the pool may lack its sensors
		if s, err = d.newSearch(tuned, all, set); err != nil {
			return nil, err
		}
	}
	return d.rank(s, set), nil
}

// safeguard returns the set, unless a plain layout does clearly better on the
// validation stretch although the search has seen those rows: a sign that the
// search fitted the past of a field that moves on.
func (d *designer) safeguard(set []int, h ridge.Hyper) []int {
	cost := func(set []int) float64 {
		return d.training.TuneRidge(d.channels(set), h).Error + d.alpha()*d.rules.Price(set)
	}
	toBeat := 0.9 * cost(set)
	for _, plain := range [][]int{d.even(len(set)), d.pivoted(len(set))} {
		if plain == nil {
			continue
		}
		if c := cost(plain); c < toBeat {
			set, toBeat = plain, c
		}
	}
	return set
}

func (d *designer) rmse(meanSquare float64) float64 {
	return d.training.Scale * math.Sqrt(max(meanSquare, 0))
}

// rank orders the set greedily, so that its first few are a good layout too.
func (d *designer) rank(s *search, set []int) []int {
	ranked, rest := slices.Clone(d.rules.Installed), slices.Clone(set[len(d.rules.Installed):])
	for len(rest) > 1 {
		next := s.Greedy(ranked, rest)
		if next < 0 {
			break
		}
		ranked, rest = append(ranked, next), slices.DeleteFunc(rest, func(c int) bool { return c == next })
	}
	return append(ranked, rest...)
}

// A search is a searcher on the regression's error, among a pool of candidates.
type search struct {
	*subset.Searcher
	d     *designer
	rules *subset.Rules
	work  float64
}

// failure is the searcher's error, unless that is an interrupt.
func (s *search) failure() error {
	if errors.Is(s.Err, s.d.ctx.Err()) {
		return nil
	}
	return fmt.Errorf("the search failed on these data (%w); state a noise level, or use fewer sensors", s.Err)
}

// alpha returns Alpha in the square of the scale.
func (d *designer) alpha() float64 { return d.Alpha / d.training.Scale / d.training.Scale }

// newSearch prepares a search on the first rows, whose pool includes the set.
func (d *designer) newSearch(h ridge.Hyper, rows int, set []int) (*search, error) {
	count, width := max(len(set), d.Sensors, 1), 1.0
	if len(d.Constraints.Shapes) > 0 {
		width = 0
		for _, c := range d.rules.Open {
			width += float64(len(d.channels([]int{c}))) / float64(len(d.rules.Open))
		}
	}
	// The search looks at less history than the estimator where that would be slow.
	var size int
	var work float64
	for h.History = min(h.History, 24); ; h.History-- {
		block := max(width, 1) * float64(h.History)
		size = min(max(min(poolSize, int(poolColumns/block)), 3*count), max(len(d.rules.Open), 1))
		features := float64(count) * block
		if work = float64(count*size) * block * features * (features + 128); work <= maxWork || h.History == 1 {
			break
		}
	}
	open := d.pool(size, set)
	placement, err := d.training.NewPlacement(d.rules.Sensors, slices.Concat(d.rules.Installed, open), h, rows)
	if err != nil {
		return nil, err
	}
	rules := d.rules.Narrow(open)
	s := &search{subset.NewSearcher(d.ctx, placement, rules, d.alpha(), d.Seed), d, rules, work}
	if s.Passes = 6; work > restartWork/2 {
		s.Passes = 2
	}
	return s, nil
}

// pool returns the candidates that the search may buy: all, or on a large domain
// a sample that favours lively and important nodes. The sample also holds the set,
// the pivots, the cheapest candidates, and some from each region.
func (d *designer) pool(size int, set []int) []int {
	open := d.rules.Open
	if len(open) <= size {
		return open
	}
	random, keys := rand.New(rand.NewPCG(d.Seed, 3)), make([]float64, len(d.rules.Sensors))
	for _, c := range open {
		keys[c] = random.ExpFloat64() / d.training.Promise(d.rules.Sensors[c].Nodes[0])
	}
	order := slices.SortedFunc(slices.Values(open), func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
	pool := slices.Concat(order[:size], set, d.pivoted(d.Sensors), d.rules.Essentials(order, size/10))
	slices.Sort(pool)
	return slices.DeleteFunc(slices.Compact(pool), func(c int) bool { return slices.Contains(d.rules.Installed, c) })
}

// draft returns a first layout of the wanted size, chosen on the fitting rows.
func (d *designer) draft(h ridge.Hyper, rows int) ([]int, error) {
	s, err := d.newSearch(h, rows, nil)
	if err != nil {
		return nil, err
	}
	if d.Sensors == 0 {
		return d.count(s)
	}
	set, err := s.Grow(d.rules.Installed, d.Sensors)
	if errors.Is(err, subset.ErrInfeasible) { // the pool is too thin for the constraints
		return d.rules.Pick(d.Sensors, func(_, options []int) int { return options[0] })
	} else if err != nil {
		return nil, cmp.Or(d.ctx.Err(), s.failure())
	}
	if s.Passes = 1; s.work < restartWork/10 {
		set = s.Descend(set).Set
	}
	return set, s.failure()
}

// count adds sensors one at a time, and returns the layout whose validation error
// reaches the target or, without one, has the lowest cost.
func (d *designer) count(s *search) ([]int, error) {
	t, alpha, target := d.training, d.alpha(), math.Pow(d.MaxRMSE/d.training.Scale, 2)
	if d.Alpha == 0 && d.MaxRMSE == 0 && d.Constraints.Budget == 0 {
		alpha = 0.01 * t.Tune(d.ctx, nil).Error
	}
	var best subset.Choice
	var tuned ridge.Tuned
	var err error
	least, most := d.rules.Counts()
	set := d.rules.Installed
	for count, retune := max(least, 1), 0; count <= max(maxCount, most) && (best.Set == nil || count <= len(best.Set)+patience+len(best.Set)/2); count++ {
		var grown []int
		if grown, err = s.Grow(set, count); err != nil {
			if best.Set == nil && count < most {
				continue
			}
			break
		}
		if set, s.Passes = grown, 1; count <= 16 {
			set = s.Descend(set).Set
		}
		if count >= retune {
			tuned, retune = t.Tune(d.ctx, d.channels(set)), count+1+count/3
		} else {
			tuned = t.TuneRidge(d.channels(set), tuned.Hyper)
		}
		if cost := tuned.Error + alpha*d.rules.Price(set); best.Set == nil || cost < best.Cost*(1-1e-6) {
			best = subset.Choice{Set: set, Error: tuned.Error, Cost: cost}
		}
		progress.Report(d.ctx, progress.Update{Stage: "counting sensors", Done: count, Total: count + patience, Measure: "validation RMSE", Value: d.rmse(tuned.Error)})
		if best.Error <= target {
			break
		}
	}
	if err := s.failure(); err != nil {
		return nil, err
	} else if d.ctx.Err() != nil && best.Set != nil {
		return best.Set, nil
	}
	if best.Set == nil {
		return nil, err
	}
	if d.MaxRMSE > 0 && best.Error > target {
		return nil, fmt.Errorf("an RMSE of %v is out of reach: the least in validation is %.4g, with %d sensors; raise the target", d.MaxRMSE, d.rmse(best.Error), len(best.Set))
	}
	progress.Report(d.ctx, progress.Update{Stage: "counting sensors", Done: len(set), Total: len(set), Measure: "validation RMSE", Value: d.rmse(tuned.Error)})
	return best.Set, nil
}
