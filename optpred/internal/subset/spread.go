package subset

import "math"

// Spread returns at most so many of 0 to n−1: pick i lies in the stretch from
// i·n/most. A golden offset within each keeps them from beating with a cycle, or
// lining up with a grid's rows.
func Spread(n, most int) []int {
	picks := make([]int, min(n, most))
	for i := range picks {
		from, to := i*n/len(picks), (i+1)*n/len(picks)
		_, offset := math.Modf(float64(i) * math.Phi)
		picks[i] = from + int(offset*float64(to-from))
	}
	return picks
}
