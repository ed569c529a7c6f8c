// Package optpred answers one question about a field: where should a few sensors
// go, and what will the whole field do next?
//
// [Design] takes the field's past. It chooses the sensors, learns to predict every
// node from their readings, and scores that on rows that it never saw. The
// [Model] that it returns predicts from new readings, and is saved as one file.
//
// The packages below this one are its parts, and those of the paper's method:
// field and fieldio for data, solver, network, reconstruct and place for
// Algorithm 1, and figure and notebook for looking at results.
package optpred
