package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"optpred.local/lab/internal/atomicfile"
)

const (
	jupyterLabVersion = "4.7.0"
	minimumPython     = "3.11" // what this JupyterLab asks for
	pythonPart        = "a Python environment"
	checkPip          = "check that pip can reach its package index"
	checkGoProxy      = "check that the Go module proxy can be reached (go env GOPROXY)"
)

// goProgram is a pinned release that go install builds.
type goProgram struct{ name, pkg, version string }

var (
	gonb      = goProgram{"gonb", "github.com/janpfeifer/gonb", "v0.11.4"}
	goimports = goProgram{"goimports", "golang.org/x/tools/cmd/goimports", "v0.50.0"}
	gopls     = goProgram{"gopls", "golang.org/x/tools/gopls", "v0.23.0"}
)

// parts lists what the options ask for, in the order of installation.
func (l *lab) parts(ctx context.Context, opts options) ([]part, error) {
	if opts.xlaOnly {
		cpu := l.cpuPlugin()
		cpu.without = ""
		return append([]part{cpu}, l.cudaPlugin()...), nil
	}
	if runtime.GOOS == "windows" {
		return nil, errors.New("GoNB does not run on Windows itself; run this inside WSL, or pass --xla-only")
	}
	kernel, program, err := l.gonb(ctx, opts.gonb)
	if err != nil {
		return nil, err
	}
	completion := l.goProgram(gopls)
	completion.without = "cells have no completion or pop-up help"
	parts := []part{kernel, l.goProgram(goimports), completion, l.pythonEnvironment(), l.jupyterLab(), l.cpuPlugin()}
	parts = append(parts, l.cudaPlugin()...)
	return append(parts, l.registration(program, kernel.name)), nil
}

// stamped makes p ready only once its install has run to the end for this
// version: a killed run leaves files that look whole.
func (l *lab) stamped(p part, key, version string) part {
	stamp := l.path("installed", key)
	ready, install := p.ready, p.install
	p.ready = func(ctx context.Context) bool {
		have, _ := os.ReadFile(stamp)
		return string(have) == version && ready(ctx)
	}
	p.install = func(ctx context.Context) error {
		if err := os.RemoveAll(stamp); err != nil {
			return err
		}
		if err := install(ctx); err != nil {
			return err
		}
		return atomicfile.WriteBytes(stamp, []byte(version))
	}
	return p
}

func (l *lab) goProgram(program goProgram) part {
	path := l.path("bin", program.name)
	return l.stamped(part{
		name:   program.name + " " + program.version,
		remedy: checkGoProxy,
		ready:  func(context.Context) bool { return isFile(path) },
		install: func(ctx context.Context) error {
			// go install refuses to replace a damaged program.
			if err := os.RemoveAll(path); err != nil {
				return err
			}
			cmd := command(ctx, l.goTool, "install", program.pkg+"@"+program.version)
			cmd.Env = append(cmd.Environ(), "GOBIN="+l.path("bin"), "GOOS="+runtime.GOOS, "GOARCH="+runtime.GOARCH)
			return quietly(cmd)
		},
	}, program.name, program.version)
}

// gonb chooses the kernel's program: the one named, else one on PATH, else the
// user's own from an earlier run, else the pinned release.
func (l *lab) gonb(ctx context.Context, named string) (part, string, error) {
	pinned := l.path("bin", gonb.name)
	onPath, _ := exec.LookPath(gonb.name)
	earlier := l.registeredProgram()
	if !isFile(earlier) {
		earlier = ""
	}
	path := cmp.Or(named, onPath, earlier, pinned)
	if path == pinned {
		p := l.goProgram(gonb)
		p.remedy += ", or pass a GoNB that you already have with --gonb PATH"
		return p, pinned, nil
	}
	path, err := filepath.Abs(path)
	if err == nil {
		err = quietly(command(ctx, path, "-V"))
	}
	if err != nil {
		return part{}, "", fmt.Errorf("cannot run %s as GoNB; name the gonb program with --gonb PATH: %w", path, err)
	}
	return part{name: "your GoNB at " + path, ready: func(context.Context) bool { return true }}, path, nil
}

func (l *lab) pythonEnvironment() part {
	return l.stamped(part{
		name:   pythonPart,
		remedy: "put Python " + minimumPython + " or later on PATH, with its venv module (python3-venv on Debian and Ubuntu)",
		// Upgrading the system's Python breaks the environments made from it.
		ready: func(ctx context.Context) bool {
			return quietly(command(ctx, l.python(), "-I", "-c", "import pip")) == nil
		},
		install: func(ctx context.Context) error {
			python, err := findPython(ctx)
			if err != nil {
				return err
			}
			if err := os.RemoveAll(l.path("venv")); err != nil {
				return err
			}
			return quietly(command(ctx, python, "-I", "-m", "venv", l.path("venv")))
		},
	}, "python", minimumPython)
}

func findPython(ctx context.Context) (string, error) {
	test := fmt.Sprintf("import sys; sys.exit(sys.version_info < (%s))", strings.ReplaceAll(minimumPython, ".", ", "))
	for _, name := range []string{"python3", "python", "python3.14", "python3.13", "python3.12", "python3.11"} {
		if quietly(command(ctx, name, "-I", "-c", test)) == nil {
			return name, nil
		}
	}
	return "", errors.New("there is no Python " + minimumPython + " or later on PATH")
}

func (l *lab) jupyterLab() part {
	return l.stamped(part{
		name:   "JupyterLab " + jupyterLabVersion,
		needs:  []string{pythonPart},
		remedy: checkPip,
		ready: func(ctx context.Context) bool {
			have, _ := output(command(ctx, l.python(), "-I", "-c", "from importlib.metadata import version; print(version('jupyterlab'))"))
			return strings.TrimSpace(string(have)) == jupyterLabVersion
		},
		// A killed pip can leave a package that it takes for installed.
		install: func(ctx context.Context) error {
			return l.pip(ctx, "install", "--force-reinstall", "--no-user", "jupyterlab=="+jupyterLabVersion)
		},
	}, "jupyterlab", jupyterLabVersion)
}

func (l *lab) pip(ctx context.Context, args ...string) error {
	return quietly(command(ctx, l.python(), append([]string{"-I", "-m", "pip", "--disable-pip-version-check", "--no-input"}, args...)...))
}
