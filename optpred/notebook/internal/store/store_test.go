package store

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

func key(n int) Key { return Key{Kind: "test", Sum: [32]byte{byte(n)}} }

func content(n, size int) []byte { return bytes.Repeat([]byte{byte(n)}, size) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestDamageIsAMiss(t *testing.T) {
	s := Store{Dir: t.TempDir(), Cap: 1e6}
	must(t, s.Put(key(1), content(1, 20)))
	whole, err := os.ReadFile(s.path(key(1)))
	must(t, err)
	for i := range whole {
		flipped := slices.Clone(whole)
		flipped[i] ^= 4
		for _, damaged := range [][]byte{flipped, whole[:i]} {
			must(t, os.WriteFile(s.path(key(1)), damaged, 0o600))
			if _, ok := s.Get(key(1)); ok {
				t.Fatalf("damage at byte %d went unseen", i)
			}
		}
	}
	must(t, os.WriteFile(s.path(key(2)), whole, 0o600))
	if _, ok := s.Get(key(2)); ok {
		t.Error("an entry was served under another's name")
	}
	must(t, s.Put(key(1), content(1, 20)))
	if got, _ := s.Get(key(1)); !bytes.Equal(got, content(1, 20)) {
		t.Error("the damaged entry was not replaced")
	}
}

func TestCapDropsTheLeastRecentlyUsed(t *testing.T) {
	s := Store{Dir: t.TempDir(), Cap: 3500}
	for n := range 3 {
		must(t, s.Put(key(n), content(n, 1000)))
		must(t, os.Chtimes(s.path(key(n)), time.Time{}, time.Now().Add(time.Duration(n-10)*time.Minute)))
	}
	s.Get(key(0))
	must(t, s.Put(key(3), content(3, 1000)))
	if s.Put(key(4), content(4, 4000)) == nil {
		t.Error("an entry above the cap was accepted")
	}
	for n, want := range []bool{true, false, true, true, false} {
		if _, ok := s.Get(key(n)); ok != want {
			t.Errorf("entry %d is there: %v, want %v", n, ok, want)
		}
	}
}

func TestClearSparesOtherFiles(t *testing.T) {
	s := Store{Dir: t.TempDir(), Cap: 1e6}
	must(t, s.Put(key(1), nil))
	abandoned := ".partial-" + strings.Repeat("A", 26)
	inUse := ".partial-" + strings.Repeat("B", 26)
	spared := map[string]bool{abandoned: false, inUse: true, ".partial-notes": true, "my.optpred-cache": true, "data.csv": true}
	for name := range spared {
		path := filepath.Join(s.Dir, name)
		must(t, os.WriteFile(path, nil, 0o600))
		if name != inUse {
			must(t, os.Chtimes(path, time.Time{}, time.Now().Add(-2*abandonedAfter)))
		}
	}
	must(t, os.Mkdir(s.path(key(2)), 0o700))
	spared[filepath.Base(s.path(key(2)))], spared[filepath.Base(s.path(key(1)))] = true, false
	must(t, s.Clear())
	for name, want := range spared {
		if _, err := os.Stat(filepath.Join(s.Dir, name)); (err == nil) != want {
			t.Errorf("%s: %v, want it spared: %v", name, err, want)
		}
	}
}

func TestConcurrentUse(t *testing.T) {
	s := Store{Dir: t.TempDir(), Cap: 35_000}
	var users sync.WaitGroup
	for user := range 4 {
		users.Go(func() {
			for round := range 25 {
				n := (user + round) % 5
				if err := s.Put(key(n), content(n, 10_000)); err != nil {
					t.Error(err)
				}
				if got, ok := s.Get(key(n)); ok && !bytes.Equal(got, content(n, 10_000)) {
					t.Errorf("entry %d is wrong", n)
				}
			}
		})
	}
	users.Wait()
	if entries, err := s.List(); err != nil || len(entries) == 0 || len(entries) > 3 {
		t.Errorf("%d entries are left (%v), want 1 to 3", len(entries), err)
	}
}

func TestKillInMidWrite(t *testing.T) {
	data := content(1, 8<<20)
	if dir := os.Getenv("STORE_TEST_WRITER"); dir != "" {
		for range 500 {
			must(t, Store{Dir: dir, Cap: 1e9}.Put(key(1), data))
		}
		return
	}
	s := Store{Dir: t.TempDir(), Cap: 1e9}
	must(t, s.Put(key(1), data))
	writer := exec.Command(os.Args[0], "-test.run=^TestKillInMidWrite$")
	writer.Env = append(os.Environ(), "STORE_TEST_WRITER="+s.Dir)
	must(t, writer.Start())
	writing := false
	for start := time.Now(); !writing && time.Since(start) < time.Minute; {
		partials, _ := s.files(partialName)
		writing = len(partials) > 0
	}
	must(t, writer.Process.Kill())
	if writer.Wait() == nil || !writing {
		t.Fatal("the writer was not caught at work")
	}
	entries, err := s.List()
	if got, _ := s.Get(key(1)); !bytes.Equal(got, data) || len(entries) != 1 || err != nil {
		t.Errorf("after the kill there are %d entries (%v), and %d bytes in ours", len(entries), err, len(got))
	}
}
