package home

import (
	"os"
	"path/filepath"
	"testing"
)

func TestDirFollowsTheEnvironment(t *testing.T) {
	t.Setenv("OPTPRED_HOME", "lab")
	dir, err := Dir()
	if err != nil || !filepath.IsAbs(dir) || filepath.Base(dir) != "lab" {
		t.Errorf("Dir() = %q, %v; want an absolute path that ends in lab", dir, err)
	}

	t.Setenv("OPTPRED_HOME", "")
	cache, cacheErr := os.UserCacheDir()
	dir, err = Dir()
	if (err != nil) != (cacheErr != nil) || err == nil && dir != filepath.Join(cache, "optpred") {
		t.Errorf("Dir() = %q, %v; want optpred in %q", dir, err, cache)
	}
}
