package parquet

import (
	"bufio"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// A record is a value in Thrift's compact protocol, in which the footer and the pages' headers are written.
// A field that is missing is the zero record.
type record struct {
	id     int64 // as a field of a struct, from 1
	number int64 // 1 or 0 for a boolean
	text   string
	items  []record // of a list, or the fields of a struct
}

func (r record) field(id int64) record {
	if at := slices.IndexFunc(r.items, func(f record) bool { return f.id == id }); at >= 0 {
		return r.items[at]
	}
	return record{}
}

func (r record) has(ids ...int64) bool {
	return !slices.ContainsFunc(ids, func(id int64) bool { return r.field(id).id == 0 })
}

func (r record) int(id int64) int { return int(r.field(id).number) }

// The types of the protocol.
const (
	thriftTrue = 1 + iota
	thriftFalse
	thriftByte
	thriftInt16
	thriftInt32
	thriftInt64
	thriftDouble
	thriftBinary
	thriftList
	thriftSet
	thriftMap
	thriftStruct
)

const recordBytes = 128

type thriftReader struct {
	in     *bufio.Reader
	budget *tree.Budget
	err    error
}

func readStruct(in *bufio.Reader, budget *tree.Budget) (record, error) {
	t := thriftReader{in: in, budget: budget}
	r := t.read(thriftStruct, 0)
	if t.err != nil && !errors.Is(t.err, tree.ErrTooLarge) {
		return r, errDamaged // an io.EOF would pass for the end of the rows
	}
	return r, t.err
}

// ReadByte keeps the first error, after which it gives zeros, which end every loop.
func (t *thriftReader) ReadByte() (b byte, _ error) {
	if t.err == nil {
		b, t.err = t.in.ReadByte()
	}
	return b, t.err
}

func (t *thriftReader) unsigned() uint64 {
	value, err := binary.ReadUvarint(t)
	if t.err == nil {
		t.err = err
	}
	return value
}

func (t *thriftReader) signed() int64 {
	value := t.unsigned()
	return int64(value>>1) ^ -int64(value&1)
}

func (t *thriftReader) read(kind byte, depth int) (r record) {
	if t.err == nil {
		t.err = t.budget.Spend(1, recordBytes)
	}
	switch {
	case t.err != nil:
	case depth > maxDepth:
		t.err = errDamaged
	case kind <= thriftByte: // a boolean in a list takes a byte
		b, _ := t.ReadByte()
		r.number = int64(b)
	case kind <= thriftInt64:
		r.number = t.signed()
	case kind == thriftDouble:
		_, t.err = t.in.Discard(8)
	case kind == thriftBinary:
		if size := t.unsigned(); t.err == nil {
			var text []byte
			text, t.err = t.budget.Read(t.in, int(size), 1)
			r.text = string(text)
		}
	case kind == thriftList, kind == thriftSet:
		header, _ := t.ReadByte()
		size := uint64(header >> 4)
		if size == 15 {
			size = t.unsigned()
		}
		for ; size > 0 && t.err == nil; size-- {
			r.items = append(r.items, t.read(header&15, depth+1))
		}
	case kind == thriftStruct:
		r.items = t.fields(depth)
	default:
		t.err = errDamaged // Parquet has no maps
	}
	return r
}

func (t *thriftReader) fields(depth int) (fields []record) {
	for id := int64(0); ; {
		header, _ := t.ReadByte()
		if header&15 == 0 {
			return fields
		}
		id += int64(header >> 4)
		if header>>4 == 0 {
			id = t.signed()
		}
		var field record
		if kind := header & 15; kind > thriftFalse {
			field = t.read(kind, depth+1)
		} else if t.err == nil {
			field.number, t.err = int64(thriftFalse-kind), t.budget.Spend(1, recordBytes)
		}
		field.id = id
		fields = append(fields, field)
	}
}
