//go:build !((linux || darwin) && (amd64 || arm64))

package netcdf4

import "errors"

const installIt = "use Linux (WSL on Windows) or macOS, where it can be loaded"

func usualNames() []string { return nil }

func bind(string) (*library, error) { return nil, errors.ErrUnsupported }
