package notebook

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"optpred.local/lab/internal/home"
	"optpred.local/lab/optpred/notebook/internal/store"
)

const defaultCapMB = 2000

// A Cache describes the stored results. [Show] displays it as a table.
type Cache struct {
	Dir     string
	Cap     int64        // in bytes
	Entries []CacheEntry // the last used first
}

// A CacheEntry describes one stored result.
type CacheEntry struct {
	Kind string // "network", "trust-region", "search" or "design"
	Hash string
	Size int64 // in bytes
	Used time.Time
}

// ListCache describes the cache. Its folder is $OPTPRED_CACHE, or else "cache"
// in optpred's home. $OPTPRED_CACHE_MB caps its size, and 0 turns it off.
func ListCache() (Cache, error) {
	s, err := openStore()
	if err != nil {
		return Cache{}, err
	}
	entries, err := s.List()
	if err != nil {
		return Cache{}, fmt.Errorf("cannot list the cache (%w); set OPTPRED_CACHE to a folder of your own", err)
	}
	c := Cache{Dir: s.Dir, Cap: s.Cap}
	for _, e := range entries {
		c.Entries = append(c.Entries, CacheEntry{Kind: e.Kind, Hash: e.Hash, Size: e.Size, Used: e.Used})
	}
	return c, nil
}

// ClearCache deletes every stored result, and no other file in the folder.
func ClearCache() error {
	s, err := openStore()
	if err != nil {
		return err
	}
	if err := s.Clear(); err != nil {
		return fmt.Errorf("cannot clear the cache (%w); check the permissions of %s", err, s.Dir)
	}
	return nil
}

func openStore() (store.Store, error) {
	s := store.Store{Dir: os.Getenv("OPTPRED_CACHE"), Cap: defaultCapMB * 1e6}
	if text := os.Getenv("OPTPRED_CACHE_MB"); text != "" {
		mb, err := strconv.ParseFloat(text, 64)
		if err != nil || !(mb >= 0) {
			return s, fmt.Errorf("OPTPRED_CACHE_MB is %q; give a number of megabytes, or 0 for no cache", text)
		}
		s.Cap = int64(math.Min(mb*1e6, 1<<62))
	}
	if s.Dir != "" {
		return s, nil
	}
	dir, err := home.Dir()
	s.Dir = filepath.Join(dir, "cache")
	return s, err
}
