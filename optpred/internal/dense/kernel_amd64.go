package dense

import "golang.org/x/sys/cpu"

//go:noescape
func tileAVX2(depth int, scale float64, a *float64, down, across int, b, c *float64, stride int)

//go:noescape
func tileAVX512(depth int, scale float64, a *float64, down, across int, b, c *float64, stride int)

// kernels lists what this processor can run, fastest first. Nil is gonum.
func kernels() []*kernel {
	var list []*kernel
	if cpu.X86.HasAVX512F {
		list = append(list, &kernel{32, tileAVX512})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		list = append(list, &kernel{8, tileAVX2})
	}
	return append(list, nil)
}
