package array

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync"

	"optpred.local/lab/optpred/fieldio/internal/limit"
	"optpred.local/lab/optpred/fieldio/internal/source"
)

// blockValues is small enough that a block is still in the processor's cache
// when it is decoded and placed.
const blockValues = 1 << 16

// Load returns the values in C order, with the axis first moved to the front
// (−1 moves none). The result is its only large allocation. If convert is not
// nil it is applied to each block of values, possibly from several goroutines.
func (v *Variable) Load(first int, convert func([]float64)) ([]float64, error) {
	if v.Refusal != nil {
		return nil, fmt.Errorf("%s: %w", source.Quote(v.Name), v.Refusal)
	}
	if !v.Numeric() {
		return nil, fmt.Errorf("%s does not hold numbers; name another variable with --var", source.Quote(v.Name))
	}
	n, err := limit.Count(v.Shape)
	if err != nil || n == 0 {
		return nil, err
	}
	if err := limit.Memory(8 * int64(n)); err != nil {
		return nil, err
	}
	l := loader{Type: v.Type, axes: v.storedAxes(first), convert: convert}
	if v.At != nil {
		l.values = make([]float64, n)
		err = l.parallel(l.reorder(v.At))
	} else {
		err = l.sequential(v.Open, n)
	}
	if err != nil {
		return nil, fmt.Errorf("the values of %s are truncated or damaged (%w); copy or save the file again", source.Quote(v.Name), err)
	}
	return l.values, nil
}

// An axis has a length in the file, and a stride in the result.
type axis struct{ size, stride int }

// storedAxes returns the axes in the file's order, slowest first, joining
// those that stay adjacent.
func (v *Variable) storedAxes(first int) []axis {
	axes, stride := make([]axis, len(v.Shape)), 1
	for k, size := range slices.Backward(v.Shape) {
		if k != first {
			axes[k] = axis{size, stride}
			stride *= size
		}
	}
	if first >= 0 {
		axes[first] = axis{v.Shape[first], stride}
	}
	if v.ColumnMajor {
		slices.Reverse(axes)
	}
	joined := []axis{{1, 1}}
	for _, a := range axes {
		switch last := &joined[len(joined)-1]; {
		case a.size == 1:
		case last.size == 1 || last.stride == a.size*a.stride:
			*last = axis{last.size * a.size, a.stride}
		default:
			joined = append(joined, a)
		}
	}
	return joined
}

type loader struct {
	Type
	axes    []axis
	convert func([]float64)
	values  []float64
}

func (l *loader) sequential(open func() (io.Reader, error), n int) error {
	r, err := open()
	if err != nil {
		return err
	}
	l.values = make([]float64, n)
	if err := l.read(r, 0, n); err != nil {
		return err
	}
	// A compressed stream verifies its checksum only at its end.
	if _, err := io.CopyN(io.Discard, r, 1<<16); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func (l *loader) parallel(at io.ReaderAt) error {
	n, block := len(l.values), l.block()
	blocks := (n + block - 1) / block
	errs := make([]error, min(runtime.GOMAXPROCS(0), 8, blocks))
	var wg sync.WaitGroup
	for w := range errs {
		from, to := blocks*w/len(errs)*block, min(n, blocks*(w+1)/len(errs)*block)
		wg.Go(func() {
			size := int64(l.Size)
			errs[w] = l.read(io.NewSectionReader(at, int64(from)*size, int64(to-from)*size), from, to)
		})
	}
	wg.Wait()
	return errors.Join(errs...)
}

// block returns how many values to read at once. A transposition takes whole
// runs of the fastest axis, enough of them to fill cache lines of the result.
func (l *loader) block() int {
	run := l.axes[len(l.axes)-1].size
	if len(l.axes) == 1 || run > 4*blockValues {
		return blockValues
	}
	return run * max(blockValues/run/8*8, 8)
}

// read places the stored elements from to to−1, which r yields.
func (l *loader) read(r io.Reader, from, to int) error {
	block := min(l.block(), to-from)
	raw := make([]byte, block*l.Size)
	var decoded []float64
	var starts []int
	if len(l.axes) > 1 {
		decoded = make([]float64, block)
	}
	for ; from < to; from += block {
		n := min(block, to-from)
		if _, err := io.ReadFull(r, raw[:n*l.Size]); err != nil {
			return err
		}
		part := l.values[from : from+n]
		if decoded != nil {
			part = decoded[:n]
		}
		l.Decode(part, raw)
		if l.convert != nil {
			l.convert(part)
		}
		if decoded != nil {
			starts = l.scatter(part, from, starts[:0])
		}
	}
	return nil
}

// place returns where element i, counted along the axes, lies by their strides.
func place(axes []axis, i int) (at int) {
	for _, a := range slices.Backward(axes) {
		at += i % a.size * a.stride
		i /= a.size
	}
	return at
}

// scatter places part, which begins with the stored element from.
func (l *loader) scatter(part []float64, from int, starts []int) []int {
	run := l.axes[len(l.axes)-1]
	if run.stride == 1 || from%run.size != 0 || len(part)%run.size != 0 {
		for len(part) > 0 {
			n, at := min(len(part), run.size-from%run.size), place(l.axes, from)
			for j, v := range part[:n] {
				l.values[at+j*run.stride] = v
			}
			part, from = part[n:], from+n
		}
		return starts
	}
	for i := 0; i < len(part); i += run.size {
		starts = append(starts, place(l.axes, from+i))
	}
	for j := range run.size {
		row, i := l.values[j*run.stride:], j
		for _, at := range starts {
			row[at] = part[i]
			i += run.size
		}
	}
	return starts
}
