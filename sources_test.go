package lab

import (
	"bytes"
	"io/fs"
	"os"
	"testing"
	"testing/fstest"
)

func TestHashFollowsCodeAndIgnoresTests(t *testing.T) {
	hashWith := func(path, content string) string {
		tree := fstest.MapFS{"a/a.go": {Data: []byte("one")}}
		tree[path] = &fstest.MapFile{Data: []byte(content)}
		sum, err := hashTree(tree)
		if err != nil {
			t.Fatal(err)
		}
		return sum
	}
	base := hashWith("a/a.go", "one")
	for path, counts := range map[string]bool{
		"a/a.go": true, "a/b/c/new.s": true, "go.sum": true,
		"a/a_test.go": false, "a/testdata/x.csv": false,
	} {
		if changed := hashWith(path, "two") != base; changed != counts {
			t.Errorf("%s: the hash changed: %v, want %v", path, changed, counts)
		}
	}
}

func TestSourcesAreEmbedded(t *testing.T) {
	for _, path := range []string{"go.sum", "optpred/field/field.go", "internal/home/home.go"} {
		got, err := fs.ReadFile(sources, path)
		want, _ := os.ReadFile(path)
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s differs from the file on disk (%v)", path, err)
		}
	}
}
