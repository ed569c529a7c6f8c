package network

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/internal/compute"
	linear "optpred.local/lab/optpred/internal/dense"
	"optpred.local/lab/optpred/progress"
)

// A learner is the state of one training.
type learner struct {
	net        *Network
	settings   Settings
	schedule   schedule
	train      []example
	validation Examples // may be the zero value
	random     *rand.Rand

	program         *compute.Program
	inputs, outputs [][]float32 // of the program
	adam            adam
	best            [][]float32

	steps     int
	lossSum   float64 // of the batches since the last check
	lossCount int
}

// learn gives net its weights. It reorders train.
func learn(ctx context.Context, net *Network, train, validation []example, settings Settings) (*Network, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	l, err := newLearner(net, train, validation, settings)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := l.run(ctx); err != nil {
		return nil, err
	}
	net.weights = l.best
	return net, nil
}

// reportInterval keeps progress alive when checks are far apart.
const reportInterval = 250 * time.Millisecond

// run steps until the schedule, the patience or the context ends.
func (l *learner) run(ctx context.Context) error {
	h, reported := &l.net.history, time.Now()
	for done := false; !done; {
		if err := l.step(); err != nil {
			return err
		}
		update := progress.Update{Stage: "training", Done: l.steps, Total: l.schedule.steps, Measure: "loss", Value: l.lossSum / float64(l.lossCount)}
		l.net.partial = update.Done < update.Total && ctx.Err() != nil
		if l.net.partial || l.schedule.checkAfter(l.steps) {
			if err := l.check(update.Value); err != nil {
				return l.diverged(err)
			}
			if patience := l.settings.Patience; !l.net.partial && patience > 0 && len(h.Epochs)-1-h.Kept >= patience {
				update.Done = update.Total
			}
		} else if time.Since(reported) < reportInterval {
			continue
		}
		progress.Report(ctx, update)
		reported, done = time.Now(), l.net.partial || update.Done == update.Total
	}
	return nil
}

func newLearner(net *Network, train, validation []example, settings Settings) (*learner, error) {
	p := net.plan
	if p.size == 0 {
		return nil, errors.New("the architecture has no weights to train; add a Dense or Conv layer, or a variable to the Func")
	}
	l := &learner{net: net, settings: settings, schedule: settings.schedule(p, len(train)), train: train, random: stream(settings.Seed, batchStream)}
	if len(validation) > 0 {
		l.validation = gather(validation)
		net.history.Baseline = l.baseline()
	}
	probe := gather(sample(train, 256))
	if err := net.start(probe, settings); err != nil {
		return nil, err
	}

	// The two graphs compile side by side.
	var group errgroup.Group
	group.Go(func() (err error) {
		l.program, err = net.program(lossTask, l.schedule.batch)
		return err
	})
	if p.custom {
		_ = group.Wait() // a user's function need not be safe for concurrent use; the error comes again below
	}
	loss, err := net.loss(probe)
	if compileErr := group.Wait(); compileErr != nil {
		return nil, compileErr
	}
	l.best = zerosLike(net.weights)
	if err == nil {
		err = l.check(loss)
	}
	if err != nil {
		return nil, err
	}

	l.inputs = append([][]float32{make([]float32, l.schedule.batch*p.inputs()), make([]float32, l.schedule.batch*p.outputs)}, net.weights...)
	l.outputs = append([][]float32{make([]float32, l.schedule.batch*p.outputs)}, zerosLike(net.weights)...)
	l.adam = adam{mean: zerosLike(net.weights), square: zerosLike(net.weights), factors: slices.Repeat([]float64{1}, len(p.weights)), epsilon: 1e-7}
	if !settings.Paper {
		miss := 1.0
		if size := rms(probe.Targets); size > 0 {
			miss = min(max(math.Sqrt(loss)/size, 1e-6), 1)
		}
		l.adam.factors, l.adam.epsilon = rateFactors(p.weights, miss), 1e-8*miss*miss
	}
	// The program's gradient is a multiple of the mean's, to which only ε is sensitive.
	l.adam.epsilon *= float64(len(l.outputs[0])) / 2
	return l, nil
}

// start sets the scales and the first weights.
func (n *Network) start(probe Examples, settings Settings) error {
	n.backend = n.engine.Name()
	n.inScale, n.outScale = unitScale(rms(probe.Inputs)), unitScale(rms(probe.Targets))
	if n.plan.stepper {
		n.outScale = n.inScale
	}
	if n.outScale > 1e140 || n.outScale < 1e-140 {
		return fmt.Errorf("values of about %.0e cannot be squared in a loss; change their unit", n.outScale)
	}
	n.weights = n.plan.initialWeights(settings.Seed, settings.Paper)
	return nil
}

func (p *plan) initialWeights(seed uint64, glorot bool) [][]float32 {
	random := stream(seed, weightStream)
	weights := make([][]float32, len(p.weights))
	for i, w := range p.weights {
		weights[i] = w.initial(random, p.outputs, glorot)
	}
	return weights
}

func (l *learner) baseline() float64 {
	miss := mat.DenseCopyOf(l.validation.Targets)
	if l.net.plan.stepper {
		miss.Sub(miss, l.validation.Inputs)
	}
	return math.Pow(rms(miss), 2)
}

// loss returns the mean squared error on the examples.
func (n *Network) loss(e Examples) (float64, error) {
	miss, err := n.evaluate(predictTask, e.Inputs, nil)
	if err != nil {
		return 0, err
	}
	miss.Sub(miss, e.Targets)
	return math.Pow(rms(miss), 2), nil
}

// step makes one update. The last batch of an epoch is filled up from its
// start, so that all have one shape.
func (l *learner) step() error {
	n, position := l.net, l.steps%l.schedule.stepsPerEpoch
	if position == 0 {
		shuffle(l.train, l.random)
	}
	linear.Split(l.schedule.batch, 256, func(from, to int) {
		for i := from; i < to; i++ {
			e := l.train[(position*l.schedule.batch+i)%len(l.train)]
			narrow(l.inputs[0][i*len(e.input):], e.input, 1/n.inScale)
			narrow(l.inputs[1][i*len(e.target):], e.target, 1/n.outScale)
		}
	})
	if err := compute.Run(l.program, l.inputs, l.outputs); err != nil {
		return fmt.Errorf("a training step failed: %w", err)
	}
	loss := meanSquare(l.outputs[0])
	if math.IsNaN(loss) || math.IsInf(loss, 0) {
		return l.diverged(errNotFinite)
	}
	l.adam.update(n.weights, l.outputs[1:], l.schedule.rate(l.steps))
	l.steps++
	l.lossSum += loss * n.outScale * n.outScale
	l.lossCount++
	return nil
}

func meanSquare(values []float32) float64 {
	sum := 0.0
	for _, v := range values {
		sum += float64(v * v)
	}
	return sum / float64(len(values))
}

// check records the losses, and the weights if they are the best so far.
func (l *learner) check(trainingLoss float64) error {
	h := &l.net.history
	if slices.ContainsFunc(l.net.weights, func(w []float32) bool { return !finite(w) }) {
		return errNotFinite
	}
	keep := true
	if l.validation.Inputs != nil {
		loss, err := l.net.loss(l.validation)
		if err != nil {
			return err
		}
		h.Validation = append(h.Validation, loss)
		keep = l.settings.Paper || l.steps == 0 || loss < h.Validation[h.Kept]
	}
	if keep {
		h.Kept = len(h.Epochs)
		for i, w := range l.net.weights {
			copy(l.best[i], w)
		}
	}
	h.Epochs = append(h.Epochs, float64(l.steps)/float64(l.schedule.stepsPerEpoch))
	h.Training = append(h.Training, trainingLoss)
	l.lossSum, l.lossCount = 0, 0
	return nil
}

// diverged words a result that is not finite as a fault of training.
func (l *learner) diverged(err error) error {
	if !errors.Is(err, errNotFinite) {
		return err
	}
	remedy := ""
	if l.net.plan.custom {
		remedy = ", or keep the Func and its gradient finite"
	}
	return fmt.Errorf("training diverged after %d steps; lower Settings.LearningRate from %g%s", l.steps, l.schedule.peak, remedy)
}
