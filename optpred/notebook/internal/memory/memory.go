// Package memory gives reflection access to unexported fields and to the bytes
// of numbers. It holds all of the notebook package's unsafe code.
package memory

import (
	"reflect"
	"unsafe"
)

// Field returns field i of an addressable struct, as if it were exported.
func Field(v reflect.Value, i int) reflect.Value {
	field := v.Field(i)
	return reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
}

// Copy returns an addressable, shallow copy of v.
func Copy(v reflect.Value) reflect.Value {
	c := reflect.New(v.Type()).Elem()
	c.Set(v)
	return c
}

// IsNil reports whether v is of a kind that can be nil, and is.
func IsNil(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Interface, reflect.Func, reflect.Chan:
		return v.IsNil()
	default:
		return false
	}
}

// Bytes returns the memory, not a copy, of an addressable number or boolean, or
// of a slice of them whose elements have no methods.
func Bytes(v reflect.Value) (data []byte, ok bool) {
	t := v.Type()
	switch {
	case isNumber(t):
		return unsafe.Slice((*byte)(v.Addr().UnsafePointer()), t.Size()), true
	case t.Kind() == reflect.Slice && isNumber(t.Elem()) && reflect.PointerTo(t.Elem()).NumMethod() == 0:
		return unsafe.Slice((*byte)(v.UnsafePointer()), uintptr(v.Len())*t.Elem().Size()), true
	}
	return nil, false
}

func isNumber(t reflect.Type) bool {
	return reflect.Bool <= t.Kind() && t.Kind() <= reflect.Complex128 && t.Kind() != reflect.Uintptr
}
