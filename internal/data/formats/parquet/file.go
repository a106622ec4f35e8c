// Package parquet reads the rows of a Parquet file as text. The library parquet-go, against which
// it is tested, allocates whatever a file claims, and would add half a second to linking each cell.
package parquet

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// Magic begins and ends a file.
const Magic = "PAR1"

const maxDepth = 64

// The widest decimals that any writer makes.
const maxDecimalBytes, maxDecimalScale = 32, 76

var errDamaged = errors.New("it is a truncated or damaged Parquet file")

func damaged(cause error) error { return fmt.Errorf("%w: %w", errDamaged, cause) }

// A Kind is a type whose stored values are not what they stand for.
type Kind string

// Dates and timestamps are read in ISO 8601 form, decimals and half floats as numbers, and times of day as they are stored.
const (
	Date      Kind = "DATE"
	Timestamp Kind = "TIMESTAMP"
	TimeOfDay Kind = "TIME"
	Decimal   Kind = "DECIMAL"
	Float16   Kind = "FLOAT16"
)

// A Column is a leaf of the schema.
type Column struct {
	Path []string
	Kind Kind // "" for plain numbers and text

	physical                     int
	size                         int // of a value in bytes; 0 if it varies
	unsigned                     bool
	scale                        int   // the digits after a decimal's point
	perSecond                    int64 // of a timestamp
	maxRepetition, maxDefinition uint64
}

// IsList reports whether a row may have several values.
func (c Column) IsList() bool { return c.maxRepetition > 0 }

// IsNested reports whether a row may have lists within a list.
func (c Column) IsNested() bool { return c.maxRepetition > 1 }

// A File is read a row at a time, and holds one page of each column.
type File struct {
	Columns []Column

	source *io.SectionReader
	budget *tree.Budget
	groups []record
	chunks []chunk
	left   int64 // rows in the current group
	row    [][][]byte
}

// Open reads a file's footer.
func Open(source *io.SectionReader, budget *tree.Budget) (*File, error) {
	var tail [8]byte
	_, _ = source.ReadAt(tail[:], max(source.Size()-8, 0)) // zeros fail the next test
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	if string(tail[4:]) != Magic || length > source.Size()-12 {
		return nil, errDamaged
	}
	footer, err := readStruct(bufio.NewReader(io.NewSectionReader(source, source.Size()-8-length, length)), budget)
	if err != nil {
		return nil, err
	}
	schema := footer.field(fileSchema).items
	if len(schema) == 0 || !footer.has(fileGroups) {
		return nil, errDamaged
	}
	f := &File{source: source, budget: budget, groups: footer.field(fileGroups).items}
	if _, err := f.addColumns(schema[1:], schema[0].int(elementChildren), Column{}); err != nil {
		return nil, err
	}
	f.row = make([][][]byte, len(f.Columns))
	return f, nil
}

// addColumns takes a group's children from the schema, which lists them depth first.
func (f *File) addColumns(schema []record, children int, group Column) (rest []record, err error) {
	for range children {
		if len(schema) == 0 || len(group.Path) > maxDepth {
			return nil, errDamaged
		}
		element, c := schema[0], group
		schema, c.Path = schema[1:], append(slices.Clip(c.Path), element.field(elementName).text)
		if element.int(elementRepetition) != required {
			c.maxDefinition++
		}
		if element.int(elementRepetition) == repeated {
			c.maxRepetition++
		}
		if element.int(elementChildren) > 0 || !element.has(elementType) {
			schema, err = f.addColumns(schema, element.int(elementChildren), c)
		} else {
			err = c.setType(element)
			f.Columns = append(f.Columns, c)
		}
		if err != nil {
			return nil, err
		}
	}
	return schema, nil
}

func (c *Column) setType(element record) error {
	c.physical = element.int(elementType)
	switch c.physical {
	case booleanType, bytesType:
	case int32Type, floatType:
		c.size = 4
	case int64Type, doubleType:
		c.size = 8
	case int96Type:
		c.size, c.Kind = 12, Timestamp
	default:
		c.size = element.int(elementSize)
		if c.physical != fixedBytesType || c.size < 1 || c.size > math.MaxInt32 {
			return errDamaged
		}
	}
	converted, logical := element.int(elementConverted), element.field(elementLogical)
	switch unit := logical.field(logicalTimestamp).field(timestampUnit); {
	case logical.has(logicalDecimal), converted == convertedDecimal:
		c.Kind, c.scale = Decimal, max(element.int(elementScale), logical.field(logicalDecimal).int(decimalScale))
		if c.scale < 0 || c.scale > maxDecimalScale {
			return errDamaged
		}
	case logical.has(logicalDate), converted == convertedDate:
		c.Kind = Date
	case logical.has(logicalTime), converted == convertedTimeMillis, converted == convertedTimeMicros:
		c.Kind = TimeOfDay
	case logical.has(logicalFloat16):
		c.Kind = Float16
	case unit.has(unitNanos):
		c.Kind, c.perSecond = Timestamp, 1e9
	case unit.has(unitMicros), converted == convertedTimestampMicros:
		c.Kind, c.perSecond = Timestamp, 1e6
	case logical.has(logicalTimestamp), converted == convertedTimestampMillis:
		c.Kind, c.perSecond = Timestamp, 1e3
	case logical.has(logicalInteger):
		c.unsigned = logical.field(logicalInteger).int(integerSigned) == 0
	default:
		c.unsigned = converted == convertedUint32 || converted == convertedUint64
	}
	return nil
}

// Next returns each column's values in the next row, without nulls, or io.EOF. They last until the next call.
func (f *File) Next() ([][][]byte, error) {
	for f.left == 0 {
		if len(f.groups) == 0 || len(f.Columns) == 0 {
			return nil, io.EOF
		}
		group := f.groups[0]
		columns := group.field(groupColumns).items
		f.groups, f.left, f.chunks = f.groups[1:], group.field(groupRows).number, nil
		if f.left < 0 ||
			len(columns) != len(f.Columns) {
			return nil, errDamaged
		}
		for c, column := range columns {
			if path := column.field(chunkPath).text; path != "" {
				return nil, fmt.Errorf("it only lists other Parquet files; load one such as %q", path)
			}
			f.chunks = append(f.chunks, newChunk(f.source, &f.Columns[c], column.field(chunkMeta), f.budget))
		}
	}
	f.left--
	for c := range f.chunks {
		var err error
		f.row[c], err = f.chunks[c].nextRow(f.row[c][:0])
		if err != nil {
			return nil, err
		}
		if f.left == 0 && !f.chunks[c].done() {
			return nil, damaged(errors.New("a column has more rows than its group"))
		}
	}
	return f.row, nil
}
