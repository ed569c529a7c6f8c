package place

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/dense"
)

// maxLinearised bounds the nodes for which a predictor becomes a nodes × nodes matrix.
const maxLinearised = 3000

// A cost gives the error term of J and its gradient, by the quickest exact
// means that f_r and f_n allow.
//
// It works on modes. With an affine f_r these are the states projected on a few
// functions of time; otherwise they are the states themselves. If f_n is affine
// too, the error is a quadratic form in the modes, and needs no pass over time.
type cost struct {
	*task
	ctx context.Context
	// basis is empty unless f_r is affine.
	basis dense.Matrix
	modes dense.Matrix
	// probes is the modes followed by a zero state, which reveals f_r's offset.
	probes dense.Matrix

	quadratic bool
	jacobian  *jacobian
	// goal holds the targets' modes, less the predictor's bias, and floor the
	// error outside the basis, which no layout changes.
	goal  dense.Matrix
	bias  []float64
	floor float64
}

func newCost(ctx context.Context, t *task) (*cost, error) {
	c := &cost{task: t, ctx: ctx, modes: t.states}
	if !t.affineReconstructor() {
		return c, nil
	}
	var err error
	if c.basis, err = timeBasis(ctx, t.states); err != nil {
		return nil, err
	}
	c.probes = dense.New(c.basis.Rows+1, t.states.Cols)
	c.modes = c.probes.RowRange(0, c.basis.Rows)
	c.modes.AddMul(1, c.basis, t.states)
	c.quadratic = t.Predictor == nil || t.affinePredictor() && t.domain.Len() <= maxLinearised
	if !c.quadratic {
		return c, nil
	}
	c.goal = dense.Mul(c.basis, t.targets)
	c.floor = distance(dense.Mul(c.basis.T(), c.goal), t.targets, t.weights)
	if t.Predictor != nil {
		if c.jacobian, c.bias, err = t.linearise(); err != nil {
			return nil, err
		}
		floats.AddScaled(c.goal.Row(0), -c.rootRows(), c.bias)
	}
	return c, nil
}

// rootRows is the first mode of a series that is 1 throughout; its others are 0.
func (c *cost) rootRows() float64 { return math.Sqrt(float64(c.states.Rows)) }

// reconstructModes returns the modes of the reconstructed states.
func (c *cost) reconstructModes(sensors []field.Sensor) (dense.Matrix, error) {
	if c.basis.Rows == 0 {
		return c.reconstruct(c.ctx, sensors, c.states)
	}
	all, err := c.reconstruct(c.ctx, sensors, c.probes)
	if err != nil {
		return dense.Matrix{}, err
	}
	modes, offset := all.RowRange(0, all.Rows-1), all.Row(all.Rows-1)
	if floats.Norm(offset, 1) != 0 {
		for k := range modes.Rows {
			floats.Sub(modes.Row(k), offset)
		}
		floats.AddScaled(modes.Row(0), c.rootRows(), offset)
	}
	return modes, nil
}

func (c *cost) error(sensors []field.Sensor) (float64, error) {
	if !c.quadratic {
		prediction, err := c.predict(c.ctx, sensors)
		if err != nil {
			return 0, err
		}
		return distance(prediction, c.targets, c.weights), nil
	}
	modes, err := c.reconstructModes(sensors)
	if err != nil {
		return 0, err
	}
	return c.floor + distance(c.jacobian.apply(modes), c.goal, c.weights), nil
}

// quickPrediction is predict, by way of the modes where that is exact.
func (c *cost) quickPrediction(sensors []field.Sensor) (dense.Matrix, error) {
	if !c.quadratic {
		return c.predict(context.WithoutCancel(c.ctx), sensors)
	}
	modes, err := c.reconstructModes(sensors)
	if err != nil {
		return dense.Matrix{}, err
	}
	modes = c.jacobian.apply(modes)
	if c.bias != nil {
		floats.AddScaled(modes.Row(0), c.rootRows(), c.bias)
	}
	return dense.Mul(c.basis.T(), modes), nil
}

// A slope is the error near one layout, as a function of the reconstruction.
type slope struct {
	error float64
	// modes is the reconstruction, and pull half the error's gradient in it.
	modes, pull dense.Matrix
}

func (c *cost) slope(sensors []field.Sensor) (slope, error) {
	if c.quadratic {
		modes, err := c.reconstructModes(sensors)
		if err != nil {
			return slope{}, err
		}
		prediction := c.jacobian.apply(modes)
		pull := c.jacobian.pullback(weighted(prediction, c.goal, c.weights))
		return slope{c.floor + distance(prediction, c.goal, c.weights), modes, pull}, nil
	}
	states, err := c.reconstruct(c.ctx, sensors, c.states)
	if err != nil {
		return slope{}, err
	}
	path, err := c.rollout(states, true)
	if err != nil {
		return slope{}, err
	}
	prediction := path[len(path)-1]
	pull, err := c.pullback(path, weighted(prediction, c.targets, c.weights))
	if err != nil {
		return slope{}, err
	}
	if c.basis.Rows > 0 {
		states, pull = dense.Mul(c.basis, states), dense.Mul(c.basis, pull)
	}
	return slope{distance(prediction, c.targets, c.weights), states, pull}, nil
}

// gradient returns the paper's approximation 2Δt Σₖ f_n′ᵀ(h·rₖ), which takes
// the derivative of f_r in ω to be the identity.
func (c *cost) gradient(s slope) []float64 {
	sum := make([]float64, s.pull.Cols)
	if c.basis.Rows > 0 {
		return floats.ScaleTo(sum, 2*c.rootRows(), s.pull.Row(0))
	}
	for k := range s.pull.Rows {
		floats.AddScaled(sum, 2, s.pull.Row(k))
	}
	return sum
}
