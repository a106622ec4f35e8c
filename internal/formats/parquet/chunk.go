package parquet

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/spikebook/spikebook/internal/formats/tree"
)

// valueBytes is charged for each value of a page.
const valueBytes = 8

// A chunk is one column of one group of rows.
type chunk struct {
	*Column
	pages      *bufio.Reader
	codec      format.CompressionCodec
	budget     *tree.Budget
	unread     int64 // entries in the pages to come
	dictionary [][]byte

	// The rest of the current page. An entry is a value, a null or an empty list.
	entries                 int
	repetitions, definition []uint64
	values                  [][]byte

	text []byte
}

func newChunk(source *io.SectionReader, column *Column, meta format.ColumnMetaData, budget *tree.Budget) chunk {
	start := min(cmp.Or(meta.DictionaryPageOffset, meta.DataPageOffset), cmp.Or(meta.DataPageOffset, meta.DictionaryPageOffset))
	// Some writers leave the dictionary's header out of the chunk's size, so the count of entries ends it.
	pages := bufio.NewReaderSize(io.NewSectionReader(source, start, source.Size()), 512)
	return chunk{Column: column, pages: pages, codec: meta.Codec, budget: budget, unread: meta.NumValues}
}

func (c *chunk) done() bool { return c.entries == 0 && c.unread == 0 }

func (c *chunk) nextRow(row [][]byte) ([][]byte, error) {
	c.text = c.text[:0]
	for first := true; ; first = false {
		if !first && (!c.IsList() || c.done()) {
			return row, nil
		}
		for c.entries == 0 {
			if err := c.readPage(); err != nil {
				return nil, err
			}
		}
		if c.IsList() {
			if c.repetitions[0] == 0 && !first {
				return row, nil
			}
			c.repetitions = c.repetitions[1:]
		}
		c.entries--
		if c.maxDefinition > 0 {
			level := c.definition[0]
			if c.definition = c.definition[1:]; level < c.maxDefinition {
				continue
			}
		}
		from := len(c.text)
		c.text, c.values = c.appendText(c.text, c.values[0]), c.values[1:]
		row = append(row, c.text[from:len(c.text):len(c.text)])
	}
}

func (c *chunk) readPage() error {
	if c.unread <= 0 {
		return damaged(errors.New("a column has fewer rows than its group"))
	}
	var header format.PageHeader
	if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(c.pages)).Decode(&header); err != nil {
		// Wrapped, an io.EOF would pass for the end of the rows.
		return damaged(errors.New(err.Error()))
	}
	first, second, dictionary := header.DataPageHeader.V, header.DataPageHeaderV2.V, header.DictionaryPageHeader.V
	size := int(header.UncompressedPageSize)
	if err := cmp.Or(c.budget.Spend(size, 1), c.budget.Spend(int(first.NumValues), valueBytes),
		c.budget.Spend(int(second.NumValues), valueBytes), c.budget.Spend(int(dictionary.NumValues), valueBytes)); err != nil {
		return err
	}
	if count := max(first.NumValues, second.NumValues, dictionary.NumValues); count > minCharged {
		if err := c.budget.Spend(int(count), decodedBytes); err != nil {
			return err
		}
	}
	data, err := c.budget.Read(c.pages, int(header.CompressedPageSize), 1)
	switch {
	case errors.Is(err, io.EOF):
		return errDamaged
	case err != nil:
		return err
	case header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(data):
		return damaged(errors.New("a page fails its checksum"))
	}
	switch header.Type {
	case format.DictionaryPage:
		if data, err = decompress(c.codec, data, size); err == nil {
			c.dictionary, err = c.plain(data, int(dictionary.NumValues))
		}
	case format.DataPage:
		err = c.readFirstVersion(first, data, size)
	case format.DataPageV2:
		err = c.readSecondVersion(second, data, size)
	}
	return err
}

// A decoded entry takes up to decodedBytes, but only while its page is read. So ordinary pages are not charged for it.
const minCharged, decodedBytes = 1 << 20, 56

func (c *chunk) readFirstVersion(header format.DataPageHeader, data []byte, size int) error {
	data, err := decompress(c.codec, data, size)
	if err != nil {
		return err
	}
	in, levels := input{data: data}, [2][]byte{}
	for i, most := range []uint64{c.maxRepetition, c.maxDefinition} {
		if most == 0 {
			continue
		}
		if encoding := [...]format.Encoding{header.RepetitionLevelEncoding, header.DefinitionLevelEncoding}[i]; encoding != format.RLE {
			return unsupported(encoding)
		}
		levels[i] = in.prefixed()
	}
	return cmp.Or(in.err, c.decode(int(header.NumValues), levels[0], levels[1], header.Encoding, in.data))
}

func (c *chunk) readSecondVersion(header format.DataPageHeaderV2, data []byte, size int) (err error) {
	in := input{data: data}
	repetitions, definition := in.take(int(header.RepetitionLevelsByteLength)), in.take(int(header.DefinitionLevelsByteLength))
	if compressed := header.IsCompressed.V || !header.IsCompressed.Valid; compressed && len(in.data) > 0 {
		in.data, err = decompress(c.codec, in.data, size-len(repetitions)-len(definition))
	}
	if err := cmp.Or(in.err, err); err != nil {
		return err
	}
	return c.decode(int(header.NumValues), repetitions, definition, header.Encoding, in.data)
}

func (c *chunk) decode(entries int, repetitions, definition []byte, encoding format.Encoding, data []byte) (err error) {
	if c.unread -= int64(entries); c.unread < 0 {
		return damaged(errors.New("a page has more values than its column"))
	}
	count := entries
	if c.IsList() {
		if c.repetitions, err = runs(repetitions, bits.Len64(c.maxRepetition), entries); err != nil {
			return err
		}
	}
	if c.maxDefinition > 0 {
		if c.definition, err = runs(definition, bits.Len64(c.maxDefinition), entries); err != nil {
			return err
		}
		for _, level := range c.definition {
			if level < c.maxDefinition {
				count--
			}
		}
	}
	if c.entries = entries; count > 0 {
		c.values, err = c.decodeValues(encoding, data, count)
	}
	return err
}

func unsupported(what fmt.Stringer) error {
	return fmt.Errorf("it is a Parquet file that uses %s, which cannot be read; save it again with the default settings", what)
}

// An input is bytes to take from. After running out it gives nothing, and keeps the error.
type input struct {
	data []byte
	err  error
}

func (in *input) take(size int) (taken []byte) {
	if size < 0 || size > len(in.data) {
		in.data, in.err = nil, errDamaged
		return nil
	}
	taken, in.data = in.data[:size], in.data[size:]
	return taken
}

func (in *input) prefixed() []byte { return in.take(int(littleEndian(in.take(4)))) }

func (in *input) unsigned() uint64 {
	value, size := binary.Uvarint(in.data)
	in.take(cmp.Or(size, -1))
	return value
}

func (in *input) signed() int64 {
	value, size := binary.Varint(in.data)
	in.take(cmp.Or(size, -1))
	return value
}

func littleEndian(data []byte) uint64 {
	var word [8]byte
	copy(word[:], data)
	return binary.LittleEndian.Uint64(word[:])
}
