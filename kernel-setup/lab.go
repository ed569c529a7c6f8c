package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"

	"optpred.local/lab/internal/home"
)

const (
	modulePath   = "optpred.local/lab"
	setupCommand = "go run ./kernel-setup"
)

// lab is one installation, and the checkout and the Go that it serves.
type lab struct {
	home     string
	checkout string
	goTool   string
	goFlags  string
	cgo      bool
	plugin   pluginSource
	out      io.Writer
}

func findLab(ctx context.Context, out io.Writer) (*lab, error) {
	dir, err := home.Dir()
	if err != nil {
		return nil, err
	}
	data, err := output(command(ctx, "go", "env", "-json", "GOMOD", "GOROOT", "GOFLAGS", "CGO_ENABLED"))
	if err != nil {
		return nil, fmt.Errorf("the go command must be on PATH: %w", err)
	}
	var env map[string]string
	if err := json.Unmarshal(data, &env); err != nil {
		return nil, fmt.Errorf("cannot read the answer of go env: %w", err)
	}
	if mod, _ := os.ReadFile(env["GOMOD"]); !bytes.Contains(mod, []byte("module "+modulePath)) {
		return nil, errors.New("this folder is not in a checkout of optpred; change to one and run it there")
	}
	return &lab{
		home:     dir,
		checkout: filepath.Dir(env["GOMOD"]),
		goTool:   filepath.Join(env["GOROOT"], "bin", "go"),
		goFlags:  env["GOFLAGS"],
		cgo:      env["CGO_ENABLED"] == "1",
		plugin:   pinnedPlugin(),
		out:      out,
	}, nil
}

// path names something in the one folder that the set-up may empty. The home
// itself can be any folder of the user's.
func (l *lab) path(names ...string) string {
	return filepath.Join(l.home, "jupyter-lab", filepath.Join(names...))
}

func (l *lab) python() string {
	if runtime.GOOS == "windows" {
		return l.path("venv", "Scripts", "python.exe")
	}
	return l.path("venv", "bin", "python")
}

func (l *lab) say(format string, args ...any) {
	_, _ = fmt.Fprintf(l.out, format+"\n", args...)
}

// command returns a command that is asked to stop when ctx ends, so that
// Jupyter can take its kernels down with it.
func command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 10 * time.Second
	return cmd
}

// output runs cmd and returns what it prints. An error ends with the last
// lines of the command's own complaint.
func output(cmd *exec.Cmd) ([]byte, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	data, err := cmd.Output()
	if err == nil {
		return data, nil
	}
	const shown = 8
	lines := strings.Split(strings.TrimSpace(stderr.String()), "\n")
	complaint := strings.Join(lines[max(0, len(lines)-shown):], "\n")
	return nil, fmt.Errorf("%s failed (%w)%s", filepath.Base(cmd.Path), err, indent(complaint))
}

// quietly runs cmd, which is heard only if it fails.
func quietly(cmd *exec.Cmd) error {
	_, err := output(cmd)
	return err
}

// indent sets text off on lines of its own.
func indent(text string) string {
	if text = strings.TrimSpace(text); text == "" {
		return ""
	}
	return strings.ReplaceAll("\n"+text, "\n", "\n    ")
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
