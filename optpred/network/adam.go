package network

import "math"

// adam is the optimiser of Kingma and Ba. It runs outside the graph, which then
// compiles sooner and does not depend on the settings.
type adam struct {
	mean, square [][]float32
	factors      []float64 // of each weight's learning rate
	epsilon      float64
	steps        int
}

func zerosLike(weights [][]float32) [][]float32 {
	zeros := make([][]float32, len(weights))
	for i, w := range weights {
		zeros[i] = make([]float32, len(w))
	}
	return zeros
}

func (a *adam) update(weights, gradients [][]float32, rate float64) {
	const (
		beta1, beta2 = 0.9, 0.999
		// Keeps the moments of an idle weight from turning subnormal, which is slow.
		floor = 1e-36
	)
	a.steps++
	unbias := math.Sqrt(1 - math.Pow(beta2, float64(a.steps)))
	rate *= unbias / (1 - math.Pow(beta1, float64(a.steps)))
	epsilon := float32(a.epsilon * unbias)
	for k, w := range weights {
		step := float32(rate * a.factors[k])
		mean, square := a.mean[k][:len(w)], a.square[k][:len(w)]
		for i, g := range gradients[k][:len(w)] {
			m := beta1*mean[i] + (1-beta1)*g + floor
			v := beta2*square[i] + (1-beta2)*g*g + floor
			mean[i], square[i] = m, v
			w[i] -= step * m / (float32(math.Sqrt(float64(v))) + epsilon)
		}
	}
}
