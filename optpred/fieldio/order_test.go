package fieldio

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// However its rows are shuffled and repeated, and whether it is wide or long, a
// table gives the same field.
func TestTheOrderOfRowsDoesNotMatter(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		rows, nodes := 1+rng.IntN(12), 1+rng.IntN(11)
		var names, wide, long []string
		for i := range nodes {
			names = append(names, fmt.Sprint("s", i+1))
		}
		want := strings.Join(names, ",")
		for k := range rows {
			date := fmt.Sprintf("2024-03-%02d", k+1)
			var values []string
			for i := range nodes {
				values = append(values, fmt.Sprint(float64(rng.IntN(2000)-1000)/8))
				long = append(long, date+","+names[i]+","+values[i])
			}
			wide, want = append(wide, date+","+strings.Join(values, ",")), want+" | "+date+": "+strings.Join(values, " ")
		}
		for header, lines := range map[string][]string{"date," + strings.Join(names, ","): wide, "date,site,level": long} {
			lines = append(lines, lines[0], lines[len(lines)/2])
			rand.New(rand.NewPCG(uint64(rows), uint64(nodes))).Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
			text := header + "\n" + strings.Join(lines, "\n")
			if f, err := readBytes("a.csv", []byte(text), Options{}, nil); err != nil || render(f) != want {
				t.Fatalf("%s\ngave %v, %v; want %s", text, f, err, want)
			}
		}
	}
}
