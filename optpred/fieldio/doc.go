// Package fieldio reads fields from the files that people have, and writes
// predictions to files that their tools open.
//
// [Read] takes text tables, xlsx workbooks, NPY and NPZ arrays, MATLAB files and
// NetCDF, and tells them apart by their content. It finds the variable, the
// times and the coordinates where the file leaves no doubt; otherwise its error
// lists the choices and names the flag of the optpred command that settles it.
// Each flag is a field of [Options].
//
// A field that was read keeps every node of the file, masked ones too. Its
// times increase strictly, a missing value is NaN, and no value is infinite.
package fieldio
