// Package archive reads and writes spikebook's files: a magic line, a line of JSON,
// a payload, and the SHA-256 of all three.
package archive

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
)

const magic = "spikebook\n"

// Format is the newest format that this release writes and reads.
const Format = 1

// maxHeader bounds the JSON line.
const maxHeader = 1 << 16

// A Header says what a file holds.
type Header struct {
	Format int    `json:"format"`
	Kind   string `json:"kind"`
	Label  string `json:"label"` // for people
}

// The ways in which a file can be unreadable.
var (
	ErrForeign = errors.New("it is not a file that spikebook saved")
	ErrDamaged = errors.New("it is truncated or damaged: its checksum does not match")
	ErrNewer   = errors.New("a newer spikebook saved it; upgrade to open it")
)

// Write replaces the file at path atomically.
func Write(path, kind, label string, payload func(io.Writer) error) error {
	return WriteAtomically(path, func(file io.Writer) error {
		sum := sha256.New()
		w := io.MultiWriter(file, sum)
		if _, err := io.WriteString(w, magic); err != nil {
			return err
		}
		if err := json.NewEncoder(w).Encode(Header{Format, kind, label[:min(len(label), 1000)]}); err != nil {
			return err
		}
		if err := payload(w); err != nil {
			return err
		}
		_, err := file.Write(sum.Sum(nil))
		return err
	})
}

// Read verifies the whole file, and only then passes it to payload.
func Read(path string, payload func(Header, io.Reader) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	header, _, err := readHeader(io.NewSectionReader(file, 0, info.Size()))
	if err != nil {
		return err
	}
	size, sum, want := info.Size()-sha256.Size, sha256.New(), make([]byte, sha256.Size)
	if _, err := io.Copy(sum, io.NewSectionReader(file, 0, max(size, 0))); err != nil {
		return err
	}
	if _, err := file.ReadAt(want, size); err != nil || !bytes.Equal(want, sum.Sum(nil)) {
		return ErrDamaged
	}
	_, body, err := readHeader(io.NewSectionReader(file, 0, size))
	if err != nil {
		return err
	}
	return payload(header, body)
}

// Peek reads a file's header without verifying the rest.
func Peek(path string) (Header, error) {
	file, err := os.Open(path)
	if err != nil {
		return Header{}, err
	}
	defer file.Close()
	header, _, err := readHeader(file)
	return header, err
}

func readHeader(file io.Reader) (header Header, rest io.Reader, err error) {
	r := bufio.NewReaderSize(file, maxHeader)
	if line, _ := r.ReadSlice('\n'); string(line) != magic {
		return header, nil, ErrForeign
	}
	if line, err := r.ReadSlice('\n'); err != nil || json.Unmarshal(line, &header) != nil || header.Format < 1 {
		return header, nil, ErrDamaged
	}
	if header.Format > Format {
		return header, nil, fmt.Errorf("its format is %d and this release reads up to %d: %w", header.Format, Format, ErrNewer)
	}
	return header, r, nil
}
