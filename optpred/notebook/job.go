package notebook

import (
	"optpred.local/lab/optpred/network"
	"optpred.local/lab/optpred/notebook/internal/digest"
	"optpred.local/lab/optpred/notebook/internal/store"
)

// A job is long work whose result may be in the cache.
type job[T any] struct {
	kind  string // of the cache entry
	stage string // shown until the work reports
	// inputs returns all that decides the result, apart from code and backend.
	inputs  func() ([]any, error)
	compute func() (T, error)
	partial func(T) bool
	encode  func(T) ([]byte, error)
	decode  func([]byte) (T, error)
}

// run returns the stored result or computes it. Trouble with the cache is never
// more than a warning.
func (j job[T]) run() (T, error) {
	defer active()()
	ctx := Context()
	slot, cacheErr := j.locate()
	if slot != nil {
		if result, ok := j.load(slot); ok {
			return result, nil
		}
	}
	meterOfCell().Expect(j.stage)
	result, err := j.compute()
	meterOfCell().Settle(err == nil)
	if err != nil || ctx.Err() != nil || j.partial(result) {
		return result, err
	}
	if slot != nil {
		cacheErr = j.save(slot, result)
	}
	if cacheErr != nil {
		warn("Not cached", cacheErr)
	}
	return result, nil
}

// A slot is the place of one result.
type slot struct {
	store store.Store
	key   store.Key
}

// locate returns nil if the cache is off or cannot be used for this job.
func (j job[T]) locate() (*slot, error) {
	s, err := openStore()
	if err != nil || s.Cap == 0 {
		return nil, err
	}
	code, err := codeIdentity()
	if err != nil {
		return nil, err
	}
	backend, err := network.Backend()
	if err != nil {
		return nil, err
	}
	inputs, err := j.inputs()
	if err != nil {
		return nil, err
	}
	sum, err := digest.Of(j.kind, code, backend, inputs)
	if err != nil {
		return nil, err
	}
	return &slot{s, store.Key{Kind: j.kind, Sum: sum}}, nil
}

func (j job[T]) load(s *slot) (result T, ok bool) {
	data, ok := s.store.Get(s.key)
	if !ok {
		return result, false
	}
	result, err := j.decode(data)
	return result, err == nil
}

func (j job[T]) save(s *slot, result T) error {
	data, err := j.encode(result)
	if err != nil {
		return err
	}
	return s.store.Put(s.key, data)
}
