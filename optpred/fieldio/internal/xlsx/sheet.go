package xlsx

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"optpred.local/lab/optpred/fieldio/internal/cell"
	"optpred.local/lab/optpred/fieldio/internal/limit"
	"optpred.local/lab/optpred/fieldio/internal/source"
)

const maxColumns = 16384

// A placed cell is one that is not empty. Rows keep only those, so that a few
// cells far to the right cost no more than any others.
type placed struct {
	cell.Cell
	column int
}

// Sheet reads the sheet that is i-th in Sheets.
func (b *Book) Sheet(i int) (*cell.Sheet, error) {
	sheet := &cell.Sheet{Name: b.Sheets[i], Epoch: b.epoch}
	var rows [][]placed
	var cells, area uint64
	line, column := 0, -1
	err := b.walk(b.parts[i], func(e element) error {
		switch e.Name.Local {
		case "row":
			line, column = line+1, -1
			if n, err := strconv.Atoi(e.attribute("r")); err == nil {
				line = n
			}
		case "c":
			next := columnOf(e.attribute("r"), column+1)
			if next <= column || next >= maxColumns {
				return fmt.Errorf("row %d has a cell out of place", line)
			}
			column = next
			c, err := b.cell(e)
			if err != nil || c.Text == "" {
				return err
			}
			if len(rows) == 0 || sheet.Lines[len(rows)-1] != line {
				rows, sheet.Lines = append(rows, nil), append(sheet.Lines, line)
			}
			row := &rows[len(rows)-1]
			if len(*row) > 0 && (*row)[len(*row)-1].column >= column {
				return fmt.Errorf("row %d is there twice", line)
			}
			*row, cells = append(*row, placed{c, column}), cells+1
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, row := range rows {
		area += uint64(row[len(row)-1].column)
	}
	if !limit.Expands(8*cells, 8*area) {
		return nil, fmt.Errorf("sheet %s has a few cells spread over a vast area; copy the table to a new sheet", source.Quote(sheet.Name))
	}
	sheet.Row = func(i, n int, buffer []cell.Cell) []cell.Cell {
		buffer = buffer[:0]
		for _, p := range rows[i] {
			if p.column >= n {
				break
			}
			buffer = append(append(buffer, make([]cell.Cell, p.column-len(buffer))...), p.Cell)
		}
		return buffer
	}
	return sheet, nil
}

// columnOf returns the column of a reference such as "AB12", or next if the
// cell has none.
func columnOf(reference string, next int) int {
	letters := strings.TrimRight(reference, "0123456789")
	if letters == "" {
		return next
	}
	column := 0
	for _, r := range strings.ToUpper(letters) {
		if r < 'A' || r > 'Z' || column > maxColumns {
			return maxColumns
		}
		column = 26*column + int(r-'A') + 1
	}
	return column - 1
}

func (b *Book) cell(e element) (cell.Cell, error) {
	text, isFormula, err := e.text()
	if err != nil {
		return cell.Cell{}, err
	}
	switch kind := e.attribute("t"); {
	case text == "" && isFormula && kind != "str":
		return cell.Cell{}, refusal{fmt.Errorf("the formula in cell %s has never been calculated; open the workbook in a spreadsheet program and save it", source.Quote(e.attribute("r")))}
	case text == "":
	case kind == "s":
		i, err := strconv.Atoi(cell.Trim(text))
		if err != nil || i < 0 || i >= len(b.strings) {
			return cell.Cell{}, errors.New("a cell refers to text that is absent")
		}
		return cell.Cell{Text: b.strings[i]}, nil
	case kind == "b":
		return cell.Cell{Text: strings.ToUpper(strconv.FormatBool(text == "1"))}, nil
	case kind == "" || kind == "n":
		f := asNumber
		if i, _ := strconv.Atoi(e.attribute("s")); i >= 0 && i < len(b.formats) {
			f = b.formats[i]
		}
		return cell.Cell{Text: b.show(cell.Trim(text), f), Exact: true}, nil
	}
	return cell.Cell{Text: cell.Trim(text)}, nil
}
