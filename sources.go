// Package lab is the root of the module. The library is in the folder optpred;
// this package only identifies its code, for the notebooks' result cache.
package lab

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"strings"
)

// Whole folders are embedded so that no new package or kind of file can be
// forgotten. Files on disk would not do: they may be newer than the program.
//
//go:embed go.mod go.sum internal optpred
var sources embed.FS

// SourceHash returns a hash of the library's source files, tests left out, as
// they were when the running program was compiled.
func SourceHash() (string, error) { return hashTree(sources) }

func hashTree(tree fs.FS) (string, error) {
	sum := sha256.New()
	err := fs.WalkDir(tree, ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && entry.Name() == "testdata":
			return fs.SkipDir
		case entry.IsDir() || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		content, err := fs.ReadFile(tree, path)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(sum, "%q %x\n", path, sha256.Sum256(content))
		return err
	})
	return fmt.Sprintf("%x", sum.Sum(nil)), err
}
