package compute

import (
	"slices"
	"sync"

	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"
)

// A Program is a compiled graph with inputs of fixed shapes. It is safe for
// concurrent use.
type Program struct {
	backend    backends.Backend
	executable backends.Executable
	inputs     []shapes.Shape
}

// Compile returns the program cached under key, or else compiles the outputs
// that build returns. Its inputs are the graph's parameters, in order. Equal
// keys must mean equal graphs.
func (e *Engine) Compile(key string, build func(*graph.Graph) []*graph.Node) (*Program, error) {
	entry := e.programs.entry(key)
	entry.Lock()
	defer entry.Unlock()
	if entry.program != nil {
		return entry.program, nil
	}
	err := Catch(func() {
		tap := &tap{Backend: e.backend}
		g := graph.NewGraph(tap, "optpred")
		outputs := build(g)
		for i, output := range outputs {
			// The Go backend wants distinct outputs, made after every parameter.
			outputs[i] = graph.Identity(output)
		}
		g.Compile(outputs...)
		_, inputs := tap.executable.Inputs()
		entry.program = &Program{e.backend, tap.executable, inputs}
	})
	return entry.program, err
}

// Run runs the program on flat, row-major inputs and fills the outputs, which
// must have the right lengths.
func Run[T float32 | float64](p *Program, inputs, outputs [][]T) error {
	return Catch(func() {
		buffers := make([]backends.Buffer, 0, len(inputs)+len(outputs))
		defer func() {
			for _, buffer := range buffers {
				_ = p.backend.BufferFinalize(buffer) // the collector frees what this cannot
			}
		}()
		for i, input := range inputs {
			buffers = append(buffers, upload(p.backend, input, p.inputs[i]))
		}
		buffers = append(buffers, must(p.executable.Execute(buffers, nil, 0))...)
		for i, result := range buffers[len(inputs):] {
			download(p.backend, result, outputs[i])
		}
	})
}

// upload and download copy in place where the backend shares its memory. XLA's
// own transfers each wait for another thread, which a small step would notice.
func upload[T float32 | float64](backend backends.Backend, values []T, shape shapes.Shape) backends.Buffer {
	if !backend.HasSharedBuffers() {
		return must(backend.BufferFromFlatData(0, values, shape))
	}
	buffer, flat, err := backend.NewSharedBuffer(0, shape)
	copy(must(flat, err).([]T), values)
	return buffer
}

func download[T float32 | float64](backend backends.Backend, buffer backends.Buffer, values []T) {
	if backend.HasSharedBuffers() {
		copy(values, must(backend.BufferData(buffer)).([]T))
	} else if err := backend.BufferToFlatData(buffer, values); err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// maxPrograms bounds the memory of compiled code. A program that drops out of
// the cache lives on for as long as a caller holds it.
const maxPrograms = 128

// A programCache holds the programs used last, the newest at the end.
type programCache struct {
	mu      sync.Mutex
	entries []*cacheEntry
}

type cacheEntry struct {
	key string
	sync.Mutex
	program *Program
}

func (c *programCache) entry(key string) *cacheEntry {
	c.mu.Lock()
	defer c.mu.Unlock()
	entry := &cacheEntry{key: key}
	if i := slices.IndexFunc(c.entries, func(e *cacheEntry) bool { return e.key == key }); i >= 0 {
		entry = c.entries[i]
		c.entries = slices.Delete(c.entries, i, i+1)
	} else if len(c.entries) == maxPrograms {
		c.entries = slices.Delete(c.entries, 0, 1)
	}
	c.entries = append(c.entries, entry)
	return entry
}
