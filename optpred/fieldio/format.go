package fieldio

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/fieldio/internal/array"
	"optpred.local/lab/optpred/fieldio/internal/cell"
	"optpred.local/lab/optpred/fieldio/internal/gridded"
	"optpred.local/lab/optpred/fieldio/internal/matlab"
	"optpred.local/lab/optpred/fieldio/internal/netcdf"
	"optpred.local/lab/optpred/fieldio/internal/netcdf4"
	"optpred.local/lab/optpred/fieldio/internal/npy"
	"optpred.local/lab/optpred/fieldio/internal/source"
	"optpred.local/lab/optpred/fieldio/internal/table"
	"optpred.local/lab/optpred/fieldio/internal/text"
	"optpred.local/lab/optpred/fieldio/internal/xlsx"
)

// pipeBytes bounds input that has no size in advance, and so is held in memory.
const pipeBytes = 1 << 30

// withFile opens the file for use, and puts its path before any error.
func withFile(path string, use func(input) error) error {
	err := func() error {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
		switch info, err := file.Stat(); {
		case err != nil:
			return err
		case info.IsDir():
			return errors.New("it is a folder; name a file")
		case info.Mode().IsRegular():
			return use(input{io.NewSectionReader(file, 0, info.Size()), path})
		}
		data, err := io.ReadAll(io.LimitReader(file, pipeBytes+1))
		if err != nil {
			return err
		}
		if len(data) > pipeBytes {
			return errors.New("it is past the limit of 1 GiB for a pipe; save it as a file")
		}
		return use(inMemory(path, data))
	}()
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	if err != nil {
		return fmt.Errorf("cannot read %s: %w", path, err)
	}
	return nil
}

func inMemory(path string, data []byte) input {
	return input{io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), path}
}

// decode returns the field as the file has it, in any order of time.
func (in input) decode(r *source.Request) (*field.Field, error) {
	sheet, set, err := in.open(r)
	if err != nil {
		return nil, err
	}
	if sheet != nil {
		return table.Read(sheet, r)
	}
	defer set.Close()
	r.Array = true
	return gridded.Read(set, r)
}

// open tells the format by the content, and returns a table or a set of arrays.
func (in input) open(r *source.Request) (sheet *cell.Sheet, set *array.Set, err error) {
	start := make([]byte, min(in.Size(), 4096))
	if _, err := io.ReadFull(io.NewSectionReader(in, 0, in.Size()), start); err != nil {
		return nil, nil, err
	}
	has := func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }
	extension := strings.ToLower(filepath.Ext(in.path))
	switch {
	case len(start) == 0:
		err = errors.New("it is empty; save or export it again")
	case has(npy.Magic):
		r.Format, r.Variable = "NPY", ""
		set, err = npy.Open(in.SectionReader, strings.TrimSuffix(filepath.Base(in.path), filepath.Ext(in.path)))
	case netcdf.Sniff(start):
		r.Format = "NetCDF classic"
		set, err = netcdf.Open(in.SectionReader)
	case matlab.Sniff(start):
		r.Format = "MATLAB"
		set, err = matlab.Open(in.SectionReader)
	case has(netcdf4.Magic):
		r.Format = "NetCDF-4"
		set, err = netcdf4.Open(in.path, in.SectionReader)
	case has("PK\x03\x04") || has("PK\x05\x06"):
		return in.openZip(r)
	case has("\xd0\xcf\x11\xe0"):
		err = errors.New("it is an old or password-protected Excel file; save it as xlsx without a password, or as CSV")
	case has("\x1f\x8b"):
		err = errors.New("it is compressed with gzip; unpack it first")
	case has("version https://git-lfs"):
		err = errors.New("it is a Git LFS pointer and not the data; run git lfs pull")
	case !text.Sniff(start) && extension == ".mat":
		err = errors.New("it is damaged or a MATLAB v4 file; save it again with save(file, '-v7')")
	case extension == ".mat" && has("MATLAB"), slices.Contains([]string{".npy", ".npz", ".nc", ".nc4", ".xlsx"}, extension):
		err = fmt.Errorf("it does not begin as a %s file does, so it is damaged or misnamed; save or download it again", extension)
	case !text.Sniff(start):
		err = errors.New("it has NUL or control bytes, so it is not text, and its format is not known; save it as CSV, xlsx, NPY, NPZ, MATLAB v7 or NetCDF")
	default:
		if sheet, err = text.Open(in.SectionReader, r); err == nil {
			r.Format = map[byte]string{' ': "whitespace table", '\t': "TSV"}[sheet.Separator]
			if r.Format == "" {
				r.Format = "CSV"
			}
		}
	}
	return sheet, set, err
}

func (in input) openZip(r *source.Request) (*cell.Sheet, *array.Set, error) {
	archive, err := zip.NewReader(in, in.Size())
	if err != nil {
		return nil, nil, errors.New("the zip archive (xlsx or NPZ) is truncated or damaged; save or download it again")
	}
	if slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(f.Name, ".npy") }) {
		r.Format = "NPZ"
		set, err := npy.OpenArchive(archive, in.Size())
		return nil, set, err
	}
	r.Format = "xlsx"
	book, err := xlsx.Open(archive, in.Size())
	if err != nil {
		return nil, nil, err
	}
	sheet, err := chooseSheet(book, r)
	if err != nil {
		return nil, nil, err
	}
	r.Chosen = sheet.Name
	if name := r.Variable; name != "" && r.Names == nil && !table.Mentions(sheet, name) {
		return nil, nil, fmt.Errorf("it has no sheet or column %s; give --var one of %s", source.Quote(name), source.List(book.Sheets))
	}
	return sheet, nil, nil
}

// chooseSheet returns the sheet that the request names, or else the only one
// that holds a table. It leaves the rest of the request's Variable in place.
func chooseSheet(book *xlsx.Book, r *source.Request) (*cell.Sheet, error) {
	name, column, _ := strings.Cut(r.Variable, ":")
	if i := source.Find([]string{name}, book.Sheets)[0]; i >= 0 && name != "" {
		r.Variable = column
		return book.Sheet(i)
	}
	var sheets []*cell.Sheet
	var scores []int
	for i := range book.Sheets {
		if book.Hidden[i] {
			continue
		}
		sheet, err := book.Sheet(i)
		if err != nil {
			return nil, err
		}
		sheets, scores = append(sheets, sheet), append(scores, table.Score(sheet))
	}
	if sheets == nil {
		return nil, fmt.Errorf("it has no visible sheet; give --var one of %s", source.List(book.Sheets))
	}
	// A sheet of notes may have a date or a number or two.
	top := slices.Max(scores)
	var tables []string
	for i, score := range scores {
		if score > 3 || score == top && top > 0 {
			tables = append(tables, sheets[i].Name)
		}
	}
	if len(tables) > 1 {
		return nil, fmt.Errorf("it has several sheets of numbers; choose with --var among %s", source.List(tables))
	}
	return sheets[slices.Index(scores, top)], nil
}
