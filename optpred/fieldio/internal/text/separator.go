package text

import (
	"slices"
	"strings"

	"optpred.local/lab/optpred/fieldio/internal/cell"
)

// Detection looks at this many rows and cells.
const (
	sampleRows  = 60
	sampleCells = 200
)

// A trial is what one separator makes of the sample.
type trial struct {
	// split counts the rows with several cells, and valued those of them that
	// have a number or a date.
	split, valued int
	// glued counts the cells that are really several numbers.
	glued int
	// even is set if the rows with values are equally long.
	even bool
}

func try(rows []string, separator byte) trial {
	t, width := trial{even: true}, 0
	var cells []cell.Cell
	for _, row := range rows {
		if cells = split(row, separator, sampleCells, cells); len(cells) < 2 {
			continue
		}
		t.split++
		if slices.ContainsFunc(cells, func(c cell.Cell) bool { return c.Kind().IsValue() }) {
			t.valued++
			t.even = t.even && (width == 0 || width == len(cells))
			width = len(cells)
		}
		for _, c := range cells {
			words := strings.Fields(c.Text)
			if len(words) > 1 && c.Kind() == cell.Text && !slices.ContainsFunc(words, func(w string) bool { return cell.Cell{Text: w}.Kind() == cell.Text }) {
				t.glued++
			}
		}
	}
	return t
}

// detect returns the separator of the rows, judging by those in the middle and
// at the end, where titles do not reach.
func detect(rows []string, decimal byte) byte {
	var sample []string
	for _, row := range slices.Concat(rows[len(rows)/2:][:min(sampleRows, (len(rows)+1)/2)], rows[max(len(rows)-sampleRows/4, 0):]) {
		if _, isComment := uncomment(row); !isComment {
			sample = append(sample, row)
		}
	}
	spaces := try(sample, ' ')
	best, top := byte(' '), 0
	// A comma comes last, because it is also a decimal mark.
	for _, separator := range []byte("\t;|,") {
		t := try(sample, separator)
		switch {
		case t.split == 0, 2*t.valued < spaces.valued:
		case spaces.valued >= t.valued && spaces.even && 2*t.glued >= t.split:
		case separator == '\t' && !t.even && spaces.even && spaces.valued >= t.valued && aligned(sample):
		case separator == ',' && decimal == ',' && !strings.Contains(strings.Join(sample, ""), `"`):
		case best == ' ' || t.valued > 2*top:
			best, top = separator, t.valued
		}
	}
	// One column may have spaces in its name.
	if best == ' ' && spaces.valued == 0 {
		return '\t'
	}
	return best
}

// aligned reports whether runs of tabs line the columns up.
func aligned(rows []string) bool {
	return slices.ContainsFunc(rows, func(row string) bool { return strings.Contains(row, "\t\t") || strings.Contains(row, "  ") })
}
