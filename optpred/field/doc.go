// Package field holds the data that every other package shares: a [Domain] of
// nodes, a [Field] of values on those nodes over time, and the [Sensor] that
// reads some of them.
//
// Nodes are numbered from 0. On a grid the last axis varies fastest, so node
// (ix, iy) of an nx × ny grid is ix·ny + iy. A missing value is NaN, and a
// node that is always missing is masked: it keeps its number, but is neither
// predicted nor scored.
package field
