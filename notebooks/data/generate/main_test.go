package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestShippedFilesAreGenerated(t *testing.T) {
	for name, want := range files() {
		got, err := os.ReadFile(filepath.Join("..", name))
		if err != nil {
			t.Fatal(err)
		}
		// Git may check text out with Windows line ends.
		if !bytes.Equal(bytes.ReplaceAll(got, []byte("\r"), nil), want) {
			t.Errorf("%s is not what the generator writes; run go run ./notebooks/data/generate", name)
		}
	}
}
