package network

import (
	"fmt"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/compute"
)

// Fingerprint returns a hash of what the architecture computes on the domain.
// For a [Func] it follows the operations, their wiring and attributes, the
// constants, the gradient, the variables' shapes and first values, and the
// output for a fixed input; not the function's name or address. It is the same
// in every process of one build.
func Fingerprint(arch Layer, domain *field.Domain) (string, error) {
	if err := domain.Validate(); err != nil {
		return "", err
	}
	p, err := newPlan(arch, domain.Shape, domain.Len(), true)
	if err != nil {
		return "", err
	}
	if !p.custom {
		return p.key, nil
	}
	output, err := p.probe(p.initialWeights(0, true))
	if err != nil {
		return "", err
	}
	return digest(appendWeights([]byte(p.key), output)), nil
}

// Fingerprint returns a hash of what the network computes: its architecture,
// scaling and weights.
func (n *Network) Fingerprint() string {
	if !n.trained() {
		return ""
	}
	return digest(appendWeights(fmt.Append(nil, n.plan.key, n.inScale, n.outScale, n.lead), n.weights...))
}

// probeRows rows of uniform values make the probe: the first positive, for a
// Func that needs that, and the second of both signs.
const probeRows = 2

// probe returns the output for a fixed input. It may hold NaN.
func (p *plan) probe(weights [][]float32) ([]float32, error) {
	input := make([]float32, probeRows*p.inputs())
	for i := range input {
		// Saved networks hold outputs for this sequence, so it must never change.
		input[i] = float32(uint32(i+1)*2654435761>>8) / (1 << 24)
		if i >= p.inputs() {
			input[i] = 2*input[i] - 1
		}
	}
	output := make([]float32, probeRows*p.outputs)
	return output, onTracer(func(e *compute.Engine) error {
		program, err := p.compile(e, predictTask, probeRows)
		if err != nil {
			return err
		}
		return compute.Run(program, append([][]float32{input}, weights...), [][]float32{output})
	})
}
