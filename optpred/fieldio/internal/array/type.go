package array

import (
	"encoding/binary"
	"math"
	"slices"
)

// Kind is a family of stored numbers.
type Kind byte

// The kinds, by NumPy's letters.
const (
	Float    Kind = 'f'
	Signed   Kind = 'i'
	Unsigned Kind = 'u'
)

// A Type says how one number is stored.
type Type struct {
	Kind      Kind
	Size      int // 1, 2, 4 or 8 bytes
	BigEndian bool
}

// Decode fills values from raw, which it may overwrite.
func (t Type) Decode(values []float64, raw []byte) {
	raw = raw[:len(values)*t.Size]
	if t.BigEndian {
		swap(raw, t.Size)
	}
	le := binary.LittleEndian
	switch {
	case t.Kind == Float && t.Size == 8:
		for i := range values {
			values[i] = math.Float64frombits(le.Uint64(raw[8*i : 8*i+8]))
		}
	case t.Kind == Float && t.Size == 4:
		for i := range values {
			values[i] = float64(math.Float32frombits(le.Uint32(raw[4*i : 4*i+4])))
		}
	case t.Kind == Float:
		for i := range values {
			values[i] = half(le.Uint16(raw[2*i:]))
		}
	default:
		t.decodeIntegers(values, raw)
	}
}

func (t Type) decodeIntegers(values []float64, raw []byte) {
	unused := 64 - 8*t.Size
	for i := range values {
		var bits uint64
		for k, b := range raw[i*t.Size : (i+1)*t.Size] {
			bits |= uint64(b) << (8 * k)
		}
		if t.Kind == Signed {
			values[i] = float64(int64(bits<<unused) >> unused)
		} else {
			values[i] = float64(bits)
		}
	}
}

func swap(raw []byte, size int) {
	switch size {
	case 4:
		for ; len(raw) >= 4; raw = raw[4:] {
			binary.LittleEndian.PutUint32(raw, binary.BigEndian.Uint32(raw))
		}
	case 8:
		for ; len(raw) >= 8; raw = raw[8:] {
			binary.LittleEndian.PutUint64(raw, binary.BigEndian.Uint64(raw))
		}
	default:
		for element := range slices.Chunk(raw, size) {
			slices.Reverse(element)
		}
	}
}

// half decodes IEEE 754 binary16.
func half(bits uint16) float64 {
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	v := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		v = math.Inf(1)
	case exponent == 31:
		return math.NaN()
	}
	if bits>>15 == 1 {
		return -v
	}
	return v
}
