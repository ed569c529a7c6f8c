package subset

import "slices"

// Lowest returns the k of 0 to n−1 with the lowest scores, lowest first. Ties go
// to the earlier one. It is meant for a small k.
func Lowest(k, n int, score func(i int) float64) []int {
	var best []int
	var scores []float64
	for i := range n {
		v, at := score(i), len(best)
		for at > 0 && v < scores[at-1] {
			at--
		}
		if at < k {
			size := min(len(best)+1, k)
			best, scores = slices.Insert(best, at, i)[:size], slices.Insert(scores, at, v)[:size]
		}
	}
	return best
}
