// Package table makes a field of a sheet of cells. It finds the header, the
// times and the nodes, in wide tables (a column for each node) and in long
// ones (a row for each time and station).
package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/fieldio/internal/cell"
	"optpred.local/lab/optpred/fieldio/internal/limit"
	"optpred.local/lab/optpred/fieldio/internal/source"
)

// Read returns the field, with its rows in the order of the file. It may hold
// more nodes than the request names.
func Read(sheet *cell.Sheet, r *source.Request) (*field.Field, error) {
	f, err := newFrame(sheet, r)
	if err != nil {
		return nil, err
	}
	f.markWanted()
	t, err := f.findTimes()
	if err != nil {
		return nil, err
	}
	if keys := f.findStations(t); keys != nil {
		r.Format += ", long form"
		return f.long(t, keys)
	}
	return f.wide(t)
}

// markWanted keeps the columns that the caller names from any other role.
func (f *frame) markWanted() {
	if f.Names == nil || f.header == nil {
		return
	}
	columns := f.free(func(c *column) bool { return c.kind() != cell.Date && c.kind() != cell.Clock })
	// Of two columns called "time", the first is the time.
	if len(columns) > 1 && isTimeName(columns[0].name) && slices.Contains(nameList(columns[1:]), columns[0].name) {
		columns = columns[1:]
	}
	for _, j := range source.Find(f.Names, nameList(columns)) {
		if j >= 0 {
			columns[j].wanted = true
		}
	}
}

// Score says how much of a table a sheet holds, to choose among sheets.
func Score(sheet *cell.Sheet) (numbers int) {
	for row := range min(len(sheet.Lines), windowRows) {
		numbers += (&frame{sheet: sheet}).line(row).values()
	}
	return numbers
}

// Mentions reports whether a row that may be the header has the name.
func Mentions(sheet *cell.Sheet, name string) bool {
	for row := range min(len(sheet.Lines), windowRows) {
		if source.Find([]string{name}, (&frame{sheet: sheet}).line(row).texts())[0] >= 0 {
			return true
		}
	}
	return false
}

const noteNames source.Words = " note notes comment comments remark remarks description flag flags status quality qc source unit units bemerkung "

// holdsValues reports whether a column is meant to hold measurements. One
// number is enough, so that a node with faulty cells is refused and not dropped.
func (f *frame) holdsValues(c *column) bool {
	switch kind := c.kind(); {
	case c.wanted:
		return true
	case kind == cell.Date || kind == cell.Clock || noteNames.Has(c.name) && (kind != cell.Number || c.count[cell.Text] > 0):
		return false
	case kind == cell.Text && c.count[cell.Number] == 0:
		return c != f.columns[0] && !source.Stations.Has(c.name) && c.quantities == c.count[cell.Text]
	}
	return true
}

func (f *frame) wide(t *timeline) (*field.Field, error) {
	nodes, err := f.nodeColumns()
	if err != nil {
		return nil, err
	}
	if f.Variable != "" && f.Names == nil {
		f.Warn("--var is not used, because the table has a column for each node")
	}
	if err := f.settleDecimal(slices.Concat(nodes, t.numeric)); err != nil {
		return nil, err
	}
	if err := limit.Field(len(f.rows), len(nodes)); err != nil {
		return nil, err
	}
	if err := f.checkFill(len(f.rows) * len(nodes)); err != nil {
		return nil, err
	}
	result := &field.Field{Domain: &field.Domain{Shape: []int{len(nodes)}}, Unit: f.unit(nodes), Times: t.times, Dates: t.dates}
	if f.header != nil {
		result.Domain.Names = nameList(nodes)
	}
	result.Values = make([]float64, len(f.rows)*len(nodes))
	var cells []cell.Cell
	for k, row := range f.rows {
		cells = f.sheet.Row(row, nodes[len(nodes)-1].index+1, cells)
		for i, c := range nodes {
			if result.Values[k*len(nodes)+i], err = f.number(k, c, c.in(cells)); err != nil {
				return nil, err
			}
		}
	}
	f.warnOfErrors(nodes)
	return result, nil
}

// checkFill refuses a small table that would make a vast and nearly empty field.
func (f *frame) checkFill(values int) error {
	filled := 0
	for _, c := range f.columns {
		filled += len(f.rows) - c.count[cell.Empty]
	}
	if !limit.Expands(8*uint64(filled), 8*uint64(values)) {
		return fmt.Errorf("its %d cells would fill almost none of a field of %d values; give the nodes their readings at common times", filled, values)
	}
	return nil
}

func (f *frame) nodeColumns() ([]*column, error) {
	if f.Names != nil && f.header != nil {
		if _, err := source.Require(f.Names, nameList(f.columns), "column"); err != nil {
			return nil, err
		}
		nodes := f.free(func(c *column) bool { return c.wanted })
		if _, err := source.Require(f.Names, nameList(nodes), "column of numbers"); err != nil {
			return nil, err
		}
		names := map[string]bool{}
		for _, c := range nodes {
			names[c.name] = true
		}
		return nodes, distinct(f.free(func(c *column) bool { return names[c.name] }))
	}
	var nodes, others []*column
	for _, c := range f.free(func(*column) bool { return true }) {
		if f.holdsValues(c) && (c.name != "" || f.header == nil) {
			nodes = append(nodes, c)
		} else {
			others = append(others, c)
		}
	}
	if len(nodes) == 0 {
		return nil, errors.New("it has no column of numbers apart from times and row numbers; add a column for each node, or give --time-axis none")
	}
	if others != nil {
		f.Warn("left out for having no name or no numbers: %s", source.List(nameList(others)))
	}
	if f.header == nil && f.Names != nil {
		f.Warn("the table has no header, so its columns of values are taken for n0 to n%d", len(nodes)-1)
	}
	return nodes, distinct(nodes)
}

func distinct(columns []*column) error {
	seen := map[string]*column{}
	for _, c := range columns {
		if first := seen[c.name]; first != nil && c.name != "" {
			return fmt.Errorf("columns %d and %d are both named %s; rename one", first.index, c.index, source.Quote(c.name))
		}
		seen[c.name] = c
	}
	return nil
}

// unit returns the unit below the header, if the columns share one.
func (f *frame) unit(columns []*column) string {
	unit := columns[0].in(f.units).Text
	if slices.ContainsFunc(columns, func(c *column) bool { return c.in(f.units).Text != unit }) {
		return ""
	}
	return strings.Trim(unit, "()[]-")
}

func (f *frame) warnOfErrors(columns []*column) {
	if failed := slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return c.errors == 0 }); len(failed) > 0 {
		f.Warn("spreadsheet errors such as #DIV/0! are read as missing values in %s", source.List(nameList(failed)))
	}
}
