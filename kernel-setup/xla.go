package main

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/gomlx/go-xla/pkg/installer"

	"optpred.local/lab/internal/atomicfile"
)

const (
	pluginFile    = "xla_cpu_pjrt.so"
	pluginInWheel = "xla_plugins/xla_cpu_pjrt/" + pluginFile
)

// pluginSource says where the XLA plugins come from on this machine.
type pluginSource struct {
	// requirement names the wheel for pip. Where there is no wheel it is empty,
	// and go-xla's installer fetches the plugin.
	requirement string
	wheelSHA256 string
	size        int64 // of the plugin inside the wheel
	hasGPU      func() bool
}

func pinnedPlugin() pluginSource {
	source := pluginSource{hasGPU: installer.HasNvidiaGPU}
	if runtime.GOOS == "linux" && runtime.GOARCH == "amd64" {
		source.requirement = "xla-cpu-pjrt==0.0.1"
		source.wheelSHA256 = "55837b6b7b47daa717f2d9a5a03563ea0ceaa338d06a81a1e2d3f060d960decc"
		source.size = 259284552
	}
	return source
}

func (l *lab) xlaPath(names ...string) string {
	return filepath.Join(l.home, "xla", filepath.Join(names...))
}

func (l *lab) cpuPlugin() part {
	p := part{name: "the XLA plugin", without: "networks train on the slower pure-Go backend"}
	if l.plugin.requirement == "" {
		return l.fromGoXLA(p, "pjrt_c_api_cpu*plugin."+libraryExtension(), installer.CPUAutoInstall)
	}
	p.remedy = checkPip + ", and that Python " + minimumPython + " or later is on PATH"
	p.ready = func(context.Context) bool {
		info, err := os.Stat(l.xlaPath(pluginFile))
		return err == nil && info.Size() == l.plugin.size
	}
	p.install = l.installWheel
	return p
}

// cudaPlugin returns no part unless there is an NVIDIA card.
func (l *lab) cudaPlugin() []part {
	if !l.plugin.hasGPU() {
		return nil
	}
	p := part{name: "the XLA plugin for CUDA", without: "networks train on the CPU"}
	return []part{l.fromGoXLA(p, "nvidia/pjrt_c_api_cuda_plugin.so", installCUDA)}
}

// fromGoXLA completes p with one of go-xla's installers, which is done when a
// file matches pattern.
func (l *lab) fromGoXLA(p part, pattern string, install installer.AutoInstaller) part {
	dir := l.xlaPath("go-xla")
	p.remedy = "check that GitHub and the Python package index can be reached"
	p.ready = func(context.Context) bool {
		found, _ := fs.Glob(os.DirFS(dir), pattern)
		return len(found) > 0
	}
	p.install = func(ctx context.Context) error {
		// The installer takes no context; an interrupt must not wait for it.
		done := make(chan error, 1)
		go func() { done <- install(dir, false, installer.Normal) }()
		select {
		case err := <-done:
			return err
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return p
}

func (l *lab) installWheel(ctx context.Context) error {
	if python := l.pythonEnvironment(); !python.ready(ctx) {
		if err := python.install(ctx); err != nil {
			return err
		}
	}
	downloads := l.path("downloads")
	clean := func() error { return os.RemoveAll(downloads) }
	if err := clean(); err != nil {
		return err
	}
	defer func() { _ = clean() }()
	if err := l.pip(ctx, "download", "--no-deps", "--only-binary=:all:", "--dest", downloads, l.plugin.requirement); err != nil {
		return err
	}
	files, _ := os.ReadDir(downloads)
	if len(files) != 1 {
		return errors.New("pip did not leave one wheel")
	}
	wheel, err := os.ReadFile(filepath.Join(downloads, files[0].Name()))
	if err != nil {
		return err
	}
	if sum := fmt.Sprintf("%x", sha256.Sum256(wheel)); sum != l.plugin.wheelSHA256 {
		return fmt.Errorf("the download has SHA-256 %s, not %s, and was discarded", sum, l.plugin.wheelSHA256)
	}
	// Unpacking beside the download lets the next run clear up after a killed one.
	unpacked := filepath.Join(downloads, pluginFile)
	if err := errors.Join(unpackPlugin(wheel, unpacked), os.MkdirAll(l.xlaPath(), 0o777)); err != nil {
		return err
	}
	return os.Rename(unpacked, l.xlaPath(pluginFile))
}

func unpackPlugin(wheel []byte, path string) error {
	archive, err := zip.NewReader(bytes.NewReader(wheel), int64(len(wheel)))
	if err != nil {
		return err
	}
	plugin, err := archive.Open(pluginInWheel)
	if err != nil {
		return err
	}
	defer func() { _ = plugin.Close() }()
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.Copy(w, plugin)
		return err
	})
}

// libraryExtension is the one that go-xla gives its plugins, on macOS too.
func libraryExtension() string {
	if runtime.GOOS == "windows" {
		return "dll"
	}
	return "so"
}
