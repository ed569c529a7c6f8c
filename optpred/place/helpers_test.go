package place_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/place"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// waves returns a few travelling waves with random directions and phases.
func waves(d *field.Domain, rows int, seed uint64) *field.Field {
	random, f := rand.New(rand.NewPCG(seed, 0)), field.New(d, field.Span(0, 3, rows))
	for range 5 {
		kx, ky, speed, phase := 8*random.Float64(), 6*random.Float64(), 4*random.NormFloat64(), 6*random.Float64()
		for k, t := range f.Times {
			for i, v := range d.Sample(func(x, y float64) float64 { return math.Sin(kx*x+ky*y+speed*t+phase) / (1 + kx/3) }) {
				f.Row(k)[i] += v
			}
		}
	}
	return f
}

// layer is the predictor x·A + b, or tanh of that. It claims to be affine only
// if told to, so that the same function can take the slow way too.
type layer struct {
	a            *mat.Dense
	b            []float64
	bent, affine bool
}

// newLayer returns a layer near the identity, with a band or with all entries set.
func newLayer(n, band int, seed uint64) layer {
	random, l := rand.New(rand.NewPCG(seed, 1)), layer{a: mat.NewDense(n, n, nil), b: make([]float64, n), affine: true}
	for i := range n {
		for j := max(i-band, 0); j <= min(i+band, n-1); j++ {
			l.a.Set(i, j, 0.1*random.NormFloat64()/math.Sqrt(float64(band)))
			if band == 1 && i%11 != 0 { // a convolution, but for every eleventh row
				l.a.Set(i, j, 0.07*float64(j-i)+0.02)
			}
		}
		l.a.Set(i, i, 0.9)
		l.b[i] = 0.05 * random.NormFloat64()
	}
	return l
}

func (l layer) Affine() bool { return l.affine }

func (l layer) Predict(states *mat.Dense) (*mat.Dense, error) {
	var out mat.Dense
	out.Mul(states, l.a)
	out.Apply(func(_, j int, v float64) float64 {
		if l.bent {
			return 3 * math.Tanh((v+l.b[j])/3)
		}
		return v + l.b[j]
	}, &out)
	return &out, nil
}

func (l layer) Pullback(states, cotangents *mat.Dense) (*mat.Dense, error) {
	inner, out := mat.DenseCopyOf(cotangents), new(mat.Dense)
	if l.bent {
		y := must(l.Predict(states))
		inner.Apply(func(i, j int, v float64) float64 { return v * (1 - y.At(i, j)*y.At(i, j)/9) }, inner)
	}
	out.Mul(inner, l.a.T())
	return out, nil
}

// subsets visits every subset of 0 to n−1 with at most so many members.
func subsets(n, most int, visit func([]int)) {
	var grow func(set []int, next int)
	grow = func(set []int, next int) {
		visit(set)
		for i := next; i < n && len(set) < most; i++ {
			grow(append(set, i), i+1)
		}
	}
	grow(nil, 0)
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func evaluate(t *testing.T, p place.Problem, nodes ...int) *place.Layout {
	t.Helper()
	return must(place.Evaluate(t.Context(), p, nodes))
}
