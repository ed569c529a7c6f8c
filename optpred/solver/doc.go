// Package solver simulates fields with finite differences and explicit time
// steps: [Heat], [NonlinearHeat] and [Wave] on lines and rectangles, a [PDE]
// given node by node, and any first-order [System].
//
// Space is second order. Time is first order (forward Euler, as in the paper),
// except for the wave, whose leapfrog steps are second order. A step past the
// stability limit is refused, and the error names the largest stable one.
//
// Every solver has the fields Dt, the time step; Duration, up to which whole
// steps are taken; and Every, which keeps only each so many steps (0 keeps
// all). Row 0 of a solution is the initial state.
package solver

import "optpred.local/lab/optpred/field"

// A Solver follows an initial state through time.
type Solver interface {
	Solve(initial field.Profile) (*field.Field, error)
}
