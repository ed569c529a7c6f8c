package cell

import (
	"math"
	"strconv"
	"testing"
)

func TestNumbers(t *testing.T) {
	none := math.NaN()
	for text, want := range map[string][2]float64{
		"1.5": {1.5, none}, "1,5": {none, 1.5}, "1.234": {1.234, 1234}, "1,234": {1234, 1.234}, "0,234": {none, 0.234},
		"1,234,567": {1234567, none}, "1'234.5": {1234.5, none}, "1,5E-3": {none, 0.0015}, "12-": {-12, -12}, ".5": {0.5, none},
		"1,23.4": {none, none}, "1 2": {none, none}, "0x10": {none, none}, "1_000": {none, none}, "1D3": {none, none},
		"1e": {none, none}, "--1": {none, none}, "(-1)": {none, none}, "nan": {none, none}, "1.2.3": {none, none},
	} {
		for i, decimal := range []byte(".,") {
			if got, ok := (Cell{Text: text}).Number(decimal); ok == math.IsNaN(want[i]) || ok && got != want[i] {
				t.Errorf("%q with %q gave %v, %v; want %v", text, decimal, got, ok, want[i])
			}
		}
	}
}

func FuzzCell(f *testing.F) {
	for _, seed := range []string{"1.234,5", "(1e-3)", "31 Jan 2024 7:30:15.5 PM +01:00", "20240131T1200Z", "2024年1月31日", "1/2/03", "#N/A"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		c := Cell{Text: text}
		point, isPoint := c.Number('.')
		_, isComma := c.Number(',')
		if (c.Kind() == Number) != (isPoint || isComma) {
			t.Errorf("%q is of kind %d, but reads as a number: %v, %v", text, c.Kind(), isPoint, isComma)
		}
		if want, err := strconv.ParseFloat(text, 64); err == nil && isPoint && point != want {
			t.Errorf("%q gave %v, want %v", text, point, want)
		}
	})
}
