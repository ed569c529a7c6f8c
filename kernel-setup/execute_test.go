//go:build unix

package main

import (
	"path/filepath"
	"strings"
	"testing"
)

const unexecuted = `{"cells": [], "metadata": {}, "nbformat": 4, "nbformat_minor": 5}`

func TestExecuteSavesATidyNotebook(t *testing.T) {
	m := newMachine(t)
	path := writeFile(t, filepath.Join(m.notebooks(), "a.ipynb"), unexecuted)
	m.write("executed", strings.ReplaceAll(readFile(t, "testdata/executed.json"), "CHECKOUT", m.checkout))
	_, calls := m.setUp(true, "--execute", path)
	has(t, calls, "jupyter execute "+m.notebooks(), "jupyter trust "+path)
	// nbformat, the library that Jupyter saves with, wrote the expected file.
	if got, want := readFile(t, path), readFile(t, "testdata/tidy.json"); got != want {
		t.Errorf("saved:\n%s\nwant:\n%s", got, want)
	}
}

func TestExecuteLeavesTheFileOnFailure(t *testing.T) {
	m := newMachine(t)
	path := m.write("a.ipynb", unexecuted)
	m.write("executed", `{"nbformat": 4, "cells": [{"cell_type": "markdown"}, {"cell_type": "code", "execution_count": 1, "outputs": [
		{"output_type": "stream", "name": "stderr", "text": ["the step is too long\n"]},
		{"output_type": "error", "ename": "ERROR", "evalue": "exit status 1", "traceback": []}]}]}`)
	printed, _ := m.setUp(false, "--execute", path, m.write("b.ipynb", unexecuted))
	has(t, printed, "a.ipynb is unchanged", "b.ipynb is unchanged", "cell 2 (In [1])", "the step is too long", "exit status 1")

	t.Setenv("FAIL", "jupyter execute")
	printed, _ = m.setUp(false, "--execute", path)
	has(t, printed, "refused: jupyter execute")
	if got := readFile(t, path); got != unexecuted {
		t.Errorf("the file became %s", got)
	}
}

func TestExecuteKeepsAnEditMadeMeanwhile(t *testing.T) {
	m := newMachine(t)
	path := m.write("a.ipynb", unexecuted)
	m.write("executed", unexecuted)
	t.Setenv("EDIT", path)
	m.setUp(false, "--execute", path)
	if got := readFile(t, path); got != unexecuted+"\n" {
		t.Errorf("the file became %s", got)
	}
}

func TestExecuteRefusesBadFilesBeforeInstalling(t *testing.T) {
	m := newMachine(t)
	for path, want := range map[string]string{
		filepath.Join(m.fake, "absent"):   "no such file",
		m.write("text", "hello"):          "not a Jupyter notebook",
		m.write("old", `{"nbformat": 3}`): "format is 3",
	} {
		printed, calls := m.setUp(false, "--execute", path)
		has(t, printed, want)
		lacks(t, calls, "install")
	}
}

func TestPathHider(t *testing.T) {
	t.Setenv("HOME", "/home/u")
	t.Setenv("TMPDIR", "/scratch")
	hide := (&lab{home: "/home/u/.cache/optpred", checkout: "/lab"}).pathHider("/lab/notebooks")
	for text, want := range map[string]string{
		"wrote /lab/notebooks/a.png":           "wrote ./a.png",
		"/lab /lab/docs":                       "$OPTPRED_CHECKOUT $OPTPRED_CHECKOUT/docs",
		"xla:/home/u/.cache/optpred/xla":       "xla:$OPTPRED_HOME/xla",
		"(/home/u/data) /home/ursa":            "(~/data) /home/ursa",
		"/scratch/gonb_01ab/main.go":           "$GONB_TMP_DIR/main.go",
		"optpred.local/lab/optpred AA+/lab/AA": "optpred.local/lab/optpred AA+/lab/AA",
	} {
		if got := hide(text); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}
