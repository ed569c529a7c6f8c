//go:build !unix

package main

import (
	"math"
	"os"
)

// peakMemory returns NaN: this system does not keep the figure for an ended process.
func peakMemory(*os.ProcessState) float64 { return math.NaN() }
