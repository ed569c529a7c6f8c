//go:build !(linux && amd64)

package main

import "github.com/gomlx/go-xla/pkg/installer"

// go-xla has no CUDA installer for this platform, and never reports a GPU on it.
var installCUDA installer.AutoInstaller
