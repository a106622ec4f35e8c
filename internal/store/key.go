package store

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
)

// A Key is a hash of everything that an entry depends on.
type Key string

const keyBytes = 16

// With returns the key for k and the values. They must hold no pointers: they are
// hashed as printed, where floats keep every digit.
func (k Key) With(values ...any) Key {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s %#v", k, values))
	return Key(hex.EncodeToString(sum[:keyBytes]))
}

// WithNumbers returns the key for k and a long list of numbers.
func WithNumbers[T int32 | float64](k Key, numbers []T) Key {
	sum := sha256.New()
	var buffer []byte
	for chunk := range slices.Chunk(numbers, 1<<14) {
		buffer, _ = binary.Append(buffer[:0], binary.LittleEndian, chunk) // cannot fail for these types
		sum.Write(buffer)
	}
	return k.With(sum.Sum(nil))
}
