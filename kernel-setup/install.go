package main

import (
	"context"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// part is one thing that the set-up installs.
type part struct {
	name    string
	ready   func(context.Context) bool
	install func(context.Context) error
	// needs names earlier parts without which there is no point in trying.
	needs []string
	// remedy says what to do if install fails.
	remedy string
	// without says what is lost with an optional part; it is empty for a required one.
	without string
}

const stillWorks = `These work without the lab:
  go run ./optpred/cmd/optpred paper    (and the other commands)
  go test ./...
  reading notebooks/, whose results are saved in them, in any notebook viewer`

// install brings in every part that is not ready. It goes on after a failure,
// so that one run reports all that is wrong.
func (l *lab) install(ctx context.Context, parts []part) error {
	lock, err := l.lock(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = lock.Close() }()

	failed := map[string]bool{}
	var missing []string
	for _, p := range parts {
		if p.ready(ctx) || l.attempt(ctx, p, failed) {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		failed[p.name] = true
		if p.without == "" {
			missing = append(missing, p.name)
		} else {
			l.say("Going on without %s: %s.", p.name, p.without)
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("could not install %s; see above.\n%s", strings.Join(missing, ", "), stillWorks)
	}
	return nil
}

// attempt installs one part and reports whether that worked.
func (l *lab) attempt(ctx context.Context, p part, failed map[string]bool) bool {
	for _, name := range p.needs {
		if failed[name] {
			return false
		}
	}
	l.say("Installing %s ...", p.name)
	err := p.install(ctx)
	if err != nil && ctx.Err() == nil {
		l.say("Could not install %s: %v\n  To mend it, %s.", p.name, err, p.remedy)
	}
	return err == nil
}

// lock keeps two runs from installing at once. The system releases it if this
// process is killed.
func (l *lab) lock(ctx context.Context) (*flock.Flock, error) {
	lock := flock.New(l.path("lock"))
	locked, err := false, os.MkdirAll(l.path(), 0o700)
	if err == nil {
		locked, err = lock.TryLock()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use %s (%w); set OPTPRED_HOME to a folder that you can write to", l.home, err)
	}
	if !locked {
		l.say("Waiting for another kernel-setup to finish ...")
		_, err = lock.TryLockContext(ctx, 100*time.Millisecond)
	}
	return lock, err
}

// check reports on every part, and fails if a required one is missing.
func (l *lab) check(ctx context.Context, parts []part) error {
	l.say("The lab's folder is %s.", l.home)
	var missing []string
	for _, p := range parts {
		if p.ready(ctx) {
			l.say("ok       %s", p.name)
			continue
		}
		if p.without == "" {
			missing = append(missing, p.name)
			l.say("MISSING  %s", p.name)
		} else {
			l.say("missing  %s (optional: without it, %s)", p.name, p.without)
		}
		l.say("         Run the set-up without --check. If that fails, %s.", p.remedy)
	}
	if !l.cgo {
		l.say("note     cgo is off, so networks train on the pure-Go backend; for XLA, install a C compiler and unset CGO_ENABLED.")
	}
	if len(missing) > 0 {
		return fmt.Errorf("missing or out of date: %s", strings.Join(missing, ", "))
	}
	return nil
}
