package main

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A bench prepares and runs the programs that the rows compare.
type bench struct {
	options
	ctx context.Context
	// dir is a temporary folder.
	dir string
	// prepared holds what is done once for the whole run, and round the
	// measurements that the rows of this round share.
	prepared map[string]outcome[string]
	round    map[string]outcome[sample]
	jobs     []*job
	// software names the backend and the peers' versions, once they are in use.
	software []string
}

type outcome[T any] struct {
	value T
	err   error
}

func newBench(ctx context.Context, dir string, o options) *bench {
	return &bench{options: o, ctx: ctx, dir: dir, prepared: map[string]outcome[string]{}, round: map[string]outcome[sample]{}}
}

func once[T any](done map[string]outcome[T], key string, work func() (T, error)) (T, error) {
	o, ok := done[key]
	if !ok {
		o.value, o.err = work()
		done[key] = o
	}
	return o.value, o.err
}

// A sample is one run of a process.
type sample struct {
	// wall and cpu are in seconds, and peak in bytes, or NaN where the system does not say.
	wall, cpu, peak float64
	output          []byte
	// part is the seconds that the process gives for one part of its work.
	part float64
	rmse float64
	// work says what the process did and reached.
	work string
}

// A job is a measured process, with its sample from each round.
type job struct {
	name    string
	samples []sample
}

// measure runs a job once in a round, however many rows ask for it.
func (b *bench) measure(name string, work func() (sample, error)) (sample, error) {
	return once(b.round, name, func() (sample, error) {
		log.Print("  ", name)
		s, err := work()
		if err != nil {
			return s, err
		}
		i := slices.IndexFunc(b.jobs, func(j *job) bool { return j.name == name })
		if i < 0 {
			i, b.jobs = len(b.jobs), append(b.jobs, &job{name: name})
		}
		b.jobs[i].samples = append(b.jobs[i].samples, s)
		return s, nil
	})
}

// execute runs a program to its end. A nil env is this process's.
//
// On Linux a child's peak memory starts from its parent's, so this process must
// stay small: it links none of the library and never holds the data.
func (b *bench) execute(env []string, program string, args ...string) (sample, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(b.ctx, program, args...)
	cmd.Env, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = env, &stdout, &stderr, 5*time.Second
	began := time.Now()
	if err := cmd.Run(); err != nil {
		said := strings.Split(strings.TrimSpace(stdout.String()+stderr.String()), "\n")
		return sample{}, fmt.Errorf("%s failed (%w)\n%s", filepath.Base(program), err, strings.Join(said[max(len(said)-6, 0):], "\n"))
	}
	state := cmd.ProcessState
	return sample{wall: time.Since(began).Seconds(), cpu: (state.UserTime() + state.SystemTime()).Seconds(), peak: peakMemory(state), output: stdout.Bytes()}, nil
}

// A backend is a value of $GOMLX_BACKEND.
type backend string

const (
	xla    backend = "xla"
	pureGo backend = "go"
)

// environ names the backend, so that a missing plugin is an error and not a slow
// figure. A plugin that the user has named stays.
func (k backend) environ() []string {
	if k == xla && strings.HasPrefix(os.Getenv("GOMLX_BACKEND"), "xla:") {
		return os.Environ()
	}
	return append(os.Environ(), "GOMLX_BACKEND="+string(k))
}

// A program is a package of this module, as a command or as its tests.
type program struct {
	path  string
	tests bool
}

var (
	command      = program{path: "optpred/cmd/optpred"}
	oneCase      = program{path: "bench/onecase"}
	networkTests = program{path: "optpred/network", tests: true}
)

func (b *bench) build(p program) (string, error) {
	return once(b.prepared, p.path, func() (string, error) {
		log.Print("    building ", p.path)
		// Windows needs the suffix, and the others do not mind it.
		file, verb := filepath.Join(b.dir, filepath.Base(p.path)+".exe"), []string{"build"}
		if p.tests {
			verb = []string{"test", "-c"}
		}
		if _, err := b.execute(nil, "go", append(verb, "-o", file, "optpred.local/lab/"+p.path)...); err != nil {
			return "", fmt.Errorf("cannot build %s, which needs Go and the checkout as the working folder: %w", p.path, err)
		}
		return file, nil
	})
}

// ours runs one of our programs on a backend.
func (b *bench) ours(k backend, p program, args ...string) (sample, error) {
	if k == xla {
		if _, err := once(b.prepared, "XLA", b.loadXLA); err != nil {
			return sample{}, err
		}
	}
	file, err := b.build(p)
	if err != nil {
		return sample{}, err
	}
	return b.execute(k.environ(), file, args...)
}

// loadXLA shows that the plugin works, and brings it into the page cache.
func (b *bench) loadXLA() (string, error) {
	file, err := b.build(oneCase)
	if err != nil {
		return "", err
	}
	s, err := b.execute(xla.environ(), file, "--probe")
	if err != nil {
		return "", fmt.Errorf("XLA does not load; install it with go run ./kernel-setup --xla-only: %w", err)
	}
	name := strings.TrimSpace(string(s.output))
	b.software = append(b.software, "Backend: "+name)
	return name, nil
}
