package solver

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// eulerLimit estimates the largest stable forward Euler step for ż = f(z) near z.
func eulerLimit(f func(rate, z []float64), z []float64, duration float64) float64 {
	limit, linear := math.Inf(1), isAffine(f, z)
	for _, lambda := range outerEigenvalues(f, z) {
		// Growth that the equation itself has is no instability.
		decay, spin := max(-real(lambda), 0), math.Abs(imag(lambda))
		// Euler amplifies an undamped oscillation at any step, so allow a factor of e
		// over the whole run. A nonlinear system soon leaves this Jacobian behind,
		// so there it is a factor of e in a few periods.
		allowed := max(decay, 1/duration)
		if !linear {
			allowed = max(allowed, spin/20)
		}
		limit = min(limit, 2*allowed/(decay*decay+spin*spin))
	}
	return limit
}

// isAffine reports whether f has no curvature along one line through z.
func isAffine(f func(rate, z []float64), z []float64) bool {
	var rates [3][]float64
	size, moved := floats.Norm(z, math.Inf(1))+1e-3, make([]float64, len(z))
	for k := range rates {
		for i, v := range z {
			moved[i] = v + 0.1*size*float64(k)*math.Sin(float64(1+i*i))
		}
		rates[k] = make([]float64, len(z))
		f(rates[k], moved)
	}
	floats.Sub(rates[2], rates[1])
	floats.Sub(rates[1], rates[0])
	return floats.Distance(rates[2], rates[1], 2) <= 1e-9*floats.Norm(rates[1], 2)
}

// outerEigenvalues approximates the extreme eigenvalues of f's Jacobian by
// Arnoldi's method on finite differences. It returns none where f is not finite.
func outerEigenvalues(f func(rate, z []float64), z []float64) []complex128 {
	n := len(z)
	order := min(n, 40)
	base, moved, v := make([]float64, n), make([]float64, n), make([]float64, n)
	f(base, z)
	random := rand.New(rand.NewPCG(1, 1))
	for i := range v {
		v[i] = random.NormFloat64()
	}
	floats.Scale(1/floats.Norm(v, 2), v)
	eps := 1e-7 * floats.Norm(z, 2)
	if eps == 0 {
		eps = 1e-7
	}
	hessenberg := mat.NewDense(order+1, order, nil)
	basis := [][]float64{v}
	for j := range order {
		w := make([]float64, n)
		f(w, floats.AddScaledTo(moved, z, eps, basis[j]))
		floats.Sub(w, base)
		floats.Scale(1/eps, w)
		size := floats.Norm(w, 2)
		if !finite(size) {
			return nil
		}
		for i, q := range basis {
			hessenberg.Set(i, j, floats.Dot(q, w))
			floats.AddScaled(w, -hessenberg.At(i, j), q)
		}
		rest := floats.Norm(w, 2)
		if rest <= 1e-6*size {
			order = j + 1
			break
		}
		hessenberg.Set(j+1, j, rest)
		floats.Scale(1/rest, w)
		basis = append(basis, w)
	}
	var eigen mat.Eigen
	if !eigen.Factorize(hessenberg.Slice(0, order, 0, order), mat.EigenNone) {
		return nil
	}
	return eigen.Values(nil)
}
