//go:build unix

package main

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The fakes log their calls to $FAKE/log, and fail on a call that contains $FAIL.
const fakePreamble = `#!/bin/sh
PATH=/usr/bin:/bin
call() {
	echo "$*" >>"$FAKE/log"
	case "$*" in *"${FAIL:-never fails}"*) echo "refused: $*" >&2; exit 1 ;; esac
}
`

const fakeGo = fakePreamble + `
call go "$@"
[ "$1" = install ] || exit 0
mkdir -p "$GOBIN" && echo program >"$GOBIN/$(basename "${2%@*}")"
`

const fakePython = fakePreamble + `
venv=$(dirname "$0")/..
case "$2 $3" in
"-m venv") call venv; mkdir -p "$4/bin" && cp "$0" "$4/bin/python" ;;
"-m pip")
	shift 5
	call pip "$@"
	if [ "$1" = install ]; then touch "$venv/jupyterlab"; else mkdir -p "$5" && cp "$FAKE/wheel" "$5/a.whl"; fi ;;
"-c from importlib"*) [ -f "$venv/jupyterlab" ] && echo ` + jupyterLabVersion + ` ;;
"-c import"*) ;;
*)
	shift 3
	call jupyter "$@"
	env >"$FAKE/env"
	if [ "$1" = execute ]; then
		[ -z "$EDIT" ] || echo >>"$EDIT"
		cat "$FAKE/executed"
	fi ;;
esac
`

const fakePlugin = "a plugin"

// machine is a lab on a machine whose only programs are fakes.
type machine struct {
	*lab
	t    *testing.T
	fake string
}

func newMachine(t *testing.T) *machine {
	m := &machine{t: t, fake: t.TempDir()}
	t.Setenv("FAKE", m.fake)
	t.Setenv("PATH", m.fake)
	t.Setenv("FAIL", "")
	t.Setenv("EDIT", "")
	m.write("python3", fakePython)
	m.write("git", fakePreamble+`printf 'tour.ipynb\0deleted.ipynb\0'`)

	var wheel bytes.Buffer
	archive := zip.NewWriter(&wheel)
	entry, err := archive.Create(pluginInWheel)
	must(t, err)
	_, err = entry.Write([]byte(fakePlugin))
	must(t, err)
	must(t, archive.Close())
	m.write("wheel", wheel.String())

	m.lab = &lab{
		home:     filepath.Join(t.TempDir(), "a $pace"),
		checkout: t.TempDir(),
		goTool:   m.write("go", fakeGo),
		cgo:      true,
		plugin: pluginSource{
			requirement: "plugin==1",
			wheelSHA256: fmt.Sprintf("%x", sha256.Sum256(wheel.Bytes())),
			size:        int64(len(fakePlugin)),
			hasGPU:      func() bool { return false },
		},
	}
	return m
}

func (m *machine) write(name, content string) string {
	return writeFile(m.t, filepath.Join(m.fake, name), content)
}

// setUp runs the command, and returns what it printed, its error included, and
// the calls that it made.
func (m *machine) setUp(succeeds bool, args ...string) (printed, calls string) {
	m.t.Helper()
	opts, err := parse(args)
	must(m.t, err)
	var out strings.Builder
	m.out = &out
	log := m.write("log", "")
	err = m.run(m.t.Context(), opts)
	if (err == nil) != succeeds {
		m.t.Fatalf("%q returned %v after:\n%s", args, err, &out)
	}
	return fmt.Sprint(&out, err), readFile(m.t, log)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeFile(t *testing.T, path, content string) string {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(t, os.WriteFile(path, []byte(content), 0o755))
	return path
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func has(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

func lacks(t *testing.T, text string, unwanted ...string) {
	t.Helper()
	for _, s := range unwanted {
		if strings.Contains(text, s) {
			t.Errorf("unexpected %q in:\n%s", s, text)
		}
	}
}
