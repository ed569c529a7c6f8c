// Package gonb sends output to the GoNB kernel without importing it.
//
// The kernel reads gob values from the named pipe in $GONB_PIPE and closes it
// as soon as the cell exits. So each output is followed by a request that the
// kernel answers on $GONB_PIPE_BACK once it has published all before it.
package gonb

import (
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"
)

// MIME types of an Output.
const (
	Text = "text/plain"
	HTML = "text/html"
	PNG  = "image/png"
)

// An Output is one block below a cell. The field names are the kernel's.
type Output struct {
	// Data holds a string or bytes for each MIME type. The front end picks one.
	Data     map[string]any
	Metadata map[string]any
	// DisplayID, if set, makes this output replace the last with the same ID.
	DisplayID string
}

// commValue is the kernel's message for requests and their answers.
type commValue struct {
	Address string
	Value   any
}

const (
	commTypeName = "github.com/janpfeifer/gonb/gonbui/protocol.CommValue"
	commMIME     = "gonb/comm_value"
	syncRequest  = "#gonbui/sync"
	syncAnswer   = "#gonbui/sync_ack"

	patience = 30 * time.Second
)

func init() { gob.Register(map[string]any{}) }

var link struct {
	sync.Mutex
	send   func(Output) error
	broken error
}

// Present reports whether the program runs as a notebook's cell.
func Present() bool { return os.Getenv("GONB_PIPE") != "" }

// Send returns once the kernel has published o. A failure is final, because a
// gob stream cannot be resumed.
func Send(o Output) error {
	link.Lock()
	defer link.Unlock()
	if link.broken != nil {
		return link.broken
	}
	if link.send == nil {
		link.send = new(pipes).send
	}
	done, send := make(chan error, 1), link.send
	go func() { done <- send(o) }()
	select {
	case link.broken = <-done:
	case <-time.After(patience):
		link.broken = fmt.Errorf("the kernel has not answered for %v; restart it", patience)
	}
	return link.broken
}

var errShared = errors.New("this notebook imports gonbui, which needs the kernel's pipe to itself; " +
	"run a cell with: func init_route() { nb.Route(gonbui.SendData, gonbui.Sync) }")

type pipes struct {
	requests *gob.Encoder
	answers  *gob.Decoder
	sent     int
}

func (p *pipes) send(o Output) error {
	if p.requests == nil && !claimCommType() {
		return errShared
	}
	if err := p.exchange(o); err != nil {
		return fmt.Errorf("cannot reach the kernel (%w); restart it, or unset GONB_PIPE outside a notebook", err)
	}
	return nil
}

func (p *pipes) exchange(o Output) error {
	if p.requests == nil {
		if err := p.open(); err != nil {
			return err
		}
	}
	p.sent++
	request := Output{Data: map[string]any{commMIME: commValue{Address: syncRequest, Value: p.sent}}}
	for _, message := range []Output{o, request} {
		if err := p.requests.Encode(message); err != nil {
			return err
		}
	}
	for {
		var answer commValue
		if err := p.answers.Decode(&answer); err != nil {
			return err
		}
		if answer.Address == syncAnswer && answer.Value == p.sent {
			return nil
		}
	}
}

// open leaves the pipes open for good: the kernel does not open them twice.
func (p *pipes) open() error {
	out, err := os.OpenFile(os.Getenv("GONB_PIPE"), os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	back, err := os.Open(os.Getenv("GONB_PIPE_BACK"))
	if err != nil {
		return errors.Join(err, out.Close())
	}
	p.requests, p.answers = gob.NewEncoder(out), gob.NewDecoder(back)
	return nil
}

// claimCommType fails if gonbui has the name. It must not run in init, where
// it could come first and make gonbui panic.
func claimCommType() (claimed bool) {
	defer func() { claimed = recover() == nil }()
	gob.RegisterName(commTypeName, commValue{})
	return true
}
