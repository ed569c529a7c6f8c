// Package progress carries a callback in a context, through which long work
// says how far it is. The numerical packages never print.
package progress

import "context"

// An Update is the state of one piece of long work.
type Update struct {
	// Stage names the work, such as "training". A new name, or a Done that
	// falls, begins a new piece of work.
	Stage string
	// Done of Total steps are finished. Work that ends early, but was not
	// interrupted, sends a last update with Done equal to Total.
	Done, Total int
	// Measure names Value, such as "loss". It is empty if there is none.
	Measure string
	Value   float64
}

type key struct{}

// With returns a context whose work reports to listen, from one goroutine at
// a time for each piece of work. A nil listen silences the work.
func With(ctx context.Context, listen func(Update)) context.Context {
	return context.WithValue(ctx, key{}, listen)
}

// Report passes u to the context's callback, if it has one.
func Report(ctx context.Context, u Update) {
	if listen, _ := ctx.Value(key{}).(func(Update)); listen != nil {
		listen(u)
	}
}
