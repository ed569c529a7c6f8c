//go:build !amd64

package dense

func kernels() []*kernel { return []*kernel{nil} }
