// Package npy reads and writes NumPy's NPY format, and reads NPZ archives.
package npy

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"optpred.local/lab/optpred/fieldio/internal/array"
	"optpred.local/lab/optpred/fieldio/internal/limit"
)

// Magic begins every NPY file.
const Magic = "\x93NUMPY"

// Open describes the array in an NPY file.
func Open(file *io.SectionReader, name string) (*array.Set, error) {
	h, err := readHeader(io.NewSectionReader(file, 0, file.Size()))
	if err != nil {
		return nil, err
	}
	body := func() *io.SectionReader { return io.NewSectionReader(file, h.length, file.Size()-h.length) }
	v := h.variable(name, file.Size(), func() (io.Reader, error) { return body(), nil })
	if v.Refusal != nil {
		return nil, v.Refusal
	}
	v.At = body()
	return &array.Set{Variables: []*array.Variable{v}}, nil
}

// OpenArchive describes the arrays in an NPZ file of the given size.
func OpenArchive(archive *zip.Reader, size int64) (*array.Set, error) {
	if len(archive.File) > limit.Variables {
		return nil, fmt.Errorf("it has %d arrays, past the limit of %d; save only the field and its coordinates", len(archive.File), limit.Variables)
	}
	set := &array.Set{}
	for _, member := range archive.File {
		name, ok := strings.CutSuffix(member.Name, ".npy")
		if !ok {
			continue
		}
		// Members hold no file open, so they need no closing.
		open := func() (header, io.Reader, error) {
			r, err := member.Open()
			if err != nil {
				return header{}, nil, fmt.Errorf("the archive is damaged (%w); save it again with numpy.savez", err)
			}
			h, err := readHeader(r)
			return h, r, err
		}
		h, _, err := open()
		if err != nil {
			return nil, err
		}
		v := h.variable(name, int64(min(member.UncompressedSize64, math.MaxInt64)), func() (io.Reader, error) {
			_, r, err := open()
			return r, err
		})
		if v.Refusal == nil {
			v.Refusal = limit.Inflation(min(member.CompressedSize64, uint64(size)), member.UncompressedSize64)
		}
		set.Variables = append(set.Variables, v)
	}
	return set, nil
}

// variable describes the array in a file of the given size.
func (h header) variable(name string, size int64, open func() (io.Reader, error)) *array.Variable {
	v := &array.Variable{Name: name, Shape: h.shape, ColumnMajor: h.fortran, Open: open}
	descr := strings.TrimLeft(h.descr, "<>|=")
	descr, unit, _ := strings.Cut(descr, "[")
	if descr == "" {
		descr = "V"
	}
	width, _ := strconv.Atoi(descr[1:])
	t := array.Type{Kind: array.Kind(descr[0]), Size: width, BigEndian: strings.HasPrefix(h.descr, ">")}
	count, err := limit.Count(h.shape)
	switch descr {
	case "f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8":
		v.Type = t
	case "b1":
		v.Type = array.Type{Kind: array.Unsigned, Size: 1}
	case "M8", "m8":
		t.Kind = array.Signed
		v.Type, v.Attributes = t, timeAttributes(strings.TrimSuffix(unit, "]"), descr == "M8")
	case "c8", "c16":
		v.Type = array.Type{Kind: array.Float, Size: 8}
		v.Refusal = errors.New("the array is complex; save its real part or its magnitude")
	default:
		if (t.Kind != 'U' && t.Kind != 'S') || width < 1 || width > 1<<16 {
			v.Refusal = errors.New("the array holds objects, records or another type that is not a plain number; save array.astype(float)")
			break
		}
		decode := array.Padded
		if t.Kind == 'U' {
			width, decode = 4*width, func(raw []byte) string { return utf32(raw, t.BigEndian) }
		}
		v.Strings = func() ([]string, error) {
			r, err := open()
			if err != nil {
				return nil, err
			}
			return array.ReadStrings(r, count, width, decode)
		}
	}
	if v.Refusal == nil {
		v.Refusal = err
	}
	if v.Refusal == nil {
		v.Refusal = limit.Holds(size, h.length+int64(count)*int64(width))
	}
	return v
}

// timeAttributes describes datetime64 and timedelta64 as CF would.
func timeAttributes(unit string, isDate bool) map[string]array.Attribute {
	if name, ok := map[string]string{"Y": "years", "M": "months", "W": "weeks", "D": "days", "m": "minutes"}[unit]; ok {
		unit = name
	}
	if isDate {
		unit += " since 1970-01-01"
	}
	return map[string]array.Attribute{"units": {Text: unit}, "_FillValue": {Numbers: []float64{math.MinInt64}}}
}

func utf32(raw []byte, bigEndian bool) string {
	var order binary.ByteOrder = binary.LittleEndian
	if bigEndian {
		order = binary.BigEndian
	}
	var text strings.Builder
	for ; len(raw) >= 4; raw = raw[4:] {
		text.WriteRune(rune(order.Uint32(raw)))
	}
	return array.Padded([]byte(text.String()))
}
