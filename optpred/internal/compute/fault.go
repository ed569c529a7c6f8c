package compute

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gomlx/gomlx/backends"
)

// Catch runs work and returns its panic, if any, as an error of one line. The
// error matches [errors.ErrUnsupported] if the backend lacks an operation.
func Catch(work func()) (err error) {
	defer func() {
		fault := recover()
		if fault == nil {
			return
		}
		err = errors.New(firstLine(fmt.Sprint(fault)))
		if cause, ok := fault.(error); ok && backends.IsNotImplemented(cause) {
			name, _, _ := strings.Cut(strings.TrimPrefix(err.Error(), "sorry, "), " -- ")
			err = fmt.Errorf("%w (%s); write it with other operations, or use another backend", errors.ErrUnsupported, name)
		}
	}()
	work()
	return nil
}

func oneLine(err error) error { return errors.New(firstLine(err.Error())) }

func firstLine(text string) string {
	line, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	return strings.TrimRight(line, ".: ")
}
