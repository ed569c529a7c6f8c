//go:build !cgo || !(linux || darwin || windows)

package compute

import (
	"errors"

	"github.com/gomlx/gomlx/backends"
)

var errNoXLA = errors.New("this program was built without XLA, which needs cgo; build it with CGO_ENABLED=1 and a C compiler")

func prepareXLA() error { return errNoXLA }

func loadXLA(_, _ string) (backends.Backend, error) { return nil, errNoXLA }
