package network

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"optpred.local/lab/optpred/field"
)

// Examples pair each row of Inputs with the same row of Targets.
type Examples struct{ Inputs, Targets *mat.Dense }

// An example shares the memory of the caller's data.
type example struct{ input, target []float64 }

func (e Examples) list(name string) ([]example, error) {
	if e.Inputs == nil || e.Targets == nil || e.Inputs.IsEmpty() || e.Targets.IsEmpty() {
		return nil, fmt.Errorf("the %s examples lack inputs or targets; give at least one row of each", name)
	}
	list := make([]example, e.Inputs.RawMatrix().Rows)
	if rows := e.Targets.RawMatrix().Rows; rows != len(list) {
		return nil, fmt.Errorf("the %s examples have %d inputs and %d targets; give one target for each input", name, len(list), rows)
	}
	for i := range list {
		list[i] = example{e.Inputs.RawRowView(i), e.Targets.RawRowView(i)}
		if !finite(list[i].input) || !finite(list[i].target) {
			return nil, fmt.Errorf("%s example %d has a missing or infinite value; fill it or drop the row", name, i)
		}
	}
	return list, nil
}

// gather copies a list that is not empty into matrices.
func gather(list []example) Examples {
	e := Examples{mat.NewDense(len(list), len(list[0].input), nil), mat.NewDense(len(list), len(list[0].target), nil)}
	for i, x := range list {
		e.Inputs.SetRow(i, x.input)
		e.Targets.SetRow(i, x.target)
	}
	return e
}

// sample returns at most n examples, evenly spread over the list.
func sample(list []example, n int) []example {
	picked := make([]example, min(n, len(list)))
	for i := range picked {
		picked[i] = list[i*len(list)/len(picked)]
	}
	return picked
}

// rms returns the root mean square of a matrix without padding.
func rms(m *mat.Dense) float64 {
	values := m.RawMatrix().Data
	return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
}

func checkRuns(ctx context.Context, runs []*field.Field, lead int) error {
	if len(runs) == 0 {
		return errors.New("there are no runs to train on; give at least one field")
	}
	for i, run := range runs {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := run.Validate(); err != nil {
			return fmt.Errorf("run %d: %w", i, err)
		}
		if !slices.Equal(run.Domain.Shape, runs[0].Domain.Shape) {
			return fmt.Errorf("run %d has the shape %v and run 0 has %v; train on runs from one grid", i, run.Domain.Shape, runs[0].Domain.Shape)
		}
		if run.Rows() <= lead {
			return fmt.Errorf("run %d has %d rows, too few to look %d ahead; use a longer run or a shorter Lead", i, run.Rows(), lead)
		}
		if !finite(run.Values) {
			return fmt.Errorf("run %d has missing values, which a network cannot take; fill them, or use optpred.Design, which handles gaps", i)
		}
	}
	return nil
}

// pairs lists each row with the one that is lead rows later.
func pairs(runs []*field.Field, lead int) []example {
	var list []example
	for _, run := range runs {
		for k := range run.Rows() - lead {
			list = append(list, example{run.Row(k), run.Row(k + lead)})
		}
	}
	return list
}

// thin drops pairs whose input is within 1 % of the data's spread of the last
// one kept, so that slow stretches do not outweigh fast ones. About a thousand
// are kept in any case.
func thin(list []example) []example {
	probe := gather(sample(list, 64)).Inputs
	near := 0.01 * stat.PopStdDev(probe.RawMatrix().Data, nil) * math.Sqrt(float64(len(list[0].input)))
	kept, last := []example{list[0]}, 0
	for i := 1; i < len(list); i++ {
		if i-last >= len(list)/1000 || apart(list[i].input, list[last].input, near) {
			kept, last = append(kept, list[i]), i
		}
	}
	return kept
}

func apart(a, b []float64, distance float64) bool {
	sum := 0.0
	for i, v := range a {
		sum += (v - b[i]) * (v - b[i])
	}
	return sum > distance*distance
}

// holdOut shuffles the list and splits off a tenth of it, at most 256 examples.
func holdOut(list []example, random *rand.Rand) (train, validation []example) {
	shuffle(list, random)
	n := min(len(list)/10, 256)
	return list[n:], list[:n]
}

func shuffle(list []example, random *rand.Rand) {
	random.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
}
