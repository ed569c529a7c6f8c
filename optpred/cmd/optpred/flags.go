package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// parse reads flags that come before, between or after the operands, which it
// returns. The names say which operands the command takes.
func parse(flags *flag.FlagSet, args []string, c console, names ...string) ([]string, error) {
	flags.SetOutput(io.Discard)
	synopsis := strings.Join(append([]string{"optpred", flags.Name()}, names...), " ") + " [flags]"
	var operands []string
	for {
		err := flags.Parse(args)
		if errors.Is(err, flag.ErrHelp) {
			var help strings.Builder
			flags.SetOutput(&help)
			flags.PrintDefaults()
			_, _ = fmt.Fprintf(c.out, "Usage: %s\n%s", synopsis, strings.ReplaceAll("\n"+help.String(), "\n  -", "\n  --"))
			return nil, err
		} else if err != nil {
			return nil, usagef("%v; see optpred %s --help", err, flags.Name())
		}
		if flags.NArg() == 0 {
			break
		}
		operands, args = append(operands, flags.Arg(0)), flags.Args()[1:]
	}
	if len(operands) != len(names) {
		return nil, usagef("got the arguments %q; the usage is %s", operands, synopsis)
	}
	return operands, nil
}

// given reports whether the flag was on the command line.
func given(flags *flag.FlagSet, name string) (found bool) {
	flags.Visit(func(f *flag.Flag) { found = found || f.Name == name })
	return found
}

// checkFolder makes sure, before long work, that its results can be written in dir.
func checkFolder(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the folder for the output (%w); choose another", err)
	}
	probe, err := os.CreateTemp(dir, ".partial-")
	if err != nil {
		return fmt.Errorf("cannot write in %s (%w); choose another folder", dir, errors.Unwrap(err))
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// checkOutputs refuses outputs that cannot be written, or that would replace an
// input or each other. Empty paths are not in use.
func checkOutputs(inputs []string, outputs ...string) error {
	for i, output := range outputs {
		if output == "" {
			continue
		}
		info, statErr := os.Stat(output)
		if statErr == nil && info.IsDir() {
			return usagef("the output %s is a folder; name a file", output)
		}
		for _, other := range append(outputs[:i:i], inputs...) {
			otherInfo, err := os.Stat(other)
			if filepath.Clean(other) == filepath.Clean(output) || statErr == nil && err == nil && os.SameFile(info, otherInfo) {
				return usagef("writing %s would replace another file of this command; choose another name", output)
			}
		}
		if err := checkFolder(filepath.Dir(output)); err != nil {
			return err
		}
	}
	return nil
}
