package compute_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/internal/compute"
	"optpred.local/lab/optpred/internal/compute/computetest"
)

// factor returns a random operand that counts as rows × cols, and gonum's view of it.
func factor[T float32 | float64](random *rand.Rand, rows, cols int) (compute.Matrix[T], mat.Matrix) {
	m := compute.Matrix[T]{Rows: rows, Cols: cols, Data: make([]T, rows*cols), Transposed: random.IntN(2) == 0}
	wide := make([]float64, len(m.Data))
	for i := range wide {
		m.Data[i] = T(random.NormFloat64())
		wide[i] = float64(m.Data[i])
	}
	if m.Transposed {
		m.Rows, m.Cols = cols, rows
		return m, mat.NewDense(cols, rows, wide).T()
	}
	return m, mat.NewDense(rows, cols, wide)
}

func testProducts[T float32 | float64](t *testing.T, e *compute.Engine, shapes int, tolerance float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for range shapes {
		rows, inner, cols := 1+random.IntN(300), 1+random.IntN(600), 1+random.IntN(300)
		a, wideA := factor[T](random, rows, inner)
		b, wideB := factor[T](random, inner, cols)
		got := make([]T, rows*cols)
		if err := compute.MatMul(e, got, a, b); err != nil {
			t.Fatal(err)
		}
		var want mat.Dense
		want.Mul(wideA, wideB)
		miss := 0.0
		for i, v := range want.RawMatrix().Data {
			miss += (float64(got[i]) - v) * (float64(got[i]) - v)
		}
		if miss = math.Sqrt(miss) / mat.Norm(&want, 2); !(miss < tolerance) {
			t.Errorf("%d × %d × %d is off by %.2g", rows, inner, cols, miss)
		}
	}
}

// With AVX-512 left on, the XLA plugin corrupts the heap on such shapes. They
// are also more than the cache of programs holds.
func TestProductsOfRandomShapesMatchGonum(t *testing.T) {
	computetest.Each(t, func(t *testing.T, e *compute.Engine) {
		testProducts[float32](t, e, 150, 1e-6)
		testProducts[float64](t, e, 10, 1e-14)
	})
}

func TestMatMulRefusesShapesThatDoNotFit(t *testing.T) {
	m := compute.Matrix[float64]{Rows: 2, Cols: 3, Data: make([]float64, 6)}
	if compute.MatMul(computetest.Open(t, "go"), make([]float64, 6), m, m) == nil {
		t.Error("2 × 3 times 2 × 3 gave no error")
	}
}

// BenchmarkProduct has the shape of its namesake in package dense, and includes
// the copies to and from the backend.
func BenchmarkProduct(b *testing.B) {
	b.Run("xla/float64", benchmarkProduct[float64])
	b.Run("xla/float32", benchmarkProduct[float32])
}

func benchmarkProduct[T float32 | float64](b *testing.B) {
	e, random := computetest.Open(b, "xla"), rand.New(rand.NewPCG(1, 2))
	x, _ := factor[T](random, 200, 1120)
	y, _ := factor[T](random, 1120, 8000)
	dst := make([]T, 200*8000)
	for b.Loop() {
		if err := compute.MatMul(e, dst, x, y); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(2*200*1120*8000*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
}
