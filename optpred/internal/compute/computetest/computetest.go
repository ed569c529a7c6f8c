// Package computetest runs tests and benchmarks on each backend.
package computetest

import (
	"os"
	"testing"

	"optpred.local/lab/optpred/internal/compute"
)

// Backends are the names that [Open] takes.
var Backends = []string{"go", "xla"}

// Open returns the named engine. Without XLA it skips the test, or fails it if
// $OPTPRED_REQUIRE_XLA is 1.
func Open(tb testing.TB, name string) *compute.Engine {
	tb.Helper()
	open := compute.Go
	if name == "xla" {
		open = compute.XLA
	}
	e, err := open()
	if err != nil {
		if name == "xla" && os.Getenv("OPTPRED_REQUIRE_XLA") != "1" {
			tb.Skip(err)
		}
		tb.Fatal(err)
	}
	return e
}

// Each runs test as a subtest on each backend.
func Each(t *testing.T, test func(*testing.T, *compute.Engine)) {
	t.Helper()
	for _, name := range Backends {
		t.Run(name, func(t *testing.T) { test(t, Open(t, name)) })
	}
}
