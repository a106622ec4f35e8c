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

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// valueBytes is charged for each value of a page.
const valueBytes = 8

// A row's text is charged for beyond longRow bytes.
const longRow = 1 << 26

// A chunk is one column of one group of rows.
type chunk struct {
	*Column
	pages      *bufio.Reader
	codec      int
	budget     *tree.Budget
	unread     int64 // entries in the pages to come
	dictionary [][]byte

	// The rest of the current page. An entry is a value, a null or an empty list.
	entries                 int
	repetitions, definition []uint64
	values                  [][]byte

	text []byte
}

func newChunk(source *io.SectionReader, column *Column, meta record, budget *tree.Budget) chunk {
	dictionary, data := meta.field(metaDictionaryAt).number, meta.field(metaDataAt).number
	start := max(min(cmp.Or(dictionary, data), cmp.Or(data, dictionary)), 0)
	// Some writers leave the dictionary's header out of the chunk's size, so the count of entries ends it.
	pages := bufio.NewReaderSize(io.NewSectionReader(source, start, source.Size()), 512)
	return chunk{Column: column, pages: pages, codec: meta.int(metaCodec), budget: budget,
		unread: meta.field(metaEntries).number}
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
			c.definition = c.definition[1:]
			if level < c.maxDefinition {
				continue
			}
		}
		from := len(c.text)
		c.text, c.values = c.appendText(c.text, c.values[0]), c.values[1:]
		// A list can repeat one long entry of the dictionary.
		if from > longRow {
			if err := c.budget.Spend(len(c.text)-from, 1); err != nil {
				return nil, err
			}
		}
		row = append(row, c.text[from:len(c.text):len(c.text)])
	}
}

func (c *chunk) readPage() error {
	if c.unread <= 0 {
		return damaged(errors.New("a column has fewer rows than its group"))
	}
	page, err := readStruct(c.pages, tree.NewBudget(0))
	if err != nil {
		return err
	}
	kind, size, stored := page.int(pageType), page.int(pageSize), page.int(pageStoredSize)
	header := page.field(map[int]int64{firstVersionPage: pageFirstVersion, dictionaryPage: pageDictionary,
		secondVersionPage: pageSecondVersion}[kind])
	entries, entryBytes := header.int(headerEntries), valueBytes
	if !page.has(pageType, pageSize, pageStoredSize) || min(size, stored, entries) < 0 {
		return errDamaged
	}
	if entries > minCharged {
		entryBytes += decodedBytes
	}
	if err := cmp.Or(c.budget.Spend(size, 1), c.budget.Spend(entries, entryBytes)); err != nil {
		return err
	}
	data, err := c.budget.Read(c.pages, stored, 1)
	switch {
	case errors.Is(err, tree.ErrTooLarge):
		return err
	case err != nil:
		return errDamaged
	case page.int(pageChecksum) != 0 && uint32(page.int(pageChecksum)) != crc32.ChecksumIEEE(data):
		return damaged(errors.New("a page fails its checksum"))
	}
	switch kind {
	case dictionaryPage:
		data, err = decompress(c.codec, data, size)
		if err == nil {
			c.dictionary, err = c.plain(data, entries)
		}
	case firstVersionPage:
		err = c.readFirstVersion(header, data, size)
	case secondVersionPage:
		err = c.readSecondVersion(header, data, size)
	}
	return err
}

// A decoded entry takes up to decodedBytes, but only while its page is read. So ordinary pages are not charged for it.
const minCharged, decodedBytes = 1 << 20, 56

func (c *chunk) readFirstVersion(header record, data []byte, size int) error {
	if !header.has(headerEntries, firstEncoding) {
		return errDamaged
	}
	data, err := decompress(c.codec, data, size)
	if err != nil {
		return err
	}
	in, levels := input{data: data}, [2][]byte{}
	for i, most := range []uint64{c.maxRepetition, c.maxDefinition} {
		if most == 0 {
			continue
		}
		if encoding := header.int([...]int64{firstRepetitionEncoding,
			firstDefinitionEncoding}[i]); encoding != runsEncoding {
			return unsupported("encoding", encoding)
		}
		levels[i] = in.prefixed()
	}
	return cmp.Or(in.err, c.decode(header.int(headerEntries), levels[0], levels[1], header.int(firstEncoding), in.data))
}

func (c *chunk) readSecondVersion(header record, data []byte, size int) (err error) {
	if !header.has(headerEntries, secondEncoding, secondDefinitionSize, secondRepetitionSize) {
		return errDamaged
	}
	in := input{data: data}
	repetitions, definition := in.take(header.int(secondRepetitionSize)), in.take(header.int(secondDefinitionSize))
	if compressed := header.int(secondCompressed) == 1 || !header.has(secondCompressed); compressed && len(in.data) > 0 {
		in.data, err = decompress(c.codec, in.data, size-len(repetitions)-len(definition))
	}
	if err := cmp.Or(in.err, err); err != nil {
		return err
	}
	return c.decode(header.int(headerEntries), repetitions, definition, header.int(secondEncoding), in.data)
}

func (c *chunk) decode(entries int, repetitions, definition []byte, encoding int, data []byte) (err error) {
	c.unread -= int64(entries)
	if c.unread < 0 {
		return damaged(errors.New("a page has more values than its column"))
	}
	count := entries
	if c.IsList() {
		c.repetitions, err = runs(repetitions, bits.Len64(c.maxRepetition), entries)
		if err != nil {
			return err
		}
	}
	if c.maxDefinition > 0 {
		c.definition, err = runs(definition, bits.Len64(c.maxDefinition), entries)
		if err != nil {
			return err
		}
		for _, level := range c.definition {
			if level < c.maxDefinition {
				count--
			}
		}
	}
	c.entries = entries
	if count > 0 {
		c.values, err = c.decodeValues(encoding, data, count)
	}
	return err
}

func unsupported(what string, number int) error {
	return fmt.Errorf("it is a Parquet file that uses %s number %d, which cannot be read; "+
		"save it again with the default settings", what, number)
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
