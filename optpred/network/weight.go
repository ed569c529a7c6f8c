package network

import (
	"math"
	"math/rand/v2"
)

type weightKind int

const (
	denseWeight weightKind = iota
	convWeight
	biasWeight // follows its matrix
	userWeight
)

type weightStart int

const (
	randomStart weightStart = iota
	zeroStart
	identityStart
)

// A weight describes one trainable array.
type weight struct {
	kind   weightKind
	dims   []int
	taps   int
	start  weightStart
	inFunc bool
	spread float64   // of a user's random variable
	values []float64 // of a user's given variable
}

// initial returns the values before training. They are drawn here and not on
// the backend, so that a seed means the same on all of them.
func (w weight) initial(random *rand.Rand, nodes int, glorot bool) []float32 {
	values := make([]float32, count(w.dims))
	switch {
	case w.kind == biasWeight:
	case w.values != nil:
		narrow(values, w.values, 1)
	case w.kind == userWeight:
		for i := range values {
			values[i] = float32(w.spread * random.NormFloat64())
		}
	default:
		limit := math.Sqrt(6 / float64(w.dims[0]+w.taps*w.dims[1]))
		if w.start == zeroStart && !glorot {
			if !w.inFunc {
				break
			}
			limit *= 1e-5 // a Func may square this output, and at 0 would never move
		}
		for i := range values {
			values[i] = float32(limit * (2*random.Float64() - 1))
		}
		if w.start == identityStart && !glorot {
			w.passThrough(values, nodes)
		}
	}
	return values
}

// passThrough makes the first channel of each node copy that of the input.
// Further channels stay random, so that they can learn.
func (w weight) passThrough(values []float32, nodes int) {
	in, out := w.dims[0]/w.taps, w.dims[1]
	if w.kind == convWeight {
		nodes = 1
	}
	for node := range nodes {
		from, to := w.taps/2*in+node*(in/nodes), node*(out/nodes)
		for row := range w.dims[0] {
			values[row*out+to] = 0
		}
		values[from*out+to] = 1
	}
}

// rateFactors returns how fast each weight learns, relative to the learning
// rate. Adam moves every value by about its rate, so an output with many inputs
// needs a lower one. And where a layer starts at the identity or at zero it has
// only the relative error miss to make up, which larger steps would drown.
func rateFactors(weights []weight, miss float64) []float64 {
	factors := make([]float64, len(weights))
	for i, w := range weights {
		switch {
		case w.kind == biasWeight:
			factors[i] = factors[i-1]
			continue
		case len(w.dims) < 2:
			factors[i] = 1
			continue
		}
		factors[i] = min(1, 3/math.Sqrt(float64(w.dims[0])))
		switch {
		case w.start == randomStart && (w.kind != userWeight || w.spread > 0):
		case w.kind == convWeight:
			factors[i] *= math.Sqrt(miss) // differences of neighbours need weights larger than their effect
		default:
			factors[i] *= miss
		}
	}
	return factors
}
