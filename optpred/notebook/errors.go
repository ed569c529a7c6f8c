package notebook

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"sync"
)

// Must returns value, or ends the cell as [Check] does.
func Must[T any](value T, err error) T {
	Check(err)
	return value
}

// Check does nothing if err is nil. Otherwise it prints err as one sentence and
// exits with status 1, which marks the cell as failed. Deferred calls do not run.
func Check(err error) {
	if err == nil {
		return
	}
	meterOfCell().Settle(false)
	fmt.Fprintln(os.Stderr, "Error:", sentence(err))
	os.Exit(1)
}

// stackStart matches the first line of a stack, as the runtime or
// github.com/pkg/errors prints it.
var stackStart = regexp.MustCompile(`\n\s*goroutine \d+ \[|\n.*\n\t.*\.(go|s):\d+`)

func sentence(err error) string {
	if errors.Is(err, context.Canceled) {
		return "the work was stopped before it had any result; run the cell again."
	}
	text := err.Error()
	if at := stackStart.FindStringIndex(text); at != nil {
		text = text[:at[0]]
	}
	var clauses []string
	for line := range strings.Lines(text) {
		if line = strings.TrimRight(strings.TrimSpace(line), "."); line != "" {
			clauses = append(clauses, line)
		}
	}
	text = strings.ReplaceAll(strings.Join(clauses, "; "), ":; ", ": ")
	if strings.HasSuffix(text, "?") {
		return text
	}
	return text + "."
}

var warned sync.Map

// warn prints a problem that does not change any result, once in a cell.
func warn(what string, err error) {
	text := what + ": " + sentence(err)
	if _, again := warned.LoadOrStore(text, true); !again {
		fmt.Fprintln(os.Stderr, text)
	}
}
