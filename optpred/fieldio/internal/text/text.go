// Package text splits a text file into the cells of a table, whatever its
// encoding, line ends and separator.
//
// It keeps the text once and splits a row when asked, where encoding/csv
// would need a string for every cell and a separator known in advance.
package text

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"optpred.local/lab/optpred/fieldio/internal/cell"
	"optpred.local/lab/optpred/fieldio/internal/limit"
	"optpred.local/lab/optpred/fieldio/internal/source"
)

// Open reads the file's rows.
func Open(file *io.SectionReader, r *source.Request) (*cell.Sheet, error) {
	if file.Size() > limit.TextBytes {
		return nil, fmt.Errorf("it is past the limit of %d GiB for text; save it as NPY or NetCDF", limit.TextBytes>>30)
	}
	if err := limit.Memory(file.Size()); err != nil {
		return nil, err
	}
	var raw strings.Builder
	raw.Grow(int(file.Size()))
	if _, err := io.Copy(&raw, io.NewSectionReader(file, 0, file.Size())); err != nil {
		return nil, err
	}
	text, err := decode(raw.String(), r)
	if err != nil {
		return nil, err
	}
	rows, lines, err := records(text)
	if err != nil {
		return nil, err
	}
	var separator byte
	if len(rows) > 0 {
		if hint := strings.Trim(rows[0], `"`); len(hint) == 5 && strings.EqualFold(hint[:4], "sep=") {
			separator, rows, lines = hint[4], rows[1:], lines[1:]
		}
	}
	// A column of its own has no separator, so its commas are decimal marks.
	if len(r.Names) == 1 && len(rows) > 0 && source.Fold(strings.Trim(rows[0], `"`)) == source.Fold(r.Names[0]) {
		separator = '\t'
	}
	if separator == 0 {
		separator = detect(rows, r.Decimal)
	}
	rows, lines = dropComments(rows, lines, separator)
	return &cell.Sheet{
		Lines: lines, Separator: separator, Epoch: cell.Epoch1900(),
		Row: func(i, n int, buffer []cell.Cell) []cell.Cell { return split(rows[i], separator, n, buffer) },
	}, nil
}

// records returns the rows that are not blank, and the line on which each starts.
func records(text string) (rows []string, lines []int, err error) {
	for line := 1; text != ""; {
		end, closed := recordEnd(text)
		if !closed {
			return nil, nil, fmt.Errorf("a quotation mark on line %d is never closed; close or remove it", line)
		}
		row := text[:end]
		// Trimming misses a row of quoted empty cells, which the table skips.
		if cell.Trim(strings.TrimLeft(row, ",;| \t")) != "" && !strings.HasPrefix(row, "```") {
			if len(rows) > limit.TableRows {
				return nil, nil, fmt.Errorf("it is past the limit of %d lines; save it as NPY or NetCDF", limit.TableRows)
			}
			rows, lines = append(rows, row), append(lines, line)
		}
		line += 1 + strings.Count(row, "\n")
		if text = text[end:]; strings.HasPrefix(text, "\r\n") {
			text = text[1:]
		}
		text = text[min(1, len(text)):]
	}
	return rows, lines, nil
}

// recordEnd finds the first line end that is not inside a quoted cell.
func recordEnd(text string) (end int, closed bool) {
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case b > '"':
		case b == '\n' || b == '\r':
			return i, true
		case b == '"' && text[0] != '#' && (i == 0 || strings.IndexByte(",;|\t ", text[i-1]) >= 0):
			n := closingQuote(text[i+1:])
			if n < 0 {
				return 0, false
			}
			i += n + 1
		}
	}
	return len(text), true
}

// closingQuote returns the place of the first quote that is not doubled, or −1.
func closingQuote(s string) int {
	for at := 0; ; at += 2 {
		i := strings.IndexByte(s[at:], '"')
		if i < 0 {
			return -1
		}
		if at += i; !strings.HasPrefix(s[at+1:], `"`) {
			return at
		}
	}
}

// split returns at most n cells.
func split(row string, separator byte, n int, cells []cell.Cell) []cell.Cell {
	if cells = cells[:0]; separator == ' ' {
		row = strings.ReplaceAll(row, "\u00a0", " ")
	}
	for more := true; more && len(cells) < n; {
		for row != "" && (row[0] == ' ' || row[0] == '\t' && separator != '\t') {
			row = row[1:]
		}
		if separator == ' ' && row == "" {
			break
		}
		quoted := ""
		if row != "" && row[0] == '"' {
			if i := closingQuote(row[1:]); i >= 0 {
				quoted, row = strings.ReplaceAll(row[1:1+i], `""`, `"`), row[i+2:]
			}
		}
		end := 0
		for end < len(row) && row[end] != separator && (separator != ' ' || row[end] != '\t') {
			end++
		}
		if separator == ' ' && len(row) >= end+3 && row[end+2]|0x20 == 'm' {
			end += meridiem(row[:end], row[end:])
		}
		cells = append(cells, cell.Cell{Text: cell.Trim(quoted + row[:end])})
		more, row = end < len(row), row[min(end+1, len(row)):]
	}
	return cells
}

// meridiem returns the length of an " AM" or " PM" that belongs to the word
// before it, or 0.
func meridiem(word, rest string) int {
	if _, ok := cell.ParseClock(word + rest[:3]); ok && (len(rest) == 3 || rest[3] <= ' ') {
		return 3
	}
	return 0
}

// uncomment returns the text of a comment line.
func uncomment(row string) (string, bool) {
	row = strings.TrimLeft(row, " ")
	if row == "" || row[0] != '#' && row[0] != '%' {
		return "", false
	}
	// A row may begin with #N/A.
	if end := strings.IndexAny(row+" ", ",;|\t "); (cell.Cell{Text: row[:end]}).IsMissing() {
		return "", false
	}
	return strings.TrimLeft(row, "#%"), true
}

// dropComments removes comment lines. The last two above the data stay if they
// may be its header and units, as numpy.savetxt and data loggers write them.
func dropComments(rows []string, lines []int, separator byte) ([]string, []int) {
	count := func(row string, test func(cell.Kind) bool) (n int) {
		for _, c := range split(row, separator, sampleCells, nil) {
			if test(c.Kind()) {
				n++
			}
		}
		return n
	}
	first := slices.IndexFunc(rows, func(row string) bool {
		_, isComment := uncomment(row)
		return !isComment
	})
	kept := 0
	for i, row := range rows {
		if text, isComment := uncomment(row); isComment {
			if i > first || i < first-2 || count(rows[first], cell.Kind.IsValue) == 0 || count(text, cell.Kind.IsValue) > 0 {
				continue
			}
			all := func(cell.Kind) bool { return true }
			if surplus := count(rows[first], all) - count(text, all); surplus != 0 && surplus != 1 {
				continue
			}
			row = text
		}
		rows[kept], lines[kept] = row, lines[i]
		kept++
	}
	return rows[:kept], lines[:kept]
}
