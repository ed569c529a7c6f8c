// Package cf applies the Climate and Forecast conventions: packing, fill
// values, valid ranges, and times in the calendars of models.
package cf

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"optpred.local/lab/optpred/fieldio/internal/array"
)

// Load returns the variable's physical values, with NaN for those that it
// marks as missing, laid out as by [array.Variable.Load]. Packed values that
// equal one of missing are missing too.
func Load(v *array.Variable, first int, missing []float64) ([]float64, error) {
	if v.Attributes == nil {
		return v.Load(first, nil)
	}
	stored := *v
	if v.Type.Kind == array.Signed && strings.EqualFold(v.Text("_Unsigned"), "true") {
		stored.Type.Kind = array.Unsigned
	}
	p := newPacking(v, stored.Type)
	if p.packed {
		p.fills = append(p.fills, missing...)
	}
	return stored.Load(first, p.unpack)
}

type packing struct {
	fills          []float64
	low, high      float64
	scale, offset  float64
	packed, single bool
}

func newPacking(v *array.Variable, t array.Type) packing {
	p := packing{low: math.Inf(-1), high: math.Inf(1), scale: 1}
	p.single = t.Size <= 2 || t.Kind == array.Float && t.Size == 4
	for name, value := range map[string]*float64{"scale_factor": &p.scale, "add_offset": &p.offset} {
		if given := numbers(v, name); len(given) > 0 {
			*value, p.packed = given[0], true
			p.single = p.single && v.Attributes[name].Type.Kind == array.Float && v.Attributes[name].Type.Size == 4
		}
	}
	// asStored gives an attribute the precision and the sign of the values.
	asStored := func(values []float64) []float64 {
		values = slices.Clone(values)
		for i, x := range values {
			if t.Kind == array.Float && t.Size == 4 {
				values[i] = float64(float32(x))
			} else if t.Kind != v.Type.Kind && x < 0 {
				values[i] += math.Ldexp(1, 8*t.Size)
			}
		}
		return values
	}
	fills := numbers(v, "_FillValue")
	if fills == nil {
		fills = defaultFill(v.Type)
	}
	p.fills = asStored(slices.Concat(fills, numbers(v, "missing_value")))
	// A range in floats on packed integers is, against the conventions, in
	// physical units, and would mask nearly everything.
	bounds := func(name string) []float64 {
		if p.packed && t.Kind != array.Float && v.Attributes[name].Type.Kind == array.Float {
			return nil
		}
		return asStored(numbers(v, name))
	}
	if b := bounds("valid_min"); len(b) == 1 {
		p.low = b[0]
	}
	if b := bounds("valid_max"); len(b) == 1 {
		p.high = b[0]
	}
	if b := bounds("valid_range"); len(b) == 2 {
		p.low, p.high = b[0], b[1]
	}
	return p
}

// numbers returns an attribute's values, also if it spells one as text.
func numbers(v *array.Variable, name string) []float64 {
	if x, err := strconv.ParseFloat(v.Text(name), 64); err == nil {
		return []float64{x}
	}
	values := v.Attributes[name].Numbers
	return values[:min(len(values), 64)]
}

// defaultFill returns what the NetCDF library leaves in unwritten values.
// Bytes have no value to spare.
func defaultFill(t array.Type) []float64 {
	switch {
	case t.Size == 1:
		return nil
	case t.Kind == array.Float:
		return []float64{9.9692099683868690e+36}
	case t.Kind == array.Signed:
		return []float64{1 - math.Ldexp(1, 8*t.Size-1)}
	}
	return []float64{math.Ldexp(1, 8*t.Size) - 1}
}

func (p packing) unpack(values []float64) {
	for i, x := range values {
		// The conversions forbid fused multiply-adds, which round differently.
		switch {
		case x < p.low || x > p.high || slices.Contains(p.fills, x):
			values[i] = math.NaN()
		case p.packed && p.single:
			values[i] = float64(float32(float32(x)*float32(p.scale)) + float32(p.offset))
		case p.packed:
			values[i] = float64(x*p.scale) + p.offset
		}
	}
}
