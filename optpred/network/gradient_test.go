package network

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/compute"
	"optpred.local/lab/optpred/internal/compute/computetest"
)

// Steps and tolerances that suit centred differences in float32.
const step, slack = 2e-3, 3e-3

func TestPullbackMatchesFiniteDifferences(t *testing.T) {
	computetest.Each(t, func(t *testing.T, e *compute.Engine) {
		for _, c := range architectures {
			nodes, random := c.grid.Len(), stream(3, 0)
			n := randomNetwork(e, c.arch, c.grid.Shape, nodes)
			n.inScale, n.outScale = 2, 8
			states, cotangents := randomMatrix(random, 3, nodes), randomMatrix(random, 3, nodes)
			want := mat.NewDense(3, nodes, nil)
			for row := range 3 {
				moved := mat.NewDense(2*nodes, nodes, nil)
				moved.Apply(func(_, j int, _ float64) float64 { return states.At(row, j) }, moved)
				for j := range nodes {
					moved.RawRowView(2 * j)[j] += step
					moved.RawRowView(2*j + 1)[j] -= step
				}
				out, v := must(n.Predict(moved)), cotangents.RawRowView(row)
				for j := range nodes {
					want.Set(row, j, (floats.Dot(v, out.RawRowView(2*j))-floats.Dot(v, out.RawRowView(2*j+1)))/(2*step))
				}
			}
			if d := distance(must(n.Pullback(states, cotangents)), want); !(d < slack) {
				t.Errorf("%s: the pullback is off by %.2g", c.name, d)
			}
		}
	})
}

const testBatch = 16

func TestWeightGradientsMatchFiniteDifferences(t *testing.T) {
	computetest.Each(t, func(t *testing.T, e *compute.Engine) {
		// On four nodes the batch is long enough for the layers to become a densePair.
		pair := architecture{"pair", field.Line(4), Sequence{Dense(5), Dense(4)}}
		for _, c := range append([]architecture{pair}, architectures...) {
			nodes, random := c.grid.Len(), stream(4, 0)
			n := randomNetwork(e, c.arch, c.grid.Shape, nodes)
			examples := Examples{randomMatrix(random, testBatch, nodes), randomMatrix(random, testBatch, nodes)}
			x, y := make([]float32, testBatch*nodes), make([]float32, testBatch*nodes)
			narrow(x, examples.Inputs.RawMatrix().Data, 1)
			narrow(y, examples.Targets.RawMatrix().Data, 1)
			outputs := append([][]float32{make([]float32, len(y))}, zerosLike(n.weights)...)
			if err := compute.Run(must(n.program(lossTask, testBatch)), append([][]float32{x, y}, n.weights...), outputs); err != nil {
				t.Fatal(err)
			}
			for k, w := range n.weights {
				i := random.IntN(len(w))
				w[i] += step
				above := must(n.loss(examples))
				w[i] -= 2 * step
				want := (above - must(n.loss(examples))) / (2 * step)
				w[i] += step
				if got := 2 * float64(outputs[k+1][i]) / float64(len(y)); !(math.Abs(got-want) < slack*math.Abs(want)+5e-5) {
					t.Errorf("%s: the gradient in weight %d is %g; want %g", c.name, k, got, want)
				}
			}
		}
	})
}

func TestADensePairMatchesItsTwoLayers(t *testing.T) {
	e, states := computetest.Open(t, "go"), randomMatrix(stream(1, 0), 100, 6)
	paired := randomNetwork(e, Sequence{Dense(7), Dense(3)}, []int{6}, 3)
	apart := randomNetwork(e, Sequence{Sequence{Dense(7)}, Dense(3)}, []int{6}, 3)
	if d := distance(must(paired.Predict(states)), must(apart.Predict(states))); !(d < 1e-6) {
		t.Errorf("they differ by %.2g", d)
	}
}

func TestConvMatchesItsDefinition(t *testing.T) {
	const nx, ny, channels, filters, kernel = 4, 3, 2, 3, 3
	computetest.Each(t, func(t *testing.T, e *compute.Engine) {
		n := randomNetwork(e, Sequence{Conv(channels, 1), Conv(filters, kernel)}, []int{nx, ny}, nx*ny*filters)
		state := randomMatrix(stream(5, 0), 1, nx*ny)
		want := mat.NewDense(1, nx*ny*filters, nil)
		want.Apply(func(_, j int, _ float64) float64 {
			node, f := j/filters, j%filters
			sum := float64(n.weights[3][f])
			for tap := range kernel * kernel {
				ix, iy := node/ny+tap/kernel-1, node%ny+tap%kernel-1
				for c := 0; c < channels && ix >= 0 && ix < nx && iy >= 0 && iy < ny; c++ {
					hidden := state.At(0, ix*ny+iy)*float64(n.weights[0][c]) + float64(n.weights[1][c])
					sum += hidden * float64(n.weights[2][(tap*channels+c)*filters+f])
				}
			}
			return sum
		}, want)
		if d := distance(must(n.Predict(state)), want); !(d < 1e-6) {
			t.Errorf("the convolution is off by %.2g", d)
		}
	})
}

func TestActivationsMatchTheirFormulas(t *testing.T) {
	formulas := map[Activation]func(float64) float64{
		ReLU:    func(x float64) float64 { return max(x, 0) },
		Tanh:    math.Tanh,
		Sigmoid: func(x float64) float64 { return 1 / (1 + math.Exp(-x)) },
		SiLU:    func(x float64) float64 { return x / (1 + math.Exp(-x)) },
		GELU:    func(x float64) float64 { return x * math.Erfc(-x/math.Sqrt2) / 2 },
	}
	computetest.Each(t, func(t *testing.T, e *compute.Engine) {
		x := mat.NewDense(1, 21, field.Span(-5, 5, 21))
		for activation, formula := range formulas {
			var want mat.Dense
			want.Apply(func(_, _ int, v float64) float64 { return formula(v) }, x)
			if d := distance(must(randomNetwork(e, activation, []int{21}, 21).Predict(x)), &want); !(d < 1e-6) {
				t.Errorf("%v is off by %.2g", activation, d)
			}
		}
	})
}
