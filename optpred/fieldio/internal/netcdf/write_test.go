package netcdf

import (
	"bytes"
	"io"
	"slices"
	"testing"
)

// Only files past 2 GiB get 64-bit offsets from Write.
func TestBothOffsetWidthsReadBack(t *testing.T) {
	f := File{
		Dimensions: []Dimension{{"time", 2}, {"x", 3}},
		Variables: []Variable{
			{Name: "u", Dims: []int{0, 1}, Numbers: []float64{1, 2, 3, 4, 5, 6}},
			{Name: "x", Dims: []int{1}, Numbers: []float64{7, 8, 9}},
			{Name: "time", Dims: []int{0}, Numbers: []float64{10, 11}},
		},
	}
	for _, version := range []byte{1, 2} {
		var b bytes.Buffer
		if err := f.write(&b, version); err != nil {
			t.Fatal(err)
		}
		set, err := Open(io.NewSectionReader(bytes.NewReader(b.Bytes()), 0, int64(b.Len())))
		if err != nil {
			t.Fatal(err)
		}
		for _, v := range f.Variables {
			if got, err := set.Lookup(v.Name).Load(-1, nil); err != nil || !slices.Equal(got, v.Numbers) {
				t.Errorf("CDF-%d: %s is %v, %v", version, v.Name, got, err)
			}
		}
	}
}
