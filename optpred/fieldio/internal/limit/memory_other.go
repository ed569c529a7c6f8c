//go:build !linux

package limit

import "math"

// installed sets no bound where swap grows on demand.
func installed() uint64 { return math.MaxUint64 }
