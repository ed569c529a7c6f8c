//go:build cgo && (linux || darwin || windows)

package compute

import (
	"log/slog"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/backends/xla"
	"k8s.io/klog/v2"
)

// The program may load the same plugin through GoMLX before this package does.
func init() { _ = prepareXLA() }

// prepareXLA holds oneDNN to AVX2: with AVX-512 the matrix product of the CPU
// plugin corrupts the heap. oneDNN reads the limit once.
func prepareXLA() error {
	const limit = "ONEDNN_MAX_CPU_ISA"
	if runtime.GOARCH != "amd64" || slices.Contains([]string{"SSE41", "AVX", "AVX2"}, strings.ToUpper(os.Getenv(limit))) {
		return nil
	}
	return os.Setenv(limit, "AVX2")
}

// loadXLA needs an absolute path: with a mere name GoMLX would download plugins.
func loadXLA(path, options string) (backend backends.Backend, err error) {
	// go-xla logs the errors that it returns.
	defer klog.CaptureState().Restore()
	klog.SetSlogLogger(slog.New(slog.DiscardHandler))
	load := func() { backend, err = xla.New(path + "," + options) }
	if fault := Catch(func() { withoutSignals(load) }); fault != nil {
		return nil, fault
	}
	if err != nil {
		return nil, oneLine(err)
	}
	return backend, nil
}
