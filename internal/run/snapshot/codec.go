package snapshot

import (
	"bufio"
	"encoding"
	"encoding/binary"
	"encoding/gob"
	"fmt"
	"reflect"
	"unsafe"
)

// A snapshot is a value's parts in order. What holds no pointers is written as it lies in memory, and a
// slice of such things is used where it lies in the file. A text, a slice or a pointer starts with its length.
const (
	wordBytes = 8 // of a length, and the alignment of every part
	nilLength = -1
	// deepest ends the walk through a type that refers to itself.
	deepest = 32
)

// isFlat reports whether a type holds no pointers.
func isFlat(t reflect.Type) bool {
	switch kind := t.Kind(); kind {
	case reflect.Array:
		return isFlat(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if !isFlat(field.Type) {
				return false
			}
		}
		return true
	default:
		return reflect.Bool <= kind && kind <= reflect.Complex128
	}
}

// appendLayout describes a type, and reports whether it can be kept.
func appendLayout(layout []byte, t reflect.Type, depth int) (_ []byte, ok bool) {
	encodesItself := reflect.PointerTo(t).Implements(reflect.TypeFor[gob.GobEncoder]()) ||
		reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.BinaryMarshaler]())
	if depth > deepest || encodesItself {
		return nil, false
	}
	layout = fmt.Appendf(layout, "%s %s %d;", t, t.Kind(), t.Size())
	switch t.Kind() {
	case reflect.Array, reflect.Slice, reflect.Pointer:
		return appendLayout(layout, t.Elem(), depth+1)
	case reflect.Struct:
		for field := range t.Fields() {
			if !field.IsExported() {
				continue
			}
			layout, ok = appendLayout(fmt.Appendf(layout, "%s %d:", field.Name, field.Offset), field.Type, depth+1)
			if !ok {
				return nil, false
			}
		}
		return layout, true
	default:
		return layout, t.Kind() == reflect.String || isFlat(t)
	}
}

// bytesOf returns the memory of an addressable value.
func bytesOf(v reflect.Value) []byte {
	return unsafe.Slice((*byte)(v.Addr().UnsafePointer()), v.Type().Size())
}

func padding(size int) int { return -size & (wordBytes - 1) }

// An encoder leaves its errors in out, which keeps the first.
type encoder struct{ out *bufio.Writer }

func (e encoder) bytes(data []byte) {
	var zeros [wordBytes]byte
	_, _ = e.out.Write(data)
	_, _ = e.out.Write(zeros[:padding(len(data))])
}

func (e encoder) length(n int) { e.bytes(binary.NativeEndian.AppendUint64(nil, uint64(n))) }

func (e encoder) value(v reflect.Value) {
	switch kind := v.Kind(); {
	case isFlat(v.Type()):
		e.bytes(bytesOf(v))
	case kind == reflect.String:
		e.length(v.Len())
		e.bytes([]byte(v.String()))
	case kind == reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				e.value(value)
			}
		}
	case kind != reflect.Array && v.IsNil():
		e.length(nilLength)
	case kind == reflect.Pointer:
		e.length(1)
		e.value(v.Elem())
	case isFlat(v.Type().Elem()):
		e.length(v.Len())
		e.bytes(unsafe.Slice((*byte)(v.UnsafePointer()), v.Len()*int(v.Type().Elem().Size())))
	default:
		e.length(v.Len())
		for i := range v.Len() {
			e.value(v.Index(i))
		}
	}
}

// decode reports whether the data held exactly one value. They must be aligned, and must last as long as v.
func decode(data []byte, v reflect.Value) (ok bool) {
	defer func() {
		if recover() != nil { // they were cut short
			ok = false
		}
	}()
	d := decoder{data[:len(data):len(data)]}
	d.value(v)
	return len(d.rest) == 0
}

type decoder struct{ rest []byte }

func (d *decoder) bytes(size int) []byte {
	data := d.rest[:size]
	d.rest = d.rest[size+padding(size):]
	return data
}

func (d *decoder) length() int { return int(binary.NativeEndian.Uint64(d.bytes(wordBytes))) }

func (d *decoder) value(v reflect.Value) {
	switch kind := v.Kind(); {
	case isFlat(v.Type()):
		copy(bytesOf(v), d.bytes(int(v.Type().Size())))
	case kind == reflect.String:
		v.SetString(string(d.bytes(d.length())))
	case kind == reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				d.value(value)
			}
		}
	default:
		d.items(v, d.length())
	}
}

// items fills a pointer, a slice or an array.
func (d *decoder) items(v reflect.Value, length int) {
	item := v.Type().Elem()
	switch {
	case length == nilLength:
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(item))
		d.value(v.Elem())
	case isFlat(item) && length > 0:
		data := d.bytes(length * int(item.Size()))
		v.Set(reflect.SliceAt(item, unsafe.Pointer(unsafe.SliceData(data)), length))
	default:
		if v.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(v.Type(), length, length))
		}
		for i := range length {
			d.value(v.Index(i))
		}
	}
}
