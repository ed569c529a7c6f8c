package notebook

import (
	"fmt"

	"optpred.local/lab/optpred/figure"
)

// A Row holds the cells of one row of a [Table].
type Row []any

// Table returns a table for [Show]. Floating-point cells get four significant
// digits, nil leaves a cell empty, and the rest print as with fmt.Sprint. The
// title and the header may be empty.
func Table(title string, header Row, rows ...Row) figure.Table {
	t := figure.Table{Title: title, Header: header.cells()}
	for _, row := range rows {
		t.Rows = append(t.Rows, row.cells())
	}
	return t
}

func (r Row) cells() []string {
	cells := make([]string, len(r))
	for i, cell := range r {
		switch cell.(type) {
		case nil:
		case float64, float32:
			cells[i] = fmt.Sprintf("%.4g", cell)
		default:
			cells[i] = fmt.Sprint(cell)
		}
	}
	return cells
}
