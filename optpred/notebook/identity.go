package notebook

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"optpred.local/lab"
)

// codeIdentity changes whenever the code behind a result does.
var codeIdentity = sync.OnceValues(func() ([]string, error) {
	sources, err := lab.SourceHash()
	if err != nil {
		return nil, err
	}
	identity := []string{sources, runtime.Version(), runtime.GOOS, runtime.GOARCH}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return identity, nil
	}
	build, err := buildIdentity(info)
	return append(identity, build...), err
})

// buildIdentity names the numerical libraries and the build settings that can
// change a number. A notebook may use newer libraries than go.mod asks for. The
// other modules are left out: they differ from cell to cell with the imports.
func buildIdentity(info *debug.BuildInfo) ([]string, error) {
	var identity []string
	for _, dep := range info.Deps {
		if !slices.Contains([]string{"github.com/gomlx/gomlx", "github.com/gomlx/go-xla", "gonum.org/v1/gonum"}, dep.Path) {
			continue
		}
		used := dep
		if dep.Replace != nil {
			used = dep.Replace
		}
		if !strings.HasPrefix(used.Version, "v") {
			return nil, fmt.Errorf("%s comes from a folder whose changes the cache cannot follow; use a released version", dep.Path)
		}
		identity = append(identity, used.Path+"@"+used.Version)
	}
	for _, s := range info.Settings {
		if s.Key == "-tags" || strings.HasPrefix(s.Key, "GO") {
			identity = append(identity, s.Key+"="+s.Value)
		}
	}
	return identity, nil
}
