//go:build cgo && (linux || darwin || windows)

package compute

import (
	"log/slog"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/gomlx/go-xla/pkg/pjrt"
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

// standardPlugins lists the plugins in the places that go-xla searches.
func standardPlugins() (paths []string) {
	// The search panics at a damaged plugin, and then there is none to offer.
	_ = quietly(func() { paths = slices.Sorted(maps.Values(pjrt.AvailablePlugins())) })
	return paths
}

// loadXLA needs an absolute path: with a mere name GoMLX would download plugins.
func loadXLA(path, options string) (backend backends.Backend, err error) {
	if fault := quietly(func() { backend, err = xla.New(path + "," + options) }); fault != nil {
		return nil, fault
	}
	if err != nil {
		return nil, oneLine(err)
	}
	return backend, nil
}

// quietly is [Catch] with go-xla's log turned off, which repeats its errors.
func quietly(work func()) error {
	defer klog.CaptureState().Restore()
	klog.SetSlogLogger(slog.New(slog.DiscardHandler))
	return Catch(work)
}
