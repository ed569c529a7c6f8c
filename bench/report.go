package main

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

// A target bounds the ratio of ours to the peer's. With a bound of 0 there is none.
type target struct {
	relation relation
	bound    float64
}

type relation string

const (
	// timesFaster turns the ratio over: it is the peer's time over ours.
	timesFaster relation = "at least"
	noMoreThan  relation = "at most"
	lessThan    relation = "below"
)

func faster(times float64) target { return target{timesFaster, times} }
func atMost(times float64) target { return target{noMoreThan, times} }
func below(times float64) target  { return target{lessThan, times} }

// judge returns the table's cells for the ratio, the target and the verdict.
func (t target) judge(ours, peer float64) (ratio, goal, verdict string) {
	r, unit := ours/peer, "x"
	met := r < t.bound || r == t.bound && t.relation == noMoreThan
	if t.relation == timesFaster {
		r, unit = peer/ours, "x faster"
		met = r >= t.bound
	}
	ratio, goal = number(r)+unit, fmt.Sprintf("%s %vx", t.relation, t.bound)
	switch {
	case !(ours > 0 && peer > 0):
		return "-", goal, "not measured"
	case t.bound == 0:
		return ratio, "none", "-"
	case met:
		return ratio, goal, "met"
	}
	return ratio, goal, "missed"
}

// A line compares one figure.
type line struct {
	work       string
	ours, peer float64
	format     func(float64) string
	target     target
}

// A result holds a row's lines from each round, or why it has none.
type result struct {
	name   string
	rounds [][]line
	err    error
}

func median[T any](items []T, figure func(T) float64) float64 {
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = figure(item)
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// number writes three significant digits, or all of a large number's, without an exponent.
func number(v float64) string {
	if !(v > 0) || math.IsInf(v, 0) {
		return "-"
	}
	return strconv.FormatFloat(v, 'f', max(2-int(math.Floor(math.Log10(v))), 0), 64)
}

func seconds(v float64) string {
	if v < 1 {
		return number(1000*v) + " ms"
	}
	return number(v) + " s"
}

func megabytes(v float64) string { return number(v/1e6) + " MB" }

func align(cells [][]string) string {
	var text strings.Builder
	// Writing to memory cannot fail.
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range cells {
		_, _ = fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	_ = w.Flush()
	return text.String()
}

func table(results []result) string {
	cells := [][]string{{"row", "ours / peer", "ours", "peer", "ratio", "target", "result"}}
	for _, r := range results {
		if r.err != nil {
			cells = append(cells, []string{r.name, "-", "-", "-", "-", "-", "failed"})
			continue
		}
		for i, l := range r.rounds[0] {
			ours := median(r.rounds, func(lines []line) float64 { return lines[i].ours })
			peer := median(r.rounds, func(lines []line) float64 { return lines[i].peer })
			ratio, goal, verdict := l.target.judge(ours, peer)
			cells = append(cells, []string{r.name, l.work, l.format(ours), l.format(peer), ratio, goal, verdict})
		}
	}
	return align(cells)
}

// details lists the processes. A wall time well above the CPU time betrays a busy machine.
func details(jobs []*job) string {
	cells := [][]string{{"process", "wall", "CPU", "peak", "work in the first round"}}
	for _, j := range jobs {
		cells = append(cells, []string{
			j.name,
			seconds(median(j.samples, func(s sample) float64 { return s.wall })),
			seconds(median(j.samples, func(s sample) float64 { return s.cpu })),
			megabytes(median(j.samples, func(s sample) float64 { return s.peak })),
			j.samples[0].work,
		})
	}
	return align(cells)
}

// setting describes the hardware and the software.
func (b *bench) setting() string {
	hardware := fmt.Sprintf("Hardware: %s, %d cores", b.processor(), runtime.NumCPU())
	if kibibytes, err := strconv.ParseFloat(find("/proc/meminfo", `MemTotal:\s*(\d+)`), 64); err == nil {
		hardware += fmt.Sprintf(", %.0f GiB", kibibytes/(1<<20))
	}
	system := fmt.Sprintf("System: %s/%s, %s", runtime.GOOS, runtime.GOARCH, runtime.Version())
	return strings.Join(append([]string{hardware, system}, b.software...), "\n")
}

func (b *bench) processor() string {
	name := find("/proc/cpuinfo", `model name\s*: (.+)`)
	switch runtime.GOOS {
	case "darwin":
		s, _ := b.execute(nil, "sysctl", "-n", "machdep.cpu.brand_string") // the name may stay unknown
		name = strings.TrimSpace(string(s.output))
	case "windows":
		name = os.Getenv("PROCESSOR_IDENTIFIER")
	}
	if name == "" {
		return "an unknown processor"
	}
	return name
}

// find returns the pattern's group in a file, or "" without either.
func find(path, pattern string) string {
	text, _ := os.ReadFile(path)
	if match := regexp.MustCompile(pattern).FindSubmatch(text); match != nil {
		return string(match[1])
	}
	return ""
}
