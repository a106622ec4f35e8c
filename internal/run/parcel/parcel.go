// Package parcel hands a struct to another process of the same program, with its unexported fields, so that
// nobody has to keep a list of them. A field that cannot travel is an error, unless it has the tag parcel:"-".
package parcel

import (
	"encoding/gob"
	"fmt"
	"reflect"
	"unsafe"
)

// Write encodes the struct that value points to.
func Write(out *gob.Encoder, value any) error { return eachPart(value, out.EncodeValue) }

// Read fills the blank struct that value points to with what Write encoded of one of its type.
func Read(in *gob.Decoder, value any) error { return eachPart(value, in.DecodeValue) }

// eachPart visits a pointer to each part that gob can encode whole. The structs of the value's own package are
// taken apart. Those of other packages must keep their content in exported fields, as all that is stored does.
func eachPart(value any, visit func(reflect.Value) error) error {
	root := reflect.ValueOf(value).Elem()
	w := walker{home: root.Type().PkgPath(), visit: visit}
	return w.walk(root, root.Type().Name())
}

type walker struct {
	home  string
	visit func(reflect.Value) error
}

func (w walker) walk(part reflect.Value, path string) error {
	switch kind := part.Kind(); {
	case kind == reflect.Struct && w.isOwn(part.Type()):
		return w.walkFields(part, path)
	case kind == reflect.Interface && part.IsNil():
		return nil
	case kind == reflect.Pointer || w.losesContent(part.Type()):
		return fmt.Errorf("the field %s, of type %s, cannot be sent to another process", path, part.Type())
	}
	if err := w.visit(part.Addr()); err != nil {
		return fmt.Errorf("the field %s: %w", path, err)
	}
	return nil
}

func (w walker) walkFields(whole reflect.Value, path string) error {
	for i := range whole.NumField() {
		field := whole.Type().Field(i)
		if field.Tag.Get("parcel") == "-" {
			continue
		}
		// Reflection reads and sets an unexported field only by way of its address.
		part := reflect.NewAt(field.Type, unsafe.Pointer(whole.Field(i).UnsafeAddr())).Elem()
		if err := w.walk(part, path+"."+field.Name); err != nil {
			return err
		}
	}
	return nil
}

func (w walker) isOwn(t reflect.Type) bool { return t.PkgPath() == w.home || t.Name() == "" }

// losesContent reports whether gob would refuse or drop some of a value.
func (w walker) losesContent(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Interface, reflect.Func, reflect.Chan:
		return true
	case reflect.Slice, reflect.Array, reflect.Map, reflect.Pointer:
		return w.losesContent(t.Elem())
	case reflect.Struct:
		for i := 0; i < t.NumField() && w.isOwn(t); i++ {
			if field := t.Field(i); !field.IsExported() || w.losesContent(field.Type) {
				return true
			}
		}
	}
	return false
}
