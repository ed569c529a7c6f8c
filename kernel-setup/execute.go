package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"optpred.local/lab/internal/atomicfile"
	"optpred.local/lab/internal/ipynb"
)

func readNotebook(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w; name an .ipynb file", err)
	}
	if _, err := ipynb.Decode(data); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

// execute runs every notebook, even after one has failed.
func (l *lab) execute(ctx context.Context, paths []string) error {
	var failures []error
	for _, path := range paths {
		l.say("Running %s ...", path)
		if err := l.executeOne(ctx, path); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			failures = append(failures, fmt.Errorf("%s is unchanged: %w", path, err))
			continue
		}
		l.say("Saved %s.", path)
		if err := l.trust(ctx, path); err != nil {
			l.say("It is not marked as trusted: %v", err)
		}
	}
	return errors.Join(failures...)
}

func (l *lab) executeOne(ctx context.Context, path string) error {
	before, err := readNotebook(path)
	if err != nil {
		return err
	}
	folder, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return err
	}
	cmd := l.jupyter(ctx, "execute", folder, kernelName)
	cmd.Stdin = bytes.NewReader(before)
	executed, err := output(cmd)
	if err != nil {
		return err
	}
	notebook, err := ipynb.Decode(executed)
	if err != nil {
		return err
	}
	if err := firstFailure(notebook); err != nil {
		return err
	}
	tidy(notebook, l.pathHider(folder))
	after, err := notebook.Encode()
	if err != nil {
		return err
	}
	if !holds(path, before) {
		return errors.New("something else saved it while it ran; run it again")
	}
	return atomicfile.WriteBytes(path, after)
}

// firstFailure returns the error of the first cell that failed, after what the
// cell wrote to standard error: GoNB itself reports only an exit status.
func firstFailure(notebook *ipynb.Notebook) error {
	for i, cell := range notebook.Cells {
		var complaint strings.Builder
		for _, out := range cell.Outputs {
			if out.Stream == "stderr" && out.Text != nil {
				complaint.WriteString(string(*out.Text))
			}
		}
		for _, out := range cell.Outputs {
			if out.Type != "error" {
				continue
			}
			if out.ErrorValue != nil && !strings.Contains(complaint.String(), *out.ErrorValue) {
				complaint.WriteString(*out.ErrorValue)
			}
			return fmt.Errorf("cell %d (In [%s]) failed:%s", i+1, cell.Count, indent(complaint.String()))
		}
	}
	return nil
}
