package readers

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spikebook/spikebook/internal/formats/parquet"
	"github.com/spikebook/spikebook/internal/formats/tree"
)

// readParquet reads a flat table, or one with a list of times in each neuron's row.
func readParquet(source *io.SectionReader, budget *tree.Budget, options Options) (Recording, error) {
	file, err := parquet.Open(source, budget)
	if err != nil {
		return Recording{}, err
	}
	rows := parquetRows{file: file, list: -1, fields: make([][]byte, len(file.Columns))}
	var header []string
	for c, column := range file.Columns {
		name := column.Path[0]
		if strings.HasPrefix(name, "__index_level_") { // pandas' index
			name = ""
		}
		header = append(header, name)
		if rank, _ := timeRank(name); name == "" || rank == 0 && name != options.TimeColumn {
			continue
		}
		if column.Kind != "" {
			return Recording{}, fmt.Errorf("the column %q is of the type %s; save it as floating-point seconds", name, column.Kind)
		}
		if column.IsList() {
			rows.list = c
		}
	}
	return readGrid(header, options, rows.next)
}

// parquetRows gives a row for each time in a list.
type parquetRows struct {
	file    *parquet.File
	list    int      // the column that is a list of times, or -1
	pending [][]byte // the rest of the current row's list
	fields  [][]byte
}

func (p *parquetRows) next() ([][]byte, error) {
	for len(p.pending) == 0 {
		row, err := p.file.Next()
		if err != nil {
			return nil, err
		}
		for c, values := range row {
			if p.fields[c] = nil; len(values) > 0 {
				p.fields[c] = values[len(values)-1]
			}
		}
		if p.list < 0 {
			return p.fields, nil
		}
		p.pending = row[p.list]
	}
	p.fields[p.list], p.pending = p.pending[0], p.pending[1:]
	return p.fields, nil
}

func (s *Sheet) readParquet(source *io.SectionReader, budget *tree.Budget) error {
	file, err := parquet.Open(source, budget)
	if err != nil {
		return err
	}
	for _, column := range file.Columns {
		s.header = append(s.header, strings.Join(column.Path, "."))
	}
	s.columns = make([][]string, len(s.header))
	for {
		row, err := file.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for c, values := range row {
			cell := parquetCell(values, file.Columns[c])
			if err := budget.Spend(len(cell), 1); err != nil {
				return err
			}
			s.columns[c] = append(s.columns[c], cell)
		}
	}
}

// parquetCell names a type that is not read, so that it cannot pass for a number.
func parquetCell(values [][]byte, column parquet.Column) string {
	switch {
	case column.IsList():
		return "LIST"
	case column.Kind != "" && column.Kind != parquet.Date && column.Kind != parquet.Timestamp:
		return string(column.Kind)
	case len(values) == 0:
		return ""
	}
	return strings.TrimSpace(string(values[0]))
}
