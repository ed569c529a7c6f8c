package figure

import (
	"html"
	"regexp"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/width"
)

// A Table is text in rows and columns. Short rows are filled with empty cells,
// and columns of numbers are aligned on the right.
type Table struct {
	Title  string
	Header []string
	Rows   [][]string
}

// noMath keeps Jupyter's MathJax from reading users' dollars as formulas.
const noMath = "tex2jax_ignore mathjax_ignore"

var startsWithNumber = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[-+−±<>≤≥~]? ?(\.?\d|NaN$|Inf$)`) })

// numeric reports for each column whether most of its filled cells are numbers.
func (t Table) numeric() []bool {
	votes := make([]int, len(t.Header))
	for _, row := range t.Rows {
		for i, cell := range row {
			if i == len(votes) {
				votes = append(votes, 0)
			}
			if startsWithNumber().MatchString(cell) && strings.Count(cell, " ") <= 2 {
				votes[i]++
			} else if len([]rune(cell)) > 1 {
				votes[i]--
			}
		}
	}
	numeric := make([]bool, len(votes))
	for i, v := range votes {
		numeric[i] = v > 0
	}
	return numeric
}

func cellAt(row []string, i int) string {
	if i < len(row) {
		return row[i]
	}
	return ""
}

// HTML returns the table as an element that needs no style sheet.
func (t Table) HTML() string {
	var b strings.Builder
	numeric := t.numeric()
	writeRow := func(tag string, row []string) {
		b.WriteString("<tr>")
		for i, number := range numeric {
			align := "left"
			if number {
				align = "right"
			}
			b.WriteString("<" + tag + ` style="text-align:` + align + `">` + html.EscapeString(cellAt(row, i)) + "</" + tag + ">")
		}
		b.WriteString("</tr>\n")
	}
	b.WriteString(`<table class="` + noMath + `">` + "\n")
	if t.Title != "" {
		b.WriteString(`<caption style="caption-side:top;text-align:left;font-weight:bold">` + html.EscapeString(t.Title) + "</caption>\n")
	}
	if len(t.Header) > 0 {
		b.WriteString("<thead>")
		writeRow("th", t.Header)
		b.WriteString("</thead>")
	}
	b.WriteString("<tbody>\n")
	for _, row := range t.Rows {
		writeRow("td", row)
	}
	b.WriteString("</tbody></table>\n")
	return b.String()
}

// String returns the table as aligned lines, each ending in a newline. Control
// characters become spaces, so that a cell cannot command a terminal.
func (t Table) String() string {
	numeric, rows := t.numeric(), t.Rows
	if len(t.Header) > 0 {
		rows = append([][]string{t.Header, nil}, rows...)
	}
	widths := make([]int, len(numeric))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], terminalWidth(cell))
		}
	}
	if len(t.Header) > 0 {
		for _, w := range widths {
			rows[1] = append(rows[1], strings.Repeat("-", w))
		}
	}
	var b strings.Builder
	if t.Title != "" {
		b.WriteString(plain(t.Title) + "\n")
	}
	for _, row := range rows {
		cells := make([]string, len(widths))
		for i, w := range widths {
			cell := plain(cellAt(row, i))
			if padding := strings.Repeat(" ", w-terminalWidth(cell)); numeric[i] {
				cells[i] = padding + cell
			} else {
				cells[i] = cell + padding
			}
		}
		b.WriteString(strings.TrimRight(strings.Join(cells, "  "), " ") + "\n")
	}
	return b.String()
}

func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func terminalWidth(text string) int {
	n := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
