package readers

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/spikebook/spikebook/datasets/internal/tree"
)

const parquetMagic = "PAR1"

// readParquet reads a flat table, or one with a list of times in each neuron's row.
func readParquet(source *io.SectionReader, budget *tree.Budget, options Options) (Recording, error) {
	file, err := openParquet(source, budget)
	if err != nil {
		return Recording{}, err
	}
	rows := parquetRows{groups: file.RowGroups()}
	var header []string
	for _, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		name, kind := path[0], leaf.Node.Type().LogicalType()
		switch text := fmt.Sprint(kind); {
		case strings.HasPrefix(name, "__index_level_"): // pandas' index
			name = ""
		case strings.HasPrefix(text, "DECIMAL"), strings.HasPrefix(text, "TIME"), text == "FLOAT16":
			if rank, _ := timeRank(name); rank > 0 || name == options.TimeColumn {
				return Recording{}, fmt.Errorf("the column %q is of the type %s; save it as floating-point seconds", name, text)
			}
		}
		header = append(header, name)
		rows.unsigned = append(rows.unsigned, strings.HasSuffix(fmt.Sprint(kind), ",false)"))
		if rank, _ := timeRank(name); leaf.MaxRepetitionLevel > 0 && (rank > 0 || name == options.TimeColumn) {
			rows.list = len(header)
		}
	}
	rows.fields = make([][]byte, len(header))
	defer rows.close()
	return readGrid(header, options, rows.next)
}

func openParquet(source *io.SectionReader, budget *tree.Budget) (*parquet.File, error) {
	var tail [8]byte
	_, _ = source.ReadAt(tail[:], max(source.Size()-8, 0)) // zeros fail the next test
	if footer := int64(tail[0]) | int64(tail[1])<<8 | int64(tail[2])<<16 | int64(tail[3])<<24; string(tail[4:]) != parquetMagic || footer > source.Size() {
		return nil, errors.New("it is a truncated or damaged Parquet file")
	}
	file, err := parquet.OpenFile(source, source.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, fmt.Errorf("it is a damaged Parquet file: %w", err)
	}
	return file, chargePages(source, file.Metadata(), budget)
}

// chargePages adds up what the pages claim, since the library allocates it unchecked.
func chargePages(source *io.SectionReader, metadata *format.FileMetaData, budget *tree.Budget) error {
	for _, group := range metadata.RowGroups {
		for _, column := range group.Columns {
			meta := column.MetaData
			start := min(cmp.Or(meta.DictionaryPageOffset, meta.DataPageOffset), cmp.Or(meta.DataPageOffset, meta.DictionaryPageOffset))
			pages := bufio.NewReader(io.NewSectionReader(source, start, meta.TotalCompressedSize))
			for _, err := pages.Peek(1); err == nil; _, err = pages.Peek(1) {
				var page format.PageHeader
				if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(pages)).Decode(&page); err != nil {
					return fmt.Errorf("it is a damaged Parquet file: %w", err)
				}
				values := int(page.DataPageHeader.V.NumValues) + int(page.DataPageHeaderV2.V.NumValues) + int(page.DictionaryPageHeader.V.NumValues)
				_, short := pages.Discard(int(page.CompressedPageSize))
				if err := cmp.Or(budget.Spend(int(page.UncompressedPageSize), 1), budget.Spend(values, 8), short); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

type parquetRows struct {
	groups   []parquet.RowGroup
	unsigned []bool
	list     int // 1 + the column that is a list of times, or 0

	reader  parquet.Rows
	batch   []parquet.Row
	buffer  [256]parquet.Row
	pending []parquet.Value // the rest of the current row's list
	fields  [][]byte
}

func (p *parquetRows) close() {
	if p.reader != nil {
		_ = p.reader.Close() // it was only read
		p.reader = nil
	}
}

func (p *parquetRows) next() ([][]byte, error) {
	for len(p.pending) == 0 {
		row, err := p.nextRow()
		if err != nil {
			return nil, err
		}
		for _, value := range row {
			if value.Column()+1 != p.list {
				p.set(value)
			} else if !value.IsNull() {
				p.pending = append(p.pending, value)
			}
		}
		if p.list == 0 {
			return p.fields, nil
		}
	}
	p.set(p.pending[0])
	p.pending = p.pending[1:]
	return p.fields, nil
}

func (p *parquetRows) nextRow() (parquet.Row, error) {
	for len(p.batch) == 0 {
		if p.reader == nil && len(p.groups) == 0 {
			return nil, io.EOF
		} else if p.reader == nil {
			p.reader, p.groups = p.groups[0].Rows(), p.groups[1:]
		}
		n, err := p.reader.ReadRows(p.buffer[:])
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("it is a damaged Parquet file: %w", err)
		}
		if p.batch = p.buffer[:n]; n == 0 {
			p.close()
		}
	}
	row := p.batch[0]
	p.batch = p.batch[1:]
	return row, nil
}

func (p *parquetRows) set(v parquet.Value) {
	field := p.fields[v.Column()][:0]
	switch kind := v.Kind(); {
	case v.IsNull():
	case kind == parquet.Double:
		field = strconv.AppendFloat(field, v.Double(), 'g', -1, 64)
	case kind == parquet.Float:
		field = strconv.AppendFloat(field, float64(v.Float()), 'g', -1, 64)
	case kind == parquet.Int32 && p.unsigned[v.Column()]:
		field = strconv.AppendUint(field, uint64(v.Uint32()), 10)
	case kind == parquet.Int64 && p.unsigned[v.Column()]:
		field = strconv.AppendUint(field, v.Uint64(), 10)
	default:
		field = append(field, v.String()...)
	}
	p.fields[v.Column()] = field
}
