package notebook_test

import (
	nb "optpred.local/lab/optpred/notebook"
)

func ExampleTable() {
	rows := []nb.Row{{"linear", 1.0 / 3, 156}, {"no change", 2.5, nil}}
	nb.Show(nb.Table("Validation", nb.Row{"Network", "Loss", "Weights"}, rows...))
	// Output:
	// Validation
	// Network      Loss  Weights
	// ---------  ------  -------
	// linear     0.3333      156
	// no change     2.5
}
