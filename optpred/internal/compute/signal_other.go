//go:build cgo && (darwin || windows)

package compute

func withoutSignals(work func()) { work() }
