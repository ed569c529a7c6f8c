package netcdf4

import (
	"errors"
	"io"
	"unsafe"
)

// A slabReader yields a variable's elements, fetching a few steps of its first
// axis at a time.
type slabReader struct {
	file      *file
	group, id int32
	shape     []int
	width     int

	next         int // along the first axis
	buffer, left []byte
}

func (r *slabReader) Read(p []byte) (int, error) {
	if len(r.left) == 0 {
		if err := r.fetch(); err != nil {
			return 0, err
		}
	}
	n := copy(p, r.left)
	r.left = r.left[n:]
	return n, nil
}

func (r *slabReader) fetch() error {
	// The spare entries serve a scalar.
	start, count := make([]uintptr, len(r.shape)+1), make([]uintptr, len(r.shape)+1)
	steps, stepBytes := 1, r.width
	for k, size := range r.shape {
		if count[k] = uintptr(size); k == 0 {
			steps = size
		} else {
			stepBytes *= size
		}
	}
	if r.next >= steps || stepBytes == 0 {
		return io.EOF
	}
	// Whole chunks, so that none is decompressed twice.
	var storage int32
	chunks, chunk := make([]uintptr, len(r.shape)+1), 1
	if r.file.inqVarChunking(r.group, r.id, &storage, &chunks[0]) == 0 && storage == 0 {
		chunk = max(int(min(chunks[0], uintptr(steps))), 1)
	}
	n := min(chunk*max((4<<20)/(chunk*stepBytes), 1), steps-r.next)
	if r.buffer == nil {
		r.buffer = make([]byte, n*stepBytes)
	}
	start[0], count[0] = uintptr(r.next), uintptr(n)
	if status := r.file.getVara(r.group, r.id, &start[0], &count[0], unsafe.Pointer(&r.buffer[0])); status != 0 {
		return errors.New(r.file.strerror(status))
	}
	r.next, r.left = r.next+n, r.buffer[:n*stepBytes]
	return nil
}
