package netcdf

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"slices"
)

// A File is the content of a file to write. Its first dimension is unlimited.
type File struct {
	Dimensions []Dimension
	Attributes []Attribute
	Variables  []Variable
}

// An Attribute holds Text or, where that is empty, a Number.
type Attribute struct {
	Name, Text string
	Number     float64
}

// A Variable holds Numbers or, where they are nil, Characters. Characters may
// not lie along the first dimension.
type Variable struct {
	Name       string
	Dims       []int // places in File.Dimensions
	Attributes []Attribute
	Numbers    []float64
	Characters []byte
}

func (v Variable) isRecord() bool { return len(v.Dims) > 0 && v.Dims[0] == 0 }

// slab returns the variable's bytes in one record, or in all if it has none.
func (f File) slab(v Variable) int64 {
	if v.isRecord() {
		return 8 * int64(len(v.Numbers)/f.Dimensions[0].Size)
	}
	return 8*int64(len(v.Numbers)) + padded(int64(len(v.Characters)))
}

// Write writes the file as CDF-1, or with 64-bit offsets if it passes 2 GiB.
func (f File) Write(w io.Writer) error {
	size := int64(len(f.header(2, 0)))
	for _, v := range f.Variables {
		size += 8*int64(len(v.Numbers)) + padded(int64(len(v.Characters)))
	}
	if size > math.MaxInt32 {
		return f.write(w, 2)
	}
	return f.write(w, 1)
}

func (f File) write(w io.Writer, version byte) error {
	// The buffer keeps the first error for Flush.
	out := bufio.NewWriterSize(w, 1<<16)
	_, _ = out.Write(f.header(version, int64(len(f.header(version, 0)))))
	var raw []byte
	numbers := func(values []float64) {
		for block := range slices.Chunk(values, 1<<13) {
			raw = raw[:0]
			for _, v := range block {
				raw = binary.BigEndian.AppendUint64(raw, math.Float64bits(v))
			}
			_, _ = out.Write(raw)
		}
	}
	for _, v := range f.Variables {
		if !v.isRecord() {
			numbers(v.Numbers)
			_, _ = out.Write(appendPadded(nil, string(v.Characters)))
		}
	}
	for k := range f.Dimensions[0].Size {
		for _, v := range f.Variables {
			if n := int(f.slab(v) / 8); v.isRecord() {
				numbers(v.Numbers[k*n : (k+1)*n])
			}
		}
	}
	return out.Flush()
}

// header returns the header of a file whose values start at begin.
func (f File) header(version byte, begin int64) []byte {
	begins := make([]int64, len(f.Variables))
	for _, records := range []bool{false, true} {
		for i, v := range f.Variables {
			if v.isRecord() == records {
				begins[i] = begin
				begin += f.slab(v)
			}
		}
	}
	h := appendInts([]byte{'C', 'D', 'F', version}, f.Dimensions[0].Size, tagDimensions, len(f.Dimensions))
	for k, d := range f.Dimensions {
		if k == 0 {
			d.Size = 0
		}
		h = appendInts(appendText(h, d.Name), d.Size)
	}
	h = appendInts(appendAttributes(h, f.Attributes), tagVariables, len(f.Variables))
	for i, v := range f.Variables {
		h = appendInts(appendInts(appendText(h, v.Name), len(v.Dims)), v.Dims...)
		code := double
		if v.Numbers == nil {
			code = Char
		}
		h = appendInts(appendAttributes(h, v.Attributes), code)
		h = binary.BigEndian.AppendUint32(h, uint32(min(f.slab(v), math.MaxUint32)))
		if version == 2 {
			h = binary.BigEndian.AppendUint32(h, uint32(begins[i]>>32))
		}
		h = binary.BigEndian.AppendUint32(h, uint32(begins[i]))
	}
	return h
}

func appendAttributes(h []byte, attributes []Attribute) []byte {
	if len(attributes) == 0 {
		return appendInts(h, 0, 0)
	}
	h = appendInts(h, tagAttributes, len(attributes))
	for _, a := range attributes {
		if h = appendText(h, a.Name); a.Text != "" {
			h = appendText(appendInts(h, Char), a.Text)
		} else {
			h = binary.BigEndian.AppendUint64(appendInts(h, double, 1), math.Float64bits(a.Number))
		}
	}
	return h
}

func appendInts(h []byte, values ...int) []byte {
	for _, v := range values {
		h = binary.BigEndian.AppendUint32(h, uint32(v))
	}
	return h
}

func appendText(h []byte, s string) []byte { return appendPadded(appendInts(h, len(s)), s) }

func appendPadded(h []byte, s string) []byte {
	return append(append(h, s...), make([]byte, -len(s)&3)...)
}
