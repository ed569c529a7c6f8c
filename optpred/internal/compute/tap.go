package compute

import (
	"encoding/binary"
	"fmt"
	"io"
	"regexp"

	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/pkg/core/graph"
)

// A tap stands between one graph and its backend, to see two things that the
// graph keeps from its user: the executable and the values of large constants.
type tap struct {
	backends.Backend
	executable backends.Executable
	constants  io.Writer // may be nil
}

func (t *tap) Builder(name string) backends.Builder { return tapBuilder{t.Backend.Builder(name), t} }

type tapBuilder struct {
	backends.Builder
	tap *tap
}

func (b tapBuilder) Compile() (_ backends.Executable, err error) {
	b.tap.executable, err = b.Builder.Compile()
	return b.tap.executable, err
}

func (b tapBuilder) Main() backends.Function {
	if b.tap.constants == nil {
		return b.Builder.Main()
	}
	return tapFunction{b.Builder.Main(), b.tap.constants}
}

type tapFunction struct {
	backends.Function
	constants io.Writer
}

func (f tapFunction) Constant(flat any, dims ...int) (backends.Value, error) {
	// Of the element types only int has no fixed size.
	if binary.Write(f.constants, binary.LittleEndian, flat) != nil {
		if _, err := fmt.Fprintln(f.constants, flat); err != nil {
			return nil, err
		}
	}
	return f.Function.Constant(flat, dims...)
}

var address = regexp.MustCompile(`0x[0-9a-f]{6,}`)

// Trace builds a graph without compiling it, and writes to w what it computes:
// its constants, then each operation with its operands, attributes and shape.
// That text is the same in every process.
func (e *Engine) Trace(w io.Writer, build func(*graph.Graph) []*graph.Node) error {
	return Catch(func() {
		g := graph.NewGraph(&tap{Backend: e.backend, constants: w}, "trace")
		outputs := build(g)
		for _, node := range append(g.Nodes(), outputs...) {
			must(fmt.Fprintln(w, node.Id(), address.ReplaceAllString(node.String(), "")))
		}
	})
}
