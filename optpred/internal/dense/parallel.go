package dense

import (
	"runtime"
	"sync"
)

// Split cuts the range 0 to n−1 into a part for each processor, none shorter
// than least, and runs work on them all at once.
func Split(n, least int, work func(from, to int)) {
	parts := min(runtime.GOMAXPROCS(0), n/max(least, 1))
	if parts < 2 {
		work(0, n)
		return
	}
	var wait sync.WaitGroup
	for part := 1; part < parts; part++ {
		wait.Go(func() { work(part*n/parts, (part+1)*n/parts) })
	}
	work(0, n/parts)
	wait.Wait()
}
