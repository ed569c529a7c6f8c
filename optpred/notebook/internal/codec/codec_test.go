package codec

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
	"testing/quick"
	"time"
)

type sample struct {
	Name    string
	Values  []float64
	Rows    [][]int
	ByName  map[string]*float32
	Pair    [2]bool
	Lengths []time.Duration
}

func TestRandomValuesComeBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	survives := func(want sample) bool {
		data, err := Encode(want)
		got, decodeErr := Decode[sample](data)
		_, cutErr := Decode[sample](data[:rng.IntN(len(data))])
		return err == nil && decodeErr == nil && cutErr != nil && reflect.DeepEqual(got, want)
	}
	if err := quick.Check(survives, nil); err != nil {
		t.Error(err)
	}
}

func TestKeepsWhatGobLoses(t *testing.T) {
	type result struct {
		none, empty []int
		zero        *int
		minus       float64
		when        []time.Time
		unset       error
	}
	want := &result{none: nil, unset: nil, empty: []int{}, zero: new(0), minus: math.Copysign(0, -1), when: []time.Time{time.Unix(7, 8).UTC()}}
	data, err := Encode(want)
	if err != nil {
		t.Fatal(err)
	}
	got, err := Decode[*result](data)
	if err != nil || !reflect.DeepEqual(got, want) || !math.Signbit(got.minus) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestRefusesWhatItWouldLose(t *testing.T) {
	type node struct {
		next *node
		work func()
		some any
	}
	loop := &node{}
	loop.next = loop
	for i, n := range []*node{loop, {work: func() {}}, {some: 1}} {
		if _, err := Encode(n); err == nil {
			t.Errorf("value %d was encoded", i)
		}
	}
}
