//go:build cgo

package compute

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// withoutSignals runs work so that the threads it starts take no asynchronous
// signals. XLA's workers have no signal stack, and an interrupt or a profiler's
// tick that reaches one inside oneDNN's matrix product corrupts the heap.
func withoutSignals(work func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var blocked, before unix.Sigset_t
	blocked.Val[0] = 1<<31 - 1 // the standard signals
	for _, fault := range []unix.Signal{unix.SIGSEGV, unix.SIGBUS, unix.SIGFPE, unix.SIGILL, unix.SIGTRAP, unix.SIGABRT, unix.SIGSYS} {
		blocked.Val[0] &^= 1 << (fault - 1)
	}
	if unix.PthreadSigmask(unix.SIG_BLOCK, &blocked, &before) == nil {
		defer func() { _ = unix.PthreadSigmask(unix.SIG_SETMASK, &before, nil) }()
	}
	work()
}
