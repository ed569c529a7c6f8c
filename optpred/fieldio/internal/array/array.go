// Package array describes the arrays in a file, whatever its format, and
// streams one into memory in the order of a field's values.
package array

import (
	"io"
	"slices"
)

// A Set is the arrays of one file.
type Set struct {
	Variables []*Variable
	// Unlimited names the dimension along which a NetCDF file grows.
	Unlimited string
	// Release is nil, or frees what the set holds.
	Release func()
}

// Close must be called when the variables are no longer needed.
func (s *Set) Close() {
	if s.Release != nil {
		s.Release()
	}
}

// Lookup returns the variable of that name, or nil.
func (s *Set) Lookup(name string) *Variable {
	if i := slices.IndexFunc(s.Variables, func(v *Variable) bool { return v.Name == name }); i >= 0 {
		return s.Variables[i]
	}
	return nil
}

// A Variable is an array whose values have not been read yet. Whoever makes
// one has checked that the file can hold it.
type Variable struct {
	Name  string
	Shape []int
	// Dims names the axes, in formats that do so.
	Dims       []string
	Attributes map[string]Attribute
	Type       Type
	// ColumnMajor is set if the first axis varies fastest in the file.
	ColumnMajor bool

	// At gives random access to the stored elements. Where that is not
	// possible it is nil, and Open gives them in order.
	At   io.ReaderAt
	Open func() (io.Reader, error)
	// Strings is set, in place of those two, for an array of names.
	Strings func() ([]string, error)
	// Refusal says why the values cannot be read, if they cannot.
	Refusal error
}

// An Attribute is text or numbers that describe a variable.
type Attribute struct {
	Text    string
	Numbers []float64
	Type    Type
}

// Text returns the text of an attribute, or "".
func (v *Variable) Text(attribute string) string { return v.Attributes[attribute].Text }

// Numeric reports whether the variable holds numbers, usable or not.
func (v *Variable) Numeric() bool { return v.Type.Size > 0 }

// Extent returns the shape without its axes of length 1.
func (v *Variable) Extent() []int {
	return slices.DeleteFunc(slices.Clone(v.Shape), func(n int) bool { return n == 1 })
}
