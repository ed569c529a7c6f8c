package network_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/network"
	"optpred.local/lab/optpred/solver"
)

func ExampleTrain() {
	heat := solver.Heat{Grid: field.Line(21), Kappa: 1e-3, Dt: 0.1, Duration: 20}
	run, err := heat.Solve(func(x, _ float64) float64 { return math.Sin(math.Pi*x) + math.Sin(3*math.Pi*x) })
	if err != nil {
		log.Fatal(err)
	}
	arch := network.Sequence{network.Dense(21), network.Dense(21)}
	net, err := network.Train(context.Background(), arch, []*field.Field{run}, network.Settings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	h := net.History()
	fmt.Println(arch, "beats no change a hundredfold:", h.Validation[h.Kept] < h.Baseline/100)
	// Output: Dense(21) → Dense(21) beats no change a hundredfold: true
}

// A Func can hold what is known of the physics: here, a cubic loss of unknown size.
func ExampleFunc() {
	cubic := network.Func(func(s *network.Scope, x *graph.Node) *graph.Node {
		rate := s.Variable([]float64{0})
		return graph.Sub(x, graph.Mul(rate, graph.PowScalar(x, 3)))
	})
	examples := network.Examples{
		Inputs:  mat.NewDense(2, 1, []float64{1, -2}),
		Targets: mat.NewDense(2, 1, []float64{0.9, -1.2}),
	}
	net, err := network.Fit(context.Background(), cubic, examples, network.Examples{}, network.Settings{Epochs: 300})
	if err != nil {
		log.Fatal(err)
	}
	next, err := net.Predict(mat.NewDense(1, 1, []float64{3}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", next.At(0, 0))
	// Output: 0.30
}
