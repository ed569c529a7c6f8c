package main

import "github.com/gomlx/go-xla/pkg/installer"

var installCUDA installer.AutoInstaller = installer.CudaAutoInstall
