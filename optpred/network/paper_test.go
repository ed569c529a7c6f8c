package network

import (
	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/solver"
)

var (
	paperDense = Sequence{Dense(101), Dense(101)}
	heat1D     = solver.Heat{Grid: field.Line(101), Kappa: 1e-4, Dt: 0.1, Duration: 200, Edges: insulated}
	heat2D     = solver.Heat{Grid: field.Square(35), Kappa: 1e-4, Dt: 0.1, Duration: 200, Edges: insulated}
)
