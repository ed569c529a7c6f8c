package figure_test

import (
	"html"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"optpred.local/lab/optpred/figure"
)

func TestReportIsOrderedEscapedAndSelfContained(t *testing.T) {
	report := figure.Report{Title: awkward}
	report.Heading(awkward)
	report.Text(awkward)
	report.Figure(figure.Lines(figure.Axes{}, figure.Series{Y: []float64{1, 2}}), awkward)
	report.Table(figure.Table{Title: awkward, Header: []string{awkward}, Rows: [][]string{{awkward}}})
	path := filepath.Join(t.TempDir(), "new", "report.html")
	if err := report.Save(path); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	page := string(data)
	if n := strings.Count(page, html.EscapeString(awkward)); n != 9 || strings.Contains(page, "<script") {
		t.Errorf("the text is escaped in %d of 9 places", n)
	}
	if !regexp.MustCompile(`(?s)<h1.*<h2.*<p>.*<img.*<figcaption.*<table`).MatchString(page) {
		t.Error("the parts are out of order")
	}
	for _, link := range regexp.MustCompile(`(?:src|href)="(.{5})`).FindAllStringSubmatch(page, -1) {
		if link[1] != "data:" {
			t.Errorf("the report refers to %s", link[0])
		}
	}

	report.Figure(figure.Lines(figure.Axes{}), "")
	report.Explorer(nil, "")
	if err := report.Save(path); err == nil || !strings.Contains(err.Error(), "no series") {
		t.Errorf("got %v, want the first figure's error", err)
	}
	if after, _ := os.ReadFile(path); string(after) != page {
		t.Error("a failed save changed the file")
	}
}

func TestTableAlignsRaggedAndWideText(t *testing.T) {
	table := figure.Table{Header: []string{"name", "n"}, Rows: [][]string{{"東京", "−1.5", "extra"}, {"e\u0301\x1b[2J"}, {"b", "20"}}}
	want := "name      n\n-----  ----  -----\n東京   −1.5  extra\ne\u0301 [2J\nb        20\n"
	if got := table.String(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if n := strings.Count(table.HTML(), "<td"); n != 9 {
		t.Errorf("the HTML has %d cells, want 9", n)
	}
}
