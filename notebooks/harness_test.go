package notebooks

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"optpred.local/lab/internal/ipynb"
)

func fixture(sources ...string) *ipynb.Notebook {
	var notebook ipynb.Notebook
	for _, source := range sources {
		notebook.Cells = append(notebook.Cells, ipynb.Cell{Type: "code", Source: ipynb.Text(source)})
	}
	return &notebook
}

// likeGoNB pairs cells with what GoNB v0.11.4 prints for them.
var likeGoNB = [][2]string{
	{`import (
	"math/rand/v2"
	grid "optpred.local/lab/optpred/field"
)
const (
	first = iota
	second
)
type pair struct{ a, b int }
func (p pair) sum() int { return p.a + p.b }
func loud(s string) int { fmt.Print(s); return 1 }
var z, y = loud("z"), loud("y")
var u, v = math.Modf(2.5)`, "yz"},
	{"%%\nz++\nfmt.Print(z, second, pair{1, 2}.sum(), u, v)", "yz2 1 3 2 0.5"},
	{"%% hello\nrand := pair{a: 7}\nfmt.Print(z, rand.a, flag.Args())", "yz1 7 [hello]"},
	{`func (p *pair) sum() int { return -1 }
var y, u = 5, 6
var v = "free"
func init_a() { fmt.Print("!") }
%%
fmt.Printf("%d %d %d %s %T %d", y, u, new(pair).sum(), v, grid.Line(3), rand.IntN(1))`, "z!5 6 -1 free *field.Domain 0"},
	{`func main() { fmt.Print(strings.ToUpper("own")) }`, "z!OWN"},
}

func TestHarnessBehavesLikeGoNB(t *testing.T) {
	var sources, want []string
	for _, c := range likeGoNB {
		sources, want = append(sources, c[0]), append(want, c[1])
	}
	m, err := compile(t, fixture(sources...))
	must(t, err)
	if len(m.programs) != 2 {
		t.Errorf("%d programs, want one for each of the 2 cells that declare something", len(m.programs))
	}
	got, err := m.run(t.TempDir(), t.TempDir())
	must(t, err)
	if !slices.Equal(got, want) {
		t.Errorf("printed %q, want %q", got, want)
	}
}

func TestHarnessRefusesWhatGoNBWouldNotCompile(t *testing.T) {
	for want, sources := range map[string][]string{
		"cell2:3: undefined: x":        {"%%\nx := 1\n_ = x", "%%\n\n_ = x"},
		"cell1:2: undefined: later":    {"%%\nlater()", "func later() {}"},
		"cell3:2: undefined: b":        {"var a, b = math.Modf(1)", "var a = 1", "%%\n_ = b"},
		"cell1:1: cannot use n":        {"var m int = n\nvar n = 1", `var n = "text"`},
		"cell1:2: undefined: rand":     {"%%\n_ = rand.Int"},
		"imported and not used":        {"import . \"math\"\n%%\n_ = Pi", "%%\n_ = 1"},
		"cell1:2:":                     {"%%\nif {"},
		`cell 1: "!ls" cannot be`:      {"!ls"},
		`cell 1: "%%script" cannot be`: {"%%script\nls"},
	} {
		if _, err := compile(t, fixture(sources...)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", sources, err, want)
		}
	}
}

func TestHarnessRunsCellsAwayFromTheCheckoutUntilOneFails(t *testing.T) {
	m, err := compile(t, fixture(
		"%%\n"+`_ = os.WriteFile("note", []byte(os.Getenv("OPTPRED_CACHE")), 0o666)`,
		"%%\n"+`fmt.Print("the reason"); os.Exit(3)`,
		"%%\n"+`_ = os.Remove("note")`,
	))
	must(t, err)
	folder, cache := t.TempDir(), t.TempDir()
	if _, err := m.run(folder, cache); err == nil || err.Error() != "cell 2: exit status 3\nthe reason" {
		t.Errorf("got %v, want the failure of cell 2", err)
	}
	if note, err := os.ReadFile(filepath.Join(folder, "note")); string(note) != cache {
		t.Errorf("the first cell saw the cache %q (%v), want %q", note, err, cache)
	}
}

func TestFaults(t *testing.T) {
	const good = `{"nbformat": 4, "cells": [
		{"cell_type": "markdown", "source": "See https://example.org/home/page"},
		{"cell_type": "code", "execution_count": 1, "source": ["%%"], "outputs": [
			{"output_type": "stream", "name": "stdout", "text": ["wrote out.csv"]},
			{"output_type": "display_data", "data": {"image/png": "/tmp/AA", "text/html": ["<b>AA/tmp/AA</b>"]}}]}]}`
	for _, c := range []struct{ old, new, want string }{
		{"", "", ""},
		{"%%", strings.Repeat("x", maxBytes), "the limit"},
		{`count": 1`, `count": null`, "cell 2 was not executed"},
		{`count": 1`, `count": 4`, "cell 2 was not executed"},
		{"image/png", "image/gif", "no PNG"},
		{`"stream"`, `"error"`, "cell 2 shows an error"},
		{"out.csv", "/home/user/out.csv", "machine path /home/"},
		{"<b>AA", "<b>", "machine path /tmp/"},
	} {
		data := strings.Replace(good, c.old, c.new, 1)
		notebook, err := ipynb.Decode([]byte(data))
		must(t, err)
		got := strings.Join(faults(notebook, len(data), machinePath(t)), "\n")
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("with %q replaced: got %q, want %q", c.old, got, c.want)
		}
	}
}
