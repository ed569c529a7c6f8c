package netcdf4

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"
)

func TestAnAbsentLibraryHasARemedy(t *testing.T) {
	_, err := find(filepath.Join(t.TempDir(), "libnetcdf.so"))
	if !errors.Is(err, ErrNoLibrary) || !strings.Contains(err.Error(), "nccopy") {
		t.Errorf("got %v", err)
	}
}
