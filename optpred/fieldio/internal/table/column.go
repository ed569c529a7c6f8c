package table

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"optpred.local/lab/optpred/fieldio/internal/cell"
	"optpred.local/lab/optpred/fieldio/internal/limit"
	"optpred.local/lab/optpred/fieldio/internal/source"
)

// A column is what one pass over the rows has found of its cells.
type column struct {
	index int
	name  string
	count [cell.Kinds]int
	// style holds, for each style of number, 1 + the first row that has it.
	style [cell.Styles]int32
	// errors counts the cells in which a formula failed, and quantities those
	// that hold a number with a unit, such as "12 m/s" or "5%".
	errors, quantities int
	// claimed is set once the column is known not to be a node.
	claimed bool
	// wanted is set if the caller asked for it as a node.
	wanted bool
}

func (c *column) String() string {
	if c.name == "" {
		return "column " + strconv.Itoa(c.index)
	}
	return "column " + source.Quote(c.name)
}

func (c *column) kind() cell.Kind { return usual(c.count) }

// isWhole reports whether the column is all whole numbers, without gaps.
func (c *column) isWhole() bool {
	return c.count == [cell.Kinds]int{cell.Number: c.count[cell.Number]} && c.style == [cell.Styles]int32{cell.Integer: c.style[cell.Integer]}
}

// survey lists the rows of data, checks their lengths and describes the columns.
func (f *frame) survey(first, end int) error {
	needed := 0
	for j := range f.width {
		c := &column{index: j}
		if j < len(f.header) && f.header[j].Text != "" {
			c.name, needed = source.Unguard(f.header[j].Text), j+1
		}
		f.columns = append(f.columns, c)
	}
	if f.header == nil {
		needed = f.width
	}
	var cells []cell.Cell
	for row := first; row < end; row++ {
		cells = f.sheet.Row(row, limit.Columns+1, cells)
		used := len(cells)
		for used > 0 && cells[used-1].Text == "" {
			used--
		}
		if used == 0 || row > first && f.repeatsHeader(cells) {
			continue
		}
		if used > f.width || len(cells) < needed && f.sheet.Separator != 0 {
			return f.ragged(row, len(cells), needed)
		}
		f.rows = append(f.rows, row)
		for j, c := range cells[:used] {
			f.columns[j].add(c, row)
		}
	}
	if len(f.rows) == 0 {
		return errNoData
	}
	for _, c := range f.columns {
		c.count[cell.Empty] = 0
		c.count[cell.Empty] = len(f.rows) - sum(c.count[:])
	}
	// Margins and trailing separators make columns with neither name nor values.
	isBlank := func(c *column) bool { return c.name == "" && c.count[cell.Empty] == len(f.rows) }
	from := slices.IndexFunc(f.columns, func(c *column) bool { return !isBlank(c) })
	f.columns = f.columns[from:]
	for isBlank(f.columns[len(f.columns)-1]) {
		f.columns = f.columns[:len(f.columns)-1]
	}
	if f.header != nil {
		f.columns = slices.DeleteFunc(f.columns, isBlank)
	}
	return nil
}

func sum(counts []int) (total int) {
	for _, n := range counts {
		total += n
	}
	return total
}

func (c *column) add(value cell.Cell, row int) {
	kind, style := value.Classify()
	c.count[kind]++
	if kind == cell.Number && c.style[style] == 0 {
		c.style[style] = int32(row + 1)
	}
	if kind == cell.Missing && value.IsError() {
		c.errors++
	}
	if kind == cell.Text {
		number, _, _ := strings.Cut(strings.TrimRight(value.Text, "%°CF"), " ")
		if _, ok := (cell.Cell{Text: strings.Replace(number, ",", ".", 1)}).Number('.'); ok {
			c.quantities++
		}
	}
}

// repeatsHeader recognises the header again, as files joined end to end have it.
func (f *frame) repeatsHeader(cells []cell.Cell) bool {
	return slices.Equal(cells, f.header) && slices.ContainsFunc(cells, func(c cell.Cell) bool { return c.Kind() == cell.Text })
}

func (f *frame) ragged(row, have, want int) error {
	remedy := "complete the row, or remove it"
	switch {
	case f.sheet.Separator == ' ':
		remedy = "in a table separated by spaces, write NaN for a missing value and put names with spaces in quotes"
	case have > want && f.sheet.Separator == ',':
		remedy = "name every column, and if the commas in numbers are decimal marks, separate the columns with semicolons"
	case have > want:
		remedy = "name every column, or remove the extra cells"
	}
	return fmt.Errorf("%s has %s but the table has %s; %s", f.at(row), source.Count(have, "cell"), source.Count(want, "column"), remedy)
}

// cell returns one cell, which is empty past the end of its row.
func (f *frame) cell(row int, c *column, buffer *[]cell.Cell) cell.Cell {
	*buffer = f.sheet.Row(row, c.index+1, *buffer)
	return c.in(*buffer)
}

func (c *column) in(cells []cell.Cell) cell.Cell {
	if c.index < len(cells) {
		return cells[c.index]
	}
	return cell.Cell{}
}

// cells yields the column's cell in each row of data.
func (f *frame) cells(c *column) iter.Seq2[int, cell.Cell] {
	return func(yield func(int, cell.Cell) bool) {
		var buffer []cell.Cell
		for k, row := range f.rows {
			if !yield(k, f.cell(row, c, &buffer)) {
				return
			}
		}
	}
}

// all reports whether each of the column's cells passes the test.
func (f *frame) all(c *column, test func(k int, value cell.Cell) bool) bool {
	for k, value := range f.cells(c) {
		if !test(k, value) {
			return false
		}
	}
	return true
}

// fault returns an error about the cell in the row of data k.
func (f *frame) fault(k int, c *column, problem string) error {
	return fmt.Errorf("%s, %s: %s %s", f.at(f.rows[k]), c, source.Quote(f.cell(f.rows[k], c, new([]cell.Cell)).Text), problem)
}

// number returns a cell's value, or NaN if it says that there is none.
func (f *frame) number(k int, c *column, value cell.Cell) (float64, error) {
	x, ok := value.Number(f.decimal)
	switch {
	case ok && math.IsInf(x, 0) && !slices.Contains(f.Missing, x):
		return 0, f.fault(k, c, fmt.Sprintf("is infinite; correct it, or give --missing %v", x))
	case ok:
		return x, nil
	case value.IsMissing():
		return math.NaN(), nil
	case value.Kind() == cell.Number:
		return 0, f.fault(k, c, fmt.Sprintf("is not a number with the decimal mark %q; correct it, or change --decimal", f.decimal))
	}
	return 0, f.fault(k, c, "is not a number; correct it, or leave the cell empty if the value is missing")
}

// numbers returns a column's values.
func (f *frame) numbers(c *column) (values []float64, err error) {
	values = make([]float64, len(f.rows))
	for k, value := range f.cells(c) {
		if values[k], err = f.number(k, c, value); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// settleDecimal chooses the decimal mark from the numbers in the columns.
func (f *frame) settleDecimal(columns []*column) error {
	if f.decimal = f.Decimal; f.decimal != 0 {
		return nil
	}
	example := func(style cell.Style) string {
		for _, c := range columns {
			if row := int(c.style[style]) - 1; row >= 0 {
				return fmt.Sprintf("%s (%s, %s)", source.Quote(f.cell(row, c, new([]cell.Cell)).Text), f.at(row), c)
			}
		}
		return ""
	}
	f.decimal = '.'
	switch point, comma := example(cell.Point), example(cell.Comma); {
	case point != "" && comma != "":
		return fmt.Errorf("%s has a decimal point but %s a decimal comma; use one of them throughout", point, comma)
	case comma != "":
		f.decimal = ','
	case point != "":
	case example(cell.MaybeComma) != "":
		return fmt.Errorf("the comma in %s may mark decimals or thousands; give --decimal , or --decimal . to say which is the decimal mark", example(cell.MaybeComma))
	case example(cell.MaybePoint) != "" && f.sheet.Separator == ';':
		f.Warn("the point in %s is read as a decimal mark; if it marks thousands, give --decimal ,", example(cell.MaybePoint))
	}
	return nil
}

// free returns the columns that have no role yet and pass the test.
func (f *frame) free(test func(*column) bool) (columns []*column) {
	for _, c := range f.columns {
		if !c.claimed && test(c) {
			columns = append(columns, c)
		}
	}
	return columns
}

// claim gives a role to the first free column that passes the test, if any.
func (f *frame) claim(test func(*column) bool) *column {
	for _, c := range f.columns {
		if !c.claimed && !c.wanted && test(c) {
			c.claimed = true
			return c
		}
	}
	return nil
}

func named(words source.Words) func(*column) bool {
	return func(c *column) bool { return words.Has(c.name) }
}

func ofKind(kind cell.Kind) func(*column) bool {
	return func(c *column) bool { return c.kind() == kind }
}

func nameList(columns []*column) []string {
	list := make([]string, len(columns))
	for i, c := range columns {
		if list[i] = c.name; c.name == "" {
			list[i] = c.String()
		}
	}
	return list
}
