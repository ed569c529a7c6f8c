package atlas

import (
	"math"
	"slices"
	"testing"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/figure/internal/scale"
)

func TestForms(t *testing.T) {
	two, three := []float64{0, 1}, []float64{0, 1, 2}
	skewed, renamed := field.Grid(two, two), field.Grid(two, three)
	skewed.Coordinates[0].Values, skewed.Coordinates[1].Values = []float64{0, 1, 2, 3}, []float64{0, 2, 1, 3}
	renamed.Coordinates[0].Name, renamed.Coordinates[1].Name = "Y", "X"
	for name, c := range map[string]struct {
		domain *field.Domain
		form   Form
		x, y   string
	}{
		"line":        {field.Line(3), Line, "x", ""},
		"singleton":   {field.Grid(two[:1], three), Line, "y", ""},
		"unnamed":     {&field.Domain{Shape: []int{4}}, Line, "node", ""},
		"named":       {&field.Domain{Shape: []int{2}, Names: []string{"a", "b"}}, Stations, "", ""},
		"grid":        {field.Grid(two, three), Grid, "x", "y"},
		"y first":     {renamed, Grid, "X", "Y"},
		"array":       {&field.Domain{Shape: []int{2, 1, 3}}, Grid, "index 0", "index 2"},
		"curvilinear": {skewed, Scatter, "x", "y"},
		"points":      {field.Points(three, three, three), Scatter, "x", "y"},
	} {
		if p := New(c.domain); p.Form != c.form || p.XAxis.Label != c.x || p.YAxis.Label != c.y {
			t.Errorf("%s has form %d with axes %q and %q", name, p.Form, p.XAxis.Label, p.YAxis.Label)
		}
	}
}

func TestLatticeAveragesFoldedAxesOverWhatIsPresent(t *testing.T) {
	p := New(field.Grid([]float64{0, 1}, []float64{5, 4}, []float64{0, 1}))
	got := p.Lattice([]float64{1, 3, 10, math.NaN(), 0, 8, 7, 7})
	if want := []float64{10, 7, 2, 4}; !slices.Equal(got, want) || !slices.Equal(p.Folded, []string{"z"}) {
		t.Errorf("got %v over %v, want %v over z", got, p.Folded, want)
	}
}

func TestUnevenCellsMeetHalfway(t *testing.T) {
	centres := []float64{0, 1, 4}
	pixels := Pixels(CellAxis(scale.Fit("", scale.Linear, centres), centres), centres)
	// The cells span −0.5 to 0.5, to 2.5 and to 5.5.
	for cell, start := range []float64{0, 1.0 / 6, 0.5} {
		if got := float64(slices.Index(pixels, cell)) / float64(len(pixels)); math.Abs(got-start) > 0.005 {
			t.Errorf("cell %d starts at %v, want %v", cell, got, start)
		}
	}
}

func TestLongitudesAreJoined(t *testing.T) {
	for _, c := range [][2][]float64{
		{{170, -170}, {170, 190}},
		{{350, 0, 10}, {350, 360, 370}},
		{{0, 90, 180, 270}, {0, 90, 180, 270}},
		{{-180, 0, 180}, {-180, 0, 180}},
	} {
		if got := unwrap(field.Coordinate{Kind: field.Longitude, Values: c[0]}).Values; !slices.Equal(got, c[1]) {
			t.Errorf("%v became %v, want %v", c[0], got, c[1])
		}
	}
}
