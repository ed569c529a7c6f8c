// Package codec turns a result into bytes and back without changing it.
//
// encoding/gob would drop unexported fields, turn empty slices into nil and −0
// into 0, and is slow on long slices. The format here is only meant to be read
// by the code that wrote it, which the cache's keys ensure.
package codec

import (
	"encoding"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"

	"optpred.local/lab/optpred/notebook/internal/memory"
)

// selfCoding values, such as times and models, are left to their own methods.
type selfCoding interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// Encode returns the bytes of v. It fails on a function, a channel or an
// interface that is not nil, and on a cycle.
func Encode[T any](v T) ([]byte, error) {
	var e encoder
	err := e.value(reflect.ValueOf(&v).Elem(), 0)
	return e.out, err
}

// Decode returns the value whose bytes are data. A pointer that occurred twice
// in it becomes two pointers to equal values.
func Decode[T any](data []byte) (T, error) {
	var v T
	d := decoder{rest: data}
	d.value(reflect.ValueOf(&v).Elem())
	if d.err == nil && len(d.rest) > 0 {
		d.err = errMalformed
	}
	return v, d.err
}

const maxDepth = 100

type encoder struct{ out []byte }

func (e *encoder) number(n int) { e.out = binary.AppendUvarint(e.out, uint64(n)) }

func (e *encoder) blob(data []byte) {
	e.number(len(data))
	e.out = append(e.out, data...)
}

func (e *encoder) value(v reflect.Value, depth int) error {
	if depth > maxDepth {
		return fmt.Errorf("a %s refers to itself", v.Type())
	}
	if memory.IsNil(v) {
		e.number(0)
		return nil
	}
	e.number(1)
	if self, ok := v.Addr().Interface().(selfCoding); ok {
		data, err := self.MarshalBinary()
		e.blob(data)
		return err
	}
	if v.Kind() == reflect.Slice || v.Kind() == reflect.Map {
		e.number(v.Len())
	}
	if data, ok := memory.Bytes(v); ok {
		e.blob(data)
		return nil
	}
	var parts []reflect.Value
	switch v.Kind() {
	case reflect.String:
		e.blob([]byte(v.String()))
	case reflect.Map:
		for key, element := range v.Seq2() {
			parts = append(parts, memory.Copy(key), memory.Copy(element))
		}
	case reflect.Pointer, reflect.Struct, reflect.Slice, reflect.Array:
		parts = partsOf(v)
	default:
		return fmt.Errorf("the result holds a %s, which cannot be stored", v.Type())
	}
	for _, part := range parts {
		if err := e.value(part, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// partsOf returns what a pointer, struct, slice or array holds.
func partsOf(v reflect.Value) []reflect.Value {
	var parts []reflect.Value
	switch v.Kind() {
	case reflect.Pointer:
		parts = append(parts, v.Elem())
	case reflect.Struct:
		for i := range v.NumField() {
			parts = append(parts, memory.Field(v, i))
		}
	default:
		for i := range v.Len() {
			parts = append(parts, v.Index(i))
		}
	}
	return parts
}

var errMalformed = errors.New("the stored result is malformed")

// A decoder reads zeros after its first error.
type decoder struct {
	rest []byte
	err  error
}

// number reads a length or a flag. No length exceeds the bytes that are left,
// which bounds what a damaged one can allocate.
func (d *decoder) number() int {
	n, size := binary.Uvarint(d.rest)
	if d.err == nil && (size <= 0 || n > uint64(len(d.rest)-size)) {
		d.err = errMalformed
	}
	if d.err != nil {
		return 0
	}
	d.rest = d.rest[size:]
	return int(n)
}

func (d *decoder) present() bool {
	if d.err == nil && len(d.rest) == 0 {
		d.err = errMalformed
	}
	if d.err != nil {
		return false
	}
	flag := d.rest[0]
	d.rest = d.rest[1:]
	return flag != 0
}

func (d *decoder) blob() []byte {
	n := d.number()
	data := d.rest[:n:n]
	d.rest = d.rest[n:]
	return data
}

func (d *decoder) value(v reflect.Value) {
	if !d.present() {
		return
	}
	if self, ok := v.Addr().Interface().(selfCoding); ok {
		if data := d.blob(); d.err == nil {
			d.err = self.UnmarshalBinary(data)
		}
		return
	}
	switch v.Kind() {
	case reflect.Slice:
		n := d.number()
		v.Set(reflect.MakeSlice(v.Type(), n, n))
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
	default:
	}
	if target, ok := memory.Bytes(v); ok {
		if data := d.blob(); copy(target, data) != max(len(target), len(data)) {
			d.err = errMalformed
		}
		return
	}
	switch v.Kind() {
	case reflect.String:
		v.SetString(string(d.blob()))
	case reflect.Map:
		d.entries(v)
	case reflect.Pointer, reflect.Struct, reflect.Slice, reflect.Array:
		for _, part := range partsOf(v) {
			d.value(part)
		}
	default:
		d.err = errMalformed
	}
}

func (d *decoder) entries(v reflect.Value) {
	v.Set(reflect.MakeMap(v.Type()))
	for range d.number() {
		key, element := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		d.value(key)
		d.value(element)
		v.SetMapIndex(key, element)
	}
}
