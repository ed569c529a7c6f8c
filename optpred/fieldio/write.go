package fieldio

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"optpred.local/lab/internal/atomicfile"
	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/fieldio/internal/npy"
	"optpred.local/lab/optpred/fieldio/internal/source"
)

// Write saves a prediction and, unless std is nil, its standard deviation. The
// path's extension chooses the format: .csv as by [WriteCSV], or .npy or .nc
// with the whole grid and NaN at masked nodes. NetCDF holds std in a second
// variable; for NAME.npy it goes to NAME_std.npy. Each file is replaced whole
// or not at all.
func Write(path string, prediction, std *field.Field) error {
	if err := checkPair(prediction, std); err != nil {
		return err
	}
	switch extension := filepath.Ext(path); strings.ToLower(extension) {
	case ".csv":
		return atomicfile.Write(path, func(w io.Writer) error { return writeCSV(w, prediction, std) })
	case ".nc":
		return atomicfile.Write(path, netCDF(prediction, std).Write)
	case ".npy":
		if err := writeNPY(path, prediction); err != nil || std == nil {
			return err
		}
		return writeNPY(strings.TrimSuffix(path, extension)+"_std"+extension, std)
	}
	return fmt.Errorf("cannot write %s: its extension names no format; end it with .csv, .npy or .nc", path)
}

// WriteCSV writes a header and a row for each time. The columns are "time",
// each node that has any value, and then NAME_std for the same nodes unless std
// is nil. Numbers read back exactly, and a missing one is an empty cell. A name
// that a spreadsheet would take for a formula gets a leading apostrophe, which
// [Read] removes.
func WriteCSV(w io.Writer, prediction, std *field.Field) error {
	if err := checkPair(prediction, std); err != nil {
		return err
	}
	return writeCSV(w, prediction, std)
}

func checkPair(prediction, std *field.Field) error {
	if err := prediction.Validate(); err != nil || std == nil {
		return err
	}
	if err := std.Validate(); err != nil {
		return fmt.Errorf("in the standard deviation, %w", err)
	}
	if std.Rows() != prediction.Rows() || !slices.Equal(std.Domain.Shape, prediction.Domain.Shape) {
		return errors.New("the standard deviation has other times or nodes than the prediction; pass the two that belong together")
	}
	return nil
}

func writeNPY(path string, f *field.Field) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		return npy.Write(w, slices.Concat([]int{f.Rows()}, f.Domain.Shape), f.Values)
	})
}

func writeCSV(w io.Writer, prediction, std *field.Field) error {
	var nodes []int
	for i, n := range prediction.Missing() {
		if n < prediction.Rows() {
			nodes = append(nodes, i)
		}
	}
	fields, header := []*field.Field{prediction}, []string{"time"}
	if std != nil {
		fields = append(fields, std)
	}
	for j := range fields {
		for _, i := range nodes {
			header = append(header, source.Guard(prediction.Domain.Name(i)+strings.Repeat("_std", j)))
		}
	}
	if err := csv.NewWriter(w).WriteAll([][]string{header}); err != nil {
		return err
	}
	layout := time.DateOnly
	if slices.ContainsFunc(prediction.Dates, func(d time.Time) bool { return !source.IsMidnight(d) }) {
		layout = time.RFC3339Nano
	}
	var line []byte
	for k, t := range prediction.Times {
		if line = line[:0]; prediction.Dates != nil {
			line = prediction.Dates[k].UTC().AppendFormat(line, layout)
		} else {
			line = appendNumber(line, t)
		}
		for _, f := range fields {
			row := f.Row(k)
			for _, i := range nodes {
				line = appendNumber(append(line, ','), row[i])
			}
		}
		line = append(line, '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

func appendNumber(line []byte, v float64) []byte {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return line
	case size >= 1e-4 && size < 1e15:
		return strconv.AppendFloat(line, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(line, v, 'g', -1, 64)
}
