// Package figure draws fields, sensor layouts and errors as PNG, SVG and PDF,
// and gathers figures and tables into reports and interactive explorers.
//
// Constructors copy what they need and return one value, so that a notebook
// cell can draw in one line. Bad input is carried inside that value, and comes
// out of its Err, Encode and Save methods. Figures never change once made, and
// are safe for concurrent use.
package figure
