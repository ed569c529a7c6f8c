package notebook

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"
)

const outputDir = "optpred-output"

// writeFile has save write a new file in outputDir, and prints its name.
func writeFile(title, extension string, save func(path string) error) error {
	path, err := reserve(slug(title) + extension)
	if err != nil {
		return fmt.Errorf("cannot write to %s (%w); run the program in a folder that you can write to", outputDir, err)
	}
	if err := save(path); err != nil {
		_ = os.Remove(path)
		return err
	}
	return textView(path).print()
}

// reserve creates an empty file whose number is above all in outputDir, so that
// files sort in the order they were shown and none is overwritten.
func reserve(name string) (string, error) {
	if err := os.MkdirAll(outputDir, 0o777); err != nil {
		return "", err
	}
	files, err := os.ReadDir(outputDir)
	if err != nil {
		return "", err
	}
	var number uint64
	for _, file := range files {
		prefix, _, _ := strings.Cut(file.Name(), "-")
		if n, err := strconv.ParseUint(prefix, 10, 32); err == nil {
			number = max(number, n)
		}
	}
	for {
		number++
		path := filepath.Join(outputDir, fmt.Sprintf("%03d-%s", number, name))
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			return path, file.Close()
		}
		if !errors.Is(err, fs.ErrExist) {
			return "", err
		}
	}
}

// slug returns the first words of a title in a form that every file system takes.
func slug(title string) string {
	words := strings.FieldsFunc(strings.ToLower(title), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	if len(words) == 0 {
		return "untitled"
	}
	return strings.TrimSuffix(fmt.Sprintf("%.40s", strings.Join(words, "-")), "-")
}
