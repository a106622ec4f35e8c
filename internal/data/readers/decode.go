package readers

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var errBinary = errors.New("it is not a text table, nor in a known binary format; " +
	"export the spikes as CSV, with the columns neuron and time")

// decode undoes gzip and UTF-16, and drops a byte-order mark.
func decode(source io.Reader) (io.Reader, error) {
	r := bufio.NewReaderSize(source, 1<<16)
	if head, _ := r.Peek(2); string(head) == "\x1f\x8b" {
		guard := &bombGuard{packed: r}
		unzipped, err := gzip.NewReader(packedReader{guard})
		if err != nil {
			return nil, fmt.Errorf("it is a damaged gzip file: %w", err)
		}
		guard.unpacked = unzipped
		r = bufio.NewReaderSize(guard, 1<<16)
	}
	head, err := r.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	var zeros [2]int // at even and odd places
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	utf16 := func(order unicode.Endianness) io.Reader {
		return transform.NewReader(r, unicode.UTF16(order, unicode.UseBOM).NewDecoder())
	}
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return nil, errors.New("it is UTF-32 text; save it as UTF-8")
	case bytes.HasPrefix(head, []byte("\xff\xfe")), zeros[0] == 0 && 3*zeros[1] > len(head):
		return utf16(unicode.LittleEndian), nil
	case bytes.HasPrefix(head, []byte("\xfe\xff")), zeros[1] == 0 && 3*zeros[0] > len(head):
		return utf16(unicode.BigEndian), nil
	case zeros[0]+zeros[1] > 0:
		return nil, errBinary
	case bytes.HasPrefix(head, []byte("\xef\xbb\xbf")):
		_, err = r.Discard(3)
		return r, err
	}
	return r, nil
}

// Real tables of spikes shrink about fivefold.
const (
	gzipAllowance = 32 << 20
	gzipExpansion = 100
)

var errBomb = fmt.Errorf("it expands more than %d times, so it is a decompression bomb; "+
	"if it is not, unpack it first", gzipExpansion)

// A bombGuard reads unpacked bytes for as long as the packed ones justify them.
type bombGuard struct {
	packed, unpacked io.Reader
	credit           int64
}

func (g *bombGuard) Read(p []byte) (int, error) {
	n, err := g.unpacked.Read(p)
	g.credit -= int64(n)
	if g.credit < -gzipAllowance {
		return 0, errBomb
	}
	return n, err
}

type packedReader struct{ *bombGuard }

func (r packedReader) Read(p []byte) (int, error) {
	n, err := r.packed.Read(p)
	r.credit += gzipExpansion * int64(n)
	return n, err
}
