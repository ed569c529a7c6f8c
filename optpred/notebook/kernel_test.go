//go:build unix

package notebook_test

import (
	"bytes"
	"encoding/gob"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// The kernel's side of the protocol, declared apart from the package's.
type (
	mimeType    string
	displayData struct {
		Data      map[mimeType]any
		Metadata  map[string]any
		DisplayID string
	}
	commValue struct {
		Address string
		Request bool
		Value   any
	}
)

func (d displayData) text(mime mimeType) string {
	text, _ := d.Data[mime].(string)
	return text
}

// registerAsGoNB does what importing any of GoNB's packages does.
func registerAsGoNB() {
	gob.RegisterName("github.com/janpfeifer/gonb/gonbui/protocol.CommValue", commValue{})
}

// TestMain runs one of the cells in place of the tests if it is asked to.
func TestMain(m *testing.M) {
	if name := os.Getenv("NOTEBOOK_TEST_CELL"); name != "" {
		cells[name]()
		return
	}
	registerAsGoNB()
	m.Run()
}

// A kernel runs a cell as GoNB does: as a process with two named pipes, whose
// output is lost unless it is published before the process exits.
type kernel struct {
	dir string // the cell's working folder
	// terminal leaves out the pipes.
	terminal bool
	// stopWhen interrupts the cell at the first output that contains it.
	stopWhen string
}

// An outcome is what a cell left behind.
type outcome struct {
	messages       []displayData
	stdout, stderr string
	status         int
}

// blocks returns the outputs as they stand after all updates.
func (o outcome) blocks() []displayData {
	var blocks []displayData
	position := map[string]int{}
	for _, m := range o.messages {
		if i, ok := position[m.DisplayID]; ok && m.DisplayID != "" {
			blocks[i] = m
			continue
		}
		position[m.DisplayID] = len(blocks)
		blocks = append(blocks, m)
	}
	return blocks
}

// plain returns the plain text of all blocks.
func (o outcome) plain() string {
	var all strings.Builder
	for _, block := range o.blocks() {
		all.WriteString(block.text("text/plain") + "\n")
	}
	return all.String()
}

func (k kernel) run(t *testing.T, cell string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), must(os.Executable()))
	cmd.Dir, cmd.Stdout, cmd.Stderr = k.dir, &stdout, &stderr
	cmd.Env = append(os.Environ(), "NOTEBOOK_TEST_CELL="+cell, "GONB_PIPE=")
	in, back := namedPipe(t), namedPipe(t)
	if !k.terminal {
		cmd.Env = append(cmd.Env, "GONB_PIPE="+in.Name(), "GONB_PIPE_BACK="+back.Name())
	}
	check(t, cmd.Start())

	var mu sync.Mutex
	var published []displayData
	interrupt := sync.OnceFunc(func() { _ = cmd.Process.Signal(os.Interrupt) })
	go serve(in, back, func(d displayData) {
		time.Sleep(2 * time.Millisecond) // a cell that does not wait would be gone
		mu.Lock()
		defer mu.Unlock()
		published = append(published, d)
		if k.stopWhen != "" && strings.Contains(d.text("text/plain"), k.stopWhen) {
			interrupt()
		}
	})
	err := cmd.Wait()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		check(t, err)
	}
	mu.Lock()
	defer mu.Unlock()
	return outcome{published, stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

func namedPipe(t *testing.T) *os.File {
	path := filepath.Join(t.TempDir(), "pipe")
	check(t, unix.Mkfifo(path, 0o600))
	// Opening both ends does not wait for the cell.
	pipe := must(os.OpenFile(path, os.O_RDWR, 0))
	t.Cleanup(func() { _ = pipe.Close() })
	return pipe
}

func serve(in, back *os.File, publish func(displayData)) {
	requests, answers := gob.NewDecoder(in), gob.NewEncoder(back)
	for {
		var d displayData
		if requests.Decode(&d) != nil {
			return
		}
		request, ok := d.Data["gonb/comm_value"].(commValue)
		if !ok {
			publish(d)
		} else if request.Address == "#gonbui/sync" {
			_ = answers.Encode(commValue{Address: "#gonbui/sync_ack", Value: request.Value})
		}
	}
}
