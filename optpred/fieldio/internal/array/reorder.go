package array

import (
	"cmp"
	"io"
	"slices"
)

// reorder has the loader fetch the runs of the fastest stored axis in the order
// of the result. Otherwise, with three axes or more, neighbouring runs land far
// apart and each value costs a cache miss. Short runs would cost more in reads.
func (l *loader) reorder(at io.ReaderAt) io.ReaderAt {
	last := len(l.axes) - 1
	run := l.axes[last]
	if last < 2 || run.stride == 1 || run.size < 128 {
		return at
	}
	order, steps := make([]int, last), make([]int, last)
	for k, step := last-1, 1; k >= 0; k-- {
		order[k], steps[k] = k, step
		step *= l.axes[k].size
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(l.axes[b].stride, l.axes[a].stride) })
	var sorted, stored []axis
	for _, k := range order {
		sorted, stored = append(sorted, l.axes[k]), append(stored, axis{l.axes[k].size, steps[k]})
	}
	l.axes = append(sorted, run)
	length := int64(run.size * l.Size)
	return Slabs{at, length, func(k int64) int64 { return int64(place(stored, int(k))) * length }}
}

// Slabs presents parts of a file, all of one length, as one run of bytes.
type Slabs struct {
	File   io.ReaderAt
	Length int64
	// Start returns where slab k begins in the file.
	Start func(k int64) int64
}

// ReadAt implements [io.ReaderAt].
func (s Slabs) ReadAt(p []byte, offset int64) (total int, err error) {
	for len(p) > 0 && err == nil {
		within := offset % s.Length
		var n int
		n, err = s.File.ReadAt(p[:min(int64(len(p)), s.Length-within)], s.Start(offset/s.Length)+within)
		p, offset, total = p[n:], offset+int64(n), total+n
	}
	return total, err
}
