package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// randomView is a window on a larger matrix, so that strides matter.
func randomView(random *rand.Rand, rows, cols int) (view, whole Matrix) {
	whole = New(rows+2, cols+3)
	for i := range whole.Data {
		whole.Data[i] = random.NormFloat64()
	}
	return whole.View(1, rows+1, 2, cols+2), whole
}

func randomFactor(random *rand.Rand, rows, cols int) (Factor, mat.Matrix) {
	if random.IntN(2) == 0 {
		m, _ := randomView(random, rows, cols)
		return m, m.Gonum()
	}
	m, _ := randomView(random, cols, rows)
	return m.T(), m.Gonum().T()
}

func TestEveryKernelMatchesGonumAndStaysInsideItsView(t *testing.T) {
	for _, k := range kernels() {
		random := rand.New(rand.NewPCG(1, 2))
		size := func() int { return 1 + random.IntN([]int{7, 40, 300}[random.IntN(3)]) }
		for range 150 {
			m, n, depth := size(), size(), size()
			a, plainA := randomFactor(random, m, depth)
			b, plainB := randomFactor(random, depth, n)
			c, whole := randomView(random, m, n)
			want := whole.Clone()
			var product mat.Dense
			product.Mul(plainA, plainB)
			product.Scale(-0.5, &product)
			product.Add(&product, c.Gonum())
			want.View(1, m+1, 2, n+2).Set(From(&product))
			c.addMul(k, -0.5, a.factor(), b.factor())
			if !mat.EqualApprox(whole.Gonum(), want.Gonum(), 1e-11) {
				t.Fatalf("kernel %v is wrong for %d×%d×%d", k, m, depth, n)
			}
		}
	}
}

func TestOffloadMayDeclineHalfway(t *testing.T) {
	defer func() { Offload = nil }()
	random := rand.New(rand.NewPCG(9, 9))
	a, _ := randomView(random, 17_000, 40)
	b, _ := randomView(random, 520, 17_000)
	offers := 0
	Offload = func(dst, a, b Matrix, transposeA, transposeB bool) bool {
		if offers++; offers == 1 && transposeA && transposeB {
			dst.Gonum().Mul(a.Gonum().T(), b.Gonum().T())
		}
		return offers == 1
	}
	got := New(40, 520)
	got.addMul(nil, 1, a.T().factor(), b.T().factor())
	declined := offers
	if Offload = nil; declined != 2 || !mat.EqualApprox(got.Gonum(), Mul(a.T(), b.T()).Gonum(), 1e-9) {
		t.Errorf("the product is wrong after %d offers", declined)
	}
}

func TestNaNStaysInItsColumn(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	a, _ := randomView(random, 9, 20)
	b, _ := randomView(random, 20, 45)
	b.Row(3)[40] = math.NaN()
	for i, v := range Mul(a, b).Data {
		if math.IsNaN(v) != (i%45 == 40) {
			t.Fatalf("element %d is %v", i, v)
		}
	}
}

func TestInverseRoot(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, n := range []int{1, 5, 25, 131} {
		x, _ := randomView(random, 2*n+3, n)
		a := Mul(x.T(), x)
		root, err := InverseRoot(a)
		if err != nil {
			t.Fatal(err)
		}
		if !mat.EqualApprox(Mul(Mul(root.T(), root), a).Gonum(), Identity(n).Gonum(), 1e-10) {
			t.Errorf("n = %d: TᵀT is not the inverse", n)
		}
		a.Row(n - 1)[n-1] = -1
		if _, err := InverseRoot(a); err == nil {
			t.Errorf("n = %d: an indefinite matrix was accepted", n)
		}
	}
}

func BenchmarkProduct(b *testing.B) {
	random := rand.New(rand.NewPCG(7, 8))
	x, _ := randomView(random, 200, 1120)
	y, _ := randomView(random, 1120, 8000)
	c := New(200, 8000)
	for _, k := range kernels() {
		name := "gonum"
		if k != nil {
			name = fmt.Sprintf("tile6x%d", k.width)
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				c.addMul(k, 1, x.factor(), y.factor())
			}
			b.ReportMetric(2*200*1120*8000*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
		})
	}
}
