package store

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/run/snapshot"
)

// A Key is a hash of everything that an entry depends on.
type Key string

const keyBytes = 16

// With returns the key for k and the values, which are numbers, text, booleans, and slices and
// structs of those. Types' names, the order of fields and fields that are zero are no part of it,
// so a struct can gain a field whose default is zero, and stored fits keep their keys.
func (k Key) With(values ...any) Key {
	text := []byte(k)
	for _, value := range values {
		text = appendValue(append(text, ' '), reflect.ValueOf(value))
	}
	sum := sha256.Sum256(text)
	return Key(hex.EncodeToString(sum[:keyBytes]))
}

func appendValue(text []byte, v reflect.Value) []byte {
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		fields := slices.SortedFunc(v.Type().Fields(), func(a, b reflect.StructField) int {
			return strings.Compare(a.Name, b.Name)
		})
		text = append(text, '{')
		for _, field := range fields {
			if value := v.FieldByIndex(field.Index); !value.IsZero() {
				text = append(appendValue(append(text, field.Name+":"...), value), ',')
			}
		}
		return append(text, '}')
	case kind == reflect.Slice && v.IsNil():
		return append(text, "nil"...)
	case kind == reflect.Slice, kind == reflect.Array:
		text = append(text, '[')
		for i := range v.Len() {
			text = append(appendValue(text, v.Index(i)), ',')
		}
		return append(text, ']')
	case kind == reflect.String:
		return strconv.AppendQuote(text, v.String())
	case kind == reflect.Bool:
		return strconv.AppendBool(text, v.Bool())
	case v.CanInt():
		return strconv.AppendInt(text, v.Int(), 10)
	case v.CanUint():
		return strconv.AppendUint(text, v.Uint(), 10)
	}
	return strconv.AppendFloat(text, v.Float(), 'g', -1, 64) // any other kind is a bug, and panics
}

// WithNumbers returns the key for k and a long list of numbers.
func WithNumbers[T int32 | float64](k Key, numbers []T) Key {
	return k.With(snapshot.Digest(numbers, digest))
}

func digest[T int32 | float64](numbers []T) []byte {
	sum := sha256.New()
	var buffer []byte
	for chunk := range slices.Chunk(numbers, 1<<14) {
		buffer, _ = binary.Append(buffer[:0], binary.LittleEndian, chunk) // cannot fail for these types
		sum.Write(buffer)
	}
	return sum.Sum(nil)
}
