package fieldio

import (
	"os"
	"path/filepath"
	"runtime/debug"
	"testing"
	"time"

	"optpred.local/lab/optpred/field"
)

// BenchmarkRead reports the time of Read over that of os.ReadFile, which only
// copies the same file from the disk cache into new memory.
func BenchmarkRead(b *testing.B) {
	for _, c := range []struct {
		name, file, timeAxis string
		rows, nodes          int
	}{
		{"NPY", "a.npy", "0", 1400, 44000},
		{"NPY transposed", "a.npy", "1", 44000, 1400},
		{"NetCDF", "a.nc", "", 1400, 44000},
		{"CSV", "a.csv", "", 5000, 1000},
	} {
		b.Run(c.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), c.file)
			if err := Write(path, random(&field.Domain{Shape: []int{c.nodes}}, c.rows, 1), nil); err != nil {
				b.Fatal(err)
			}
			timed := func(work func() error) time.Duration {
				debug.FreeOSMemory()
				start := time.Now()
				if err := work(); err != nil {
					b.Fatal(err)
				}
				return time.Since(start)
			}
			var ours, plain time.Duration
			for b.Loop() {
				plain += timed(func() error { _, err := os.ReadFile(path); return err })
				ours += timed(func() error { _, _, err := Read(path, Options{TimeAxis: c.timeAxis}); return err })
			}
			b.ReportMetric(float64(ours)/float64(b.N), "ns/op")
			b.ReportMetric(float64(ours)/float64(plain), "×ReadFile")
		})
	}
}
