package archive

import (
	"encoding/gob"
	"io"
)

// Encoder returns a function that writes a value as a payload.
func Encoder[T any](value *T) func(io.Writer) error {
	return func(w io.Writer) error { return gob.NewEncoder(w).Encode(value) }
}

// Decoder returns a function that reads a payload into a value, which it leaves as it is after an error.
func Decoder[T any](value *T) func(io.Reader) error {
	return func(r io.Reader) error {
		var read T
		err := gob.NewDecoder(r).Decode(&read)
		if err == nil {
			*value = read
		}
		return err
	}
}
