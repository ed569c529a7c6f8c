// Package store keeps results in a folder, one checksummed file for each.
//
// It needs no locks. A file appears whole or not at all, two writers of one
// name write the same result, and a file that vanishes is only a miss.
package store

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"optpred.local/lab/internal/atomicfile"
)

// A Store is a folder of results. It touches no file but its own.
type Store struct {
	Dir string
	Cap int64 // in bytes, for all entries together
}

// A Key names an entry.
type Key struct {
	Kind string // lower-case letters and hyphens
	Sum  [32]byte
}

// An Entry describes a stored result.
type Entry struct {
	Kind, Hash string
	Size       int64
	Used       time.Time
	name       string
}

var (
	entryName = regexp.MustCompile(`^([a-z-]+)-([0-9a-f]{64})\.optpred-cache$`)
	// A writer that is killed leaves a file of this name behind.
	partialName = regexp.MustCompile(`^\.partial-[A-Z2-7]{26}$`)
)

// abandonedAfter is far longer than any write takes.
const abandonedAfter = time.Hour

func (s Store) path(k Key) string {
	return filepath.Join(s.Dir, fmt.Sprintf("%s-%x.optpred-cache", k.Kind, k.Sum))
}

// checksum covers the key, so that a file under the wrong name is refused.
func checksum(k Key, data []byte) []byte {
	sum := sha256.New()
	sum.Write(k.Sum[:])
	sum.Write(data)
	return sum.Sum(nil)
}

// Get returns the entry's data, unless it is absent or damaged, and marks it as
// used.
func (s Store) Get(k Key) (data []byte, ok bool) {
	content, err := os.ReadFile(s.path(k))
	if err != nil || len(content) < sha256.Size {
		return nil, false
	}
	data = content[sha256.Size:]
	if !bytes.Equal(content[:sha256.Size], checksum(k, data)) {
		return nil, false
	}
	s.touch(k)
	return data, true
}

// touch may fail: a read-only cache is still worth reading.
func (s Store) touch(k Key) { _ = os.Chtimes(s.path(k), time.Time{}, time.Now()) }

// Put stores data, and then removes the entries that were used longest ago
// until the rest fit the cap.
func (s Store) Put(k Key, data []byte) error {
	if size := int64(len(data) + sha256.Size); size > s.Cap {
		return fmt.Errorf("its %.1f MB exceed the cache's cap", float64(size)/1e6)
	}
	err := atomicfile.Write(s.path(k), func(w io.Writer) error {
		_, err := io.Copy(w, io.MultiReader(bytes.NewReader(checksum(k, data)), bytes.NewReader(data)))
		return err
	})
	if err != nil {
		return fmt.Errorf("cannot write to %s: %w", s.Dir, errors.Unwrap(err))
	}
	// The file system's own clock is coarser than the one that Get uses.
	s.touch(k)
	// The result is stored, and the next Put tries again to make room.
	_ = s.shrink(s.Cap)
	return nil
}

// List returns the entries, the last used first.
func (s Store) List() ([]Entry, error) {
	files, err := s.files(entryName)
	entries := make([]Entry, len(files))
	for i, file := range files {
		parts := entryName.FindStringSubmatch(file.Name())
		entries[i] = Entry{Kind: parts[1], Hash: parts[2], Size: file.Size(), Used: file.ModTime(), name: file.Name()}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return b.Used.Compare(a.Used) })
	return entries, err
}

// Clear removes every entry.
func (s Store) Clear() error { return s.shrink(-1) }

func (s Store) shrink(limit int64) error {
	entries, err := s.List()
	if err != nil {
		return err
	}
	var total int64
	for _, entry := range entries {
		if total += entry.Size; total > limit {
			err = errors.Join(err, s.remove(entry.name))
		}
	}
	partials, listErr := s.files(partialName)
	for _, file := range partials {
		if time.Since(file.ModTime()) > abandonedAfter {
			err = errors.Join(err, s.remove(file.Name()))
		}
	}
	return errors.Join(err, listErr)
}

func (s Store) remove(name string) error {
	if err := os.Remove(filepath.Join(s.Dir, name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// files returns the regular files whose names match.
func (s Store) files(pattern *regexp.Regexp) ([]fs.FileInfo, error) {
	all, err := os.ReadDir(s.Dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var files []fs.FileInfo
	for _, file := range all {
		if !file.Type().IsRegular() || !pattern.MatchString(file.Name()) {
			continue
		}
		if info, err := file.Info(); err == nil {
			files = append(files, info)
		}
	}
	return files, nil
}
