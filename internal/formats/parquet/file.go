// Package parquet reads the rows of a Parquet file as text. It takes only the metadata's types from
// parquet-go, whose own reader allocates what a file claims, and adds half a second to linking each cell.
package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/spikebook/spikebook/internal/formats/tree"
)

// Magic begins and ends a file.
const Magic = "PAR1"

const maxDepth = 64

var errDamaged = errors.New("it is a truncated or damaged Parquet file")

func damaged(cause error) error { return fmt.Errorf("%w: %w", errDamaged, cause) }

// A Kind is a type whose stored values are not what they stand for.
type Kind string

// Dates and timestamps are read in ISO 8601 form, and the others as they are stored.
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

	physical                     format.Type
	size                         int // of a value in bytes; 0 if it varies
	unsigned                     bool
	perSecond                    int64 // of a timestamp
	maxRepetition, maxDefinition uint64
}

// IsList reports whether a row may have several values.
func (c Column) IsList() bool { return c.maxRepetition > 0 }

// A File is read a row at a time, and holds one page of each column.
type File struct {
	Columns []Column

	source *io.SectionReader
	budget *tree.Budget
	groups []format.RowGroup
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
	footer, err := budget.Read(io.NewSectionReader(source, source.Size()-8-length, length), int(length), 1)
	if err != nil {
		return nil, err
	}
	var metadata format.FileMetaData
	if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReaderFromBytes(footer)).Decode(&metadata); err != nil {
		return nil, damaged(err)
	}
	if len(metadata.Schema) == 0 {
		return nil, errDamaged
	}
	f := &File{source: source, budget: budget, groups: metadata.RowGroups}
	if _, err := f.addColumns(metadata.Schema[1:], metadata.Schema[0].NumChildren.V, Column{}); err != nil {
		return nil, err
	}
	f.row = make([][][]byte, len(f.Columns))
	return f, nil
}

// addColumns takes a group's children from the schema, which lists them depth first.
func (f *File) addColumns(schema []format.SchemaElement, children int32, group Column) (rest []format.SchemaElement, err error) {
	for range children {
		if len(schema) == 0 || len(group.Path) > maxDepth {
			return nil, errDamaged
		}
		element, c := schema[0], group
		schema, c.Path = schema[1:], append(slices.Clip(c.Path), element.Name)
		if element.RepetitionType.V != format.Required {
			c.maxDefinition++
		}
		if element.RepetitionType.V == format.Repeated {
			c.maxRepetition++
		}
		if element.NumChildren.V > 0 || !element.Type.Valid {
			schema, err = f.addColumns(schema, element.NumChildren.V, c)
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

func (c *Column) setType(element format.SchemaElement) error {
	switch c.physical = element.Type.V; c.physical {
	case format.Boolean, format.ByteArray:
	case format.Int32, format.Float:
		c.size = 4
	case format.Int64, format.Double:
		c.size = 8
	case format.Int96:
		c.size, c.Kind = 12, Timestamp
	default:
		if c.size = int(element.TypeLength.V); c.physical != format.FixedLenByteArray || c.size < 1 {
			return errDamaged
		}
	}
	// Older writers give only the converted type.
	switch element.ConvertedType.V {
	case deprecated.Decimal:
		c.Kind = Decimal
	case deprecated.Date:
		c.Kind = Date
	case deprecated.TimeMillis, deprecated.TimeMicros:
		c.Kind = TimeOfDay
	case deprecated.TimestampMillis:
		c.Kind, c.perSecond = Timestamp, 1e3
	case deprecated.TimestampMicros:
		c.Kind, c.perSecond = Timestamp, 1e6
	case deprecated.Uint32, deprecated.Uint64:
		c.unsigned = true
	}
	switch logical := element.LogicalType.Value.(type) {
	case *format.DecimalType:
		c.Kind = Decimal
	case *format.DateType:
		c.Kind = Date
	case *format.TimeType:
		c.Kind = TimeOfDay
	case *format.Float16Type:
		c.Kind = Float16
	case *format.IntType:
		c.unsigned = !logical.IsSigned
	case *format.TimestampType:
		c.Kind, c.perSecond = Timestamp, 1e3
		switch logical.Unit.Value.(type) {
		case *format.MicroSeconds:
			c.perSecond = 1e6
		case *format.NanoSeconds:
			c.perSecond = 1e9
		}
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
		if f.groups, f.left, f.chunks = f.groups[1:], group.NumRows, nil; f.left < 0 || len(group.Columns) != len(f.Columns) {
			return nil, errDamaged
		}
		for c, column := range group.Columns {
			if column.FilePath != "" {
				return nil, fmt.Errorf("it only lists other Parquet files; load one such as %q", column.FilePath)
			}
			f.chunks = append(f.chunks, newChunk(f.source, &f.Columns[c], column.MetaData, f.budget))
		}
	}
	f.left--
	for c := range f.chunks {
		var err error
		if f.row[c], err = f.chunks[c].nextRow(f.row[c][:0]); err != nil {
			return nil, err
		}
		if f.left == 0 && !f.chunks[c].done() {
			return nil, damaged(errors.New("a column has more rows than its group"))
		}
	}
	return f.row, nil
}
