// Package home says where the set-up, the XLA plugin and the result cache live.
package home

import (
	"fmt"
	"os"
	"path/filepath"
)

// Dir returns the absolute path of $OPTPRED_HOME or, if that is not set, of
// "optpred" in the user's cache folder. The folder need not exist.
func Dir() (string, error) {
	if dir := os.Getenv("OPTPRED_HOME"); dir != "" {
		return filepath.Abs(dir)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("there is no cache folder (%w); set OPTPRED_HOME to a folder that you can write to", err)
	}
	return filepath.Join(cache, "optpred"), nil
}
