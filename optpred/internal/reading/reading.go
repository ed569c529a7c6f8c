// Package reading says which numbers a layout delivers.
package reading

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/dense"
)

// A Channel is one reading: the mean of its nodes.
type Channel []int

// Channels returns the sensors' readings in order. A node that is read singly
// twice gives one.
func Channels(sensors ...field.Sensor) []Channel {
	channels := make([]Channel, 0, len(sensors))
	seen := make([]int, 0, len(sensors))
	for _, s := range sensors {
		if s.Mean && len(s.Nodes) > 1 {
			channels = append(channels, s.Nodes)
			continue
		}
		for i, node := range s.Nodes {
			if at, found := slices.BinarySearch(seen, node); !found {
				seen, channels = slices.Insert(seen, at, node), append(channels, s.Nodes[i:i+1])
			}
		}
	}
	return channels
}

// Of returns the reading of one state. It is missing if any of its nodes is.
func (c Channel) Of(state []float64) float64 {
	sum := 0.0
	for _, node := range c {
		sum += state[node]
	}
	return sum / float64(len(c))
}

// Take returns the readings of each row of states.
func Take(states dense.Matrix, channels []Channel) dense.Matrix {
	readings := dense.New(states.Rows, len(channels))
	dense.Split(states.Rows, 1+50_000/max(len(channels), 1), func(from, to int) {
		for k := from; k < to; k++ {
			state, row := states.Row(k), readings.Row(k)
			for j, c := range channels {
				row[j] = c.Of(state)
			}
		}
	})
	return readings
}

// CheckStates refuses a matrix whose rows are not states of so many nodes.
func CheckStates(states *mat.Dense, nodes int) error {
	if states == nil || states.RawMatrix().Cols != nodes {
		return fmt.Errorf("the states do not have %d columns; give one for each node", nodes)
	}
	return nil
}
