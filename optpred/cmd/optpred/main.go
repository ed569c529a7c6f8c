// Optpred places a few sensors on a field and predicts the whole of it.
//
// Usage:
//
//	optpred paper [flags]                    reproduce the paper
//	optpred design FILE [flags]              choose sensors for your data
//	optpred predict MODEL READINGS [flags]   predict with a saved model
//
// Each command lists its flags with --help.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"

	"optpred.local/lab/optpred/progress"
)

const usage = `optpred places a few sensors on a field and predicts the whole of it.

  optpred paper [flags]                    reproduce the paper, with all its figures
  optpred design FILE [flags]              choose sensors for your data, and score them
  optpred predict MODEL READINGS [flags]   predict the field with a saved model

Each command lists its flags with --help.
`

// A console is where a command writes: results to out, all else to log.
type console struct{ out, log io.Writer }

// notef writes a line to the log. There is nowhere to report its failure.
func (c console) notef(format string, args ...any) { _, _ = fmt.Fprintf(c.log, format+"\n", args...) }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	// A second interrupt kills the process.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], console{os.Stdout, os.Stderr}))
}

// run returns the exit code: 0 for success, 1 for failure, 2 for a wrong
// command line and 130 after an interrupt.
func run(ctx context.Context, args []string, c console) int {
	meter := newMeter(c.log)
	err := dispatch(progress.With(ctx, meter.update), args, console{c.out, meter})
	meter.clear()
	switch {
	case err == nil || errors.Is(err, flag.ErrHelp):
		return 0
	case errors.Is(err, context.Canceled):
		c.notef("optpred: interrupted")
		return 130
	}
	c.notef("optpred: %v", err)
	if _, ok := errors.AsType[usageError](err); ok {
		return 2
	}
	return 1
}

func dispatch(ctx context.Context, args []string, c console) error {
	if len(args) == 0 {
		c.notef("%s", usage)
		return usagef("name a command")
	}
	switch args[0] {
	case "paper":
		return paperCommand(ctx, args[1:], c)
	case "design":
		return designCommand(ctx, args[1:], c)
	case "predict":
		signal.Reset(os.Interrupt) // it has no best result so far to wait for
		return predictCommand(args[1:], c)
	case "help", "-h", "-help", "--help":
		_, err := io.WriteString(c.out, usage)
		return err
	}
	return usagef("there is no command %q; choose paper, design or predict", args[0])
}
