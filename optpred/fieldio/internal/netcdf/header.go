package netcdf

import (
	"bufio"
	"errors"
	"io"
	"math"

	"optpred.local/lab/optpred/fieldio/internal/array"
	"optpred.local/lab/optpred/fieldio/internal/limit"
)

// The tags of the header's lists, and the type codes that need a name.
const (
	tagDimensions = 10
	tagVariables  = 11
	tagAttributes = 12

	Char   = 2
	double = 6
)

// TypeOf returns the numeric type that a NetCDF type code stands for, or the
// zero Type.
func TypeOf(code int, bigEndian bool) array.Type {
	const kinds, sizes = "-i-iiffuuuiu", "010244812488"
	if code < 0 || code >= len(kinds) || kinds[code] == '-' {
		return array.Type{}
	}
	return array.Type{Kind: array.Kind(kinds[code]), Size: int(sizes[code] - '0'), BigEndian: bigEndian}
}

// NewAttribute decodes an attribute's values, which are text for the zero Type.
func NewAttribute(t array.Type, raw []byte) array.Attribute {
	if t.Size == 0 {
		return array.Attribute{Text: array.Padded(raw)}
	}
	a := array.Attribute{Type: t, Numbers: make([]float64, len(raw)/t.Size)}
	t.Decode(a.Numbers, raw)
	return a
}

var errHeader = errors.New("the NetCDF header is truncated or damaged; copy or download the file again")

// A parser reads the header. After a failure it returns zeros.
type parser struct {
	r       *bufio.Reader
	left    int64 // bytes that the header may still take
	version byte
	failed  bool
}

func (p *parser) bytes(n int64) []byte {
	if p.failed = p.failed || n < 0 || n > p.left; p.failed {
		return nil
	}
	raw := make([]byte, padded(n))
	if _, err := io.ReadFull(p.r, raw); err != nil {
		p.failed = true
		return nil
	}
	p.left -= padded(n)
	return raw[:n]
}

func padded(n int64) int64 { return (n + 3) &^ 3 }

func (p *parser) unsigned(wide bool) (n uint64) {
	size := int64(4)
	if wide {
		size = 8
	}
	for _, b := range p.bytes(size) {
		n = n<<8 | uint64(b)
	}
	return n
}

// count reads a length that must not exceed most.
func (p *parser) count(most int64) int {
	n := p.unsigned(p.version == 5)
	if n > uint64(min(max(most, 0), math.MaxInt)) {
		p.failed = true
		return 0
	}
	return int(n)
}

func (p *parser) name() string { return array.Padded(p.bytes(int64(p.count(p.left)))) }

// list calls item for each entry of a list.
func (p *parser) list(tag uint64, item func()) {
	found, n := p.unsigned(false), p.count(limit.Variables)
	p.failed = p.failed || found != tag && (found != 0 || n != 0)
	for ; n > 0 && !p.failed; n-- {
		item()
	}
}

// elementType returns the zero Type for characters.
func (p *parser) elementType() array.Type {
	code := int(p.unsigned(false))
	t := TypeOf(code, true)
	p.failed = p.failed || t.Size == 0 && code != Char
	return t
}

func (p *parser) attributes() map[string]array.Attribute {
	all := map[string]array.Attribute{}
	p.list(tagAttributes, func() {
		name, t := p.name(), p.elementType()
		all[name] = NewAttribute(t, p.bytes(int64(p.count(p.left))*int64(max(t.Size, 1))))
	})
	return all
}
