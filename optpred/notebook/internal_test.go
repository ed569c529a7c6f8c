package notebook

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"optpred.local/lab"
)

func TestSentence(t *testing.T) {
	for err, want := range map[error]string{
		errors.New("no rows"):                                    "no rows.",
		errors.Join(errors.New("one."), errors.New("two")):       "one; two.",
		errors.New("bad shape:\n  (3) and (4)"):                  "bad shape: (3) and (4).",
		errors.New("bad shape\ngraph.Add\n\t/x/ops.go:12\nmore"): "bad shape.",
		fmt.Errorf("boom\n%s", debug.Stack()):                    "boom.",
		fmt.Errorf("training: %w", context.Canceled):             "the work was stopped before it had any result; run the cell again.",
	} {
		if got := sentence(err); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestSlug(t *testing.T) {
	for title, want := range map[string]string{
		"../Heat, α = 5": "heat-α-5", "</>": "untitled", strings.Repeat("abc ", 99): strings.Repeat("abc-", 9) + "abc",
	} {
		if got := slug(title); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestCodeIsPartOfTheKey(t *testing.T) {
	t.Setenv("OPTPRED_CACHE", t.TempDir())
	t.Setenv("OPTPRED_CACHE_MB", "")
	j := job[int]{kind: "test", inputs: func() ([]any, error) { return nil, nil }}
	before, original := Must(j.locate()), codeIdentity
	if !slices.Contains(Must(original()), Must(lab.SourceHash())) {
		t.Error("the sources are not in the code's identity")
	}
	defer func() { codeIdentity = original }()
	codeIdentity = func() ([]string, error) { return []string{"edited"}, nil }
	if Must(j.locate()).key == before.key {
		t.Error("other code gives the same key")
	}
}

func TestBuildIdentity(t *testing.T) {
	gomlx := func(version string, replace *debug.Module) *debug.Module {
		return &debug.Module{Path: "github.com/gomlx/gomlx", Version: version, Replace: replace}
	}
	identity := func(deps ...*debug.Module) ([]string, error) { return buildIdentity(&debug.BuildInfo{Deps: deps}) }
	base := Must(identity(gomlx("v1.0.0", nil)))
	if slices.Equal(base, Must(identity(gomlx("v1.0.1", nil)))) {
		t.Error("an upgrade goes unseen")
	}
	if !slices.Equal(base, Must(identity(gomlx("v1.0.0", nil), &debug.Module{Path: "example.com/extra", Version: "v1.0.0"}))) {
		t.Error("a cell's other imports count")
	}
	if _, err := identity(gomlx("v1.0.0", &debug.Module{Path: "../gomlx", Version: "(devel)"})); err == nil {
		t.Error("a library in a folder is trusted")
	}
}
