package gonb

import (
	"fmt"
	"reflect"
)

// Route makes Send call send and then wait, in place of using the pipes. T must
// have the fields of an Output; its MIME types may be of any string type.
func Route[T any](send func(*T), wait func()) error {
	if send == nil || wait == nil || !resemblesOutput(reflect.TypeFor[T]()) {
		return fmt.Errorf("cannot route output through a %T; pass gonbui.SendData and gonbui.Sync", send)
	}
	link.Lock()
	defer link.Unlock()
	link.broken = nil
	link.send = func(o Output) error {
		send(convert[T](o))
		wait()
		return nil
	}
	return nil
}

func resemblesOutput(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return false
	}
	data, _ := t.FieldByName("Data")
	metadata, _ := t.FieldByName("Metadata")
	id, _ := t.FieldByName("DisplayID")
	return id.Type == reflect.TypeFor[string]() && metadata.Type == reflect.TypeFor[map[string]any]() &&
		data.Type != nil && data.Type.Kind() == reflect.Map &&
		data.Type.Key().Kind() == reflect.String && data.Type.Elem() == reflect.TypeFor[any]()
}

func convert[T any](o Output) *T {
	message := new(T)
	fields := reflect.ValueOf(message).Elem()
	fields.FieldByName("DisplayID").SetString(o.DisplayID)
	fields.FieldByName("Metadata").Set(reflect.ValueOf(o.Metadata))
	data := fields.FieldByName("Data")
	data.Set(reflect.MakeMap(data.Type()))
	for mime, content := range o.Data {
		data.SetMapIndex(reflect.ValueOf(mime).Convert(data.Type().Key()), reflect.ValueOf(content))
	}
	return message
}
