// Package xlsx reads the values in the sheets of an Excel workbook.
//
// It reads only what a table needs. A full spreadsheet library would be linked
// into, and would slow, every notebook cell.
package xlsx

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
	"time"

	"optpred.local/lab/optpred/fieldio/internal/cell"
	"optpred.local/lab/optpred/fieldio/internal/limit"
	"optpred.local/lab/optpred/fieldio/internal/source"
)

// A Book is an open workbook.
type Book struct {
	Sheets []string
	Hidden []bool

	files map[string]*zip.File
	// parts holds each sheet's name in the archive.
	parts   []string
	epoch   time.Time
	strings []string
	// formats says how each style shows a number.
	formats []format
}

// Open reads the list of sheets, and what they share, from an archive of the
// given size.
func Open(archive *zip.Reader, size int64) (*Book, error) {
	b := &Book{files: map[string]*zip.File{}, epoch: cell.Epoch1900()}
	var total uint64
	for _, f := range archive.File {
		b.files[strings.ToLower(f.Name)] = f
		total += min(f.UncompressedSize64, 1<<42)
	}
	if err := limit.Expansion(uint64(size), total); err != nil {
		return nil, err
	}
	if err := limit.Memory(int64(total)); err != nil {
		return nil, err
	}
	if b.files["xl/workbook.xml"] == nil {
		return nil, errors.New("it is a zip archive but not xlsx or NPZ; unpack it, or save it as xlsx or CSV")
	}
	targets := map[string]string{}
	err := b.walk("xl/_rels/workbook.xml.rels", func(e element) error {
		if target := e.attribute("Target"); strings.HasSuffix(e.attribute("Type"), "/worksheet") {
			if !strings.HasPrefix(target, "/") {
				target = path.Join("/xl", target)
			}
			targets[e.attribute("Id")] = strings.TrimPrefix(target, "/")
		}
		return nil
	})
	if err == nil {
		err = b.readWorkbook(targets)
	}
	if err == nil {
		err = b.readStrings()
	}
	if err == nil {
		err = b.readStyles()
	}
	return b, err
}

func (b *Book) readWorkbook(targets map[string]string) error {
	used := map[string]bool{}
	return b.walk("xl/workbook.xml", func(e element) error {
		switch id := e.attribute("id"); {
		case e.Name.Local == "workbookPr" && (e.attribute("date1904") == "1" || e.attribute("date1904") == "true"):
			b.epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
		case e.Name.Local == "sheet" && targets[id] != "":
			part := targets[id]
			b.Sheets, b.parts = append(b.Sheets, e.attribute("name")), append(b.parts, part)
			b.Hidden = append(b.Hidden, strings.HasSuffix(strings.ToLower(e.attribute("state")), "hidden"))
			// Reading one part for many sheets would get round the limit on expansion.
			if used[strings.ToLower(part)] {
				return errors.New("two sheets share their cells")
			}
			used[strings.ToLower(part)] = true
		}
		return nil
	})
}

func (b *Book) readStrings() error {
	if b.files["xl/sharedstrings.xml"] == nil {
		return nil
	}
	return b.walk("xl/sharedStrings.xml", func(e element) error {
		if e.Name.Local != "si" {
			return nil
		}
		text, _, err := e.text()
		b.strings = append(b.strings, cell.Trim(text))
		return err
	})
}

// An element is a start tag, with the decoder that has just read it.
type element struct {
	xml.StartElement
	decoder *xml.Decoder
}

func (e element) attribute(name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// text reads to the element's end and returns the text of its values and runs,
// without phonetic guides, and whether it has a formula.
func (e element) text() (text string, isFormula bool, err error) {
	var all strings.Builder
	inside, guide := false, false
	for depth := 1; depth > 0; {
		token, err := e.decoder.RawToken()
		switch t := token.(type) {
		case nil:
			return "", false, err
		case xml.StartElement:
			depth++
			inside, guide = t.Name.Local == "t" || t.Name.Local == "v", guide || t.Name.Local == "rPh"
			isFormula = isFormula || t.Name.Local == "f"
		case xml.EndElement:
			depth--
			inside, guide = false, guide && t.Name.Local != "rPh"
		case xml.CharData:
			if inside && !guide {
				all.Write(t)
			}
		}
	}
	return all.String(), isFormula, nil
}

// A refusal is an error of the sheet's content, and not of its XML.
type refusal struct{ error }

// walk calls visit for each element of a part.
func (b *Book) walk(part string, visit func(element) error) error {
	err := errors.New("it is absent")
	if f := b.files[strings.ToLower(part)]; f != nil {
		err = walkFile(f, visit)
	}
	if r, ok := errors.AsType[refusal](err); ok || err == nil {
		return r.error
	}
	return fmt.Errorf("the workbook is damaged in %s (%w); save it again", source.Quote(part), err)
}

func walkFile(f *zip.File, visit func(element) error) error {
	r, err := f.Open()
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }()
	decoder := xml.NewDecoder(bufio.NewReaderSize(r, 1<<16))
	for {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if start, ok := token.(xml.StartElement); ok {
			err = visit(element{start, decoder})
		}
		if err != nil {
			return err
		}
	}
}
