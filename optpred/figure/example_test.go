package figure_test

import (
	"fmt"
	"io"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/figure"
)

func ExampleLines() {
	f := figure.Lines(figure.Axes{Title: "Error against count", X: "sensors", Y: "RMSE", LogY: true},
		figure.Series{Name: "search", X: []float64{1, 2, 4}, Y: []float64{0.9, 0.3, 0.05}, Style: figure.Marked},
		figure.Level("no change", 1.2))
	fmt.Println(f.Title(), f.Encode(io.Discard, figure.PDF))
	// Output: Error against count <nil>
}

func ExampleFigure_Err() {
	f := figure.Sensors(field.Square(5), figure.Layout{Sensors: []int{3, 25}})
	fmt.Println(f.Err())
	// Output: cannot draw sensors: sensor 25 is not in the domain; use numbers from 0 to 24
}

func ExampleTable() {
	fmt.Print(figure.Table{
		Header: []string{"method", "sensors", "RMSE"},
		Rows:   [][]string{{"search", "5", "0.56"}, {"random", "20", "0.71"}},
	})
	// Output:
	// method  sensors  RMSE
	// ------  -------  ----
	// search        5  0.56
	// random       20  0.71
}
