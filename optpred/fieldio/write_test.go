package fieldio

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/fieldio/internal/source"
)

// random returns a field of values of every magnitude.
func random(d *field.Domain, rows int, seed uint64) *field.Field {
	rng := rand.New(rand.NewPCG(seed, 1))
	f := field.New(d, field.Span(0.1, 0.7, rows))
	for i := range f.Values {
		f.Values[i] = rng.NormFloat64() * math.Pow(10, float64(rng.IntN(40)-20))
	}
	return f
}

func dated(f *field.Field, step time.Duration) *field.Field {
	for k := range f.Times {
		f.Dates = append(f.Dates, time.Date(1961, 1, 30, 0, 0, 0, 0, time.UTC).Add(time.Duration(k)*step))
	}
	f.Times = source.Seconds(f.Dates)
	return f
}

func TestCSVLayout(t *testing.T) {
	nan := math.NaN()
	d := &field.Domain{Shape: []int{4}, Names: []string{"=1+1", "land", "a,b", "<script>"}}
	prediction := dated(&field.Field{Domain: d, Times: []float64{0, 1}, Values: []float64{-1.5, nan, 1e-7, 1e6, 0.1, nan, nan, 0}}, 24*time.Hour)
	std := &field.Field{Domain: d, Times: prediction.Times, Values: []float64{1, nan, 2, 3, 4, nan, 5, 6}}
	var b strings.Builder
	if err := WriteCSV(&b, prediction, std); err != nil {
		t.Fatal(err)
	}
	const want = `time,'=1+1,"a,b",<script>,'=1+1_std,"a,b_std",<script>_std
1961-01-30,-1.5,1e-07,1000000,1,2,3
1961-01-31,0.1,,0,4,5,6
`
	if b.String() != want {
		t.Errorf("got\n%swant\n%s", &b, want)
	}
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	stations := field.Points([]float64{47, 46, 45, 44, 43, 42, 41, 40, 39, 38}, field.Span(1, 10, 10))
	stations.Names = []string{"=1+1", "+x", "-x", "@x", "'=x", "'plain", `say "a;b"`, "Zürich\nnorth", "-5", "101"}
	stations.Coordinates[0].Kind, stations.Coordinates[1].Kind = field.Latitude, field.Longitude
	bent := field.Grid(field.Span(0, 1, 2), field.Span(0, 1, 3))
	bent.Coordinates[0].Values[1] = 0.25
	for name, f := range map[string]*field.Field{
		"line":      random(field.Line(5), 4, 1),
		"grid":      dated(random(field.Grid(field.Span(0, 1, 3), field.Span(2, 0, 4)), 3, 2), 24*time.Hour),
		"bent grid": random(bent, 3, 3),
		"stations":  dated(random(stations, 3, 4), 90*time.Minute+250*time.Millisecond),
		"scattered": random(field.Points([]float64{1, 2, 3}, []float64{5, 4, 7}), 2, 5),
		"bare":      random(&field.Domain{Shape: []int{2, 2}}, 1, 6),
	} {
		std := random(f.Domain, f.Rows(), 7)
		f.Name, f.Unit, f.Values[0] = "sea level", "m", math.NaN()
		for _, extension := range []string{".csv", ".npy", ".NC"} {
			if f.Rows() == 1 && extension == ".csv" {
				continue // the node that is missing gets no column
			}
			t.Run(name+extension, func(t *testing.T) { roundTrip(t, filepath.Join(t.TempDir(), "out"+extension), f, std) })
		}
	}
}

func roundTrip(t *testing.T, path string, f, std *field.Field) {
	if err := Write(path, f, std); err != nil {
		t.Fatal(err)
	}
	must := func(f *field.Field, _ *Summary, err error) *field.Field {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return f
	}
	var got, gotStd *field.Field
	switch filepath.Ext(path) {
	case ".csv":
		var names, stdNames []string
		for i := range f.Nodes() {
			names, stdNames = append(names, f.Domain.Name(i)), append(stdNames, f.Domain.Name(i)+"_std")
		}
		got, gotStd = must(ReadColumns(path, names, Options{})), must(ReadColumns(path, stdNames, Options{}))
		if all := must(Read(path, Options{})); !slices.Equal(all.Domain.Names, slices.Concat(names, stdNames)) {
			t.Errorf("the names came back as %q", all.Domain.Names)
		}
	case ".npy":
		got, gotStd = must(Read(path, Options{})), must(Read(strings.Replace(path, "out.npy", "out_std.npy", 1), Options{}))
		got.Times, got.Dates = f.Times, f.Dates
	default:
		got, gotStd = must(Read(path, Options{})), must(Read(path, Options{Variable: "sea_level_std"}))
		if positions(got.Domain) != positions(f.Domain) || !slices.Equal(got.Domain.Names, f.Domain.Names) || !slices.Equal(got.Domain.Shape, f.Domain.Shape) || got.Unit != f.Unit {
			t.Errorf("the domain came back as %+v, want %+v", got.Domain, f.Domain)
		}
	}
	if digest(got.Values) != digest(f.Values) || digest(gotStd.Values) != digest(std.Values) {
		t.Errorf("the values came back as %v, want %v", got.Values, f.Values)
	}
	if !slices.Equal(got.Times, f.Times) || !slices.EqualFunc(got.Dates, f.Dates, time.Time.Equal) {
		t.Errorf("the times came back as %v %v, want %v %v", got.Times, got.Dates, f.Times, f.Dates)
	}
}

func TestWriteRefusesAndLeavesNothing(t *testing.T) {
	good, infinite := random(field.Line(3), 2, 1), random(field.Line(3), 2, 1)
	infinite.Values[1] = math.Inf(1)
	dir := t.TempDir()
	for want, err := range map[string]error{
		".csv, .npy or .nc":    Write(filepath.Join(dir, "a.xlsx"), good, nil),
		"no rows":              Write(filepath.Join(dir, "a.csv"), nil, nil),
		"infinite":             Write(filepath.Join(dir, "a.npy"), good, infinite),
		"other times or nodes": Write(filepath.Join(dir, "a.nc"), good, random(field.Line(4), 2, 1)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left %v, %v", left, err)
	}
}
