package readers

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/parquet"
	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// readParquet reads a flat table, or one with a list of times in each row.
func readParquet(source *io.SectionReader, budget *tree.Budget, options Options) (Recording, error) {
	file, err := parquet.Open(source, budget)
	if err != nil {
		return Recording{}, err
	}
	var (
		header []string
		lists  []int
	)
	for c, column := range file.Columns {
		name := column.Path[0]
		if last := column.Path[len(column.Path)-1]; !among(last, "element item array array_element") { // a struct's field
			name = last
		}
		if strings.HasPrefix(name, "__index_level_") { // pandas' index
			name = ""
		}
		header = append(header, name)
		if column.IsList() {
			lists = append(lists, c)
		}
	}
	rows := parquetRows{file: file, list: -1, fields: make([][]byte, len(header))}
	rows.roles, err = findRoles(header, len(header), options)
	if err != nil {
		return Recording{}, err
	}
	if rows.time < 0 && len(lists) == 1 {
		rows.time, options.TimeColumn = lists[0], strconv.Itoa(lists[0]+1)
	}
	if rows.time < 0 && lists != nil {
		return Recording{}, fmt.Errorf("of its columns %q, several are lists; %s", header, chooseColumns)
	}
	if rows.time < 0 {
		return readGrid(header, options, rows.next)
	}
	switch times := file.Columns[rows.time]; {
	case times.Kind != "" && times.Kind != parquet.Decimal && times.Kind != parquet.Float16:
		return Recording{}, fmt.Errorf("the column %q is of the type %s; save it as floating-point seconds",
			header[rows.time], times.Kind)
	case times.IsNested():
		return Recording{}, fmt.Errorf("the column %q has lists of lists; save a row for each neuron and trial",
			header[rows.time])
	case times.IsList():
		rows.list = rows.time
		named := slices.DeleteFunc(slices.Clone(header), func(name string) bool { return name == "" })
		if len(named) == 1 { // nothing names the rows, so their order does
			header, rows.fields, rows.numbered = append(header, "neuron"), append(rows.fields, nil), true
		}
	}
	return readGrid(header, options, rows.next)
}

// parquetRows gives a row for each time in a list. Other lists of its length give a value to each.
type parquetRows struct {
	file *parquet.File
	roles
	list     int // the column that is a list of times, or -1
	numbered bool
	number   int
	row      [][][]byte
	taken    int // of the row's times
	fields   [][]byte
}

func (p *parquetRows) next() (_ [][]byte, err error) {
	for p.list < 0 || p.row == nil || p.taken >= len(p.row[p.list]) {
		p.row, err = p.file.Next()
		if err != nil {
			return nil, err
		}
		if err := p.begin(); err != nil {
			return nil, err
		}
		switch {
		case p.list < 0:
			return p.fields, nil
		case len(p.row[p.list]) == 0 && (p.neuron < 0 || !p.file.Columns[p.neuron].IsList()):
			p.fields[p.list] = []byte(noSpike)
			return p.fields, nil
		}
	}
	for c, values := range p.row {
		if len(values) == len(p.row[p.list]) {
			p.fields[c] = values[p.taken]
		}
	}
	p.taken++
	return p.fields, nil
}

// begin starts on a new row.
func (p *parquetRows) begin() error {
	for c, values := range p.row {
		isList := p.file.Columns[c].IsList()
		p.fields[c] = nil
		if len(values) > 0 && !isList {
			p.fields[c] = values[0]
		}
		if isList && (c == p.neuron || c == p.trial) && (p.list < 0 || len(values) != len(p.row[p.list])) {
			return fmt.Errorf("row %d (from 0) has %d values of %s, which is not one for each of its times",
				p.number, len(values), p.file.Columns[c].Path[0])
		}
	}
	if p.numbered {
		p.fields[len(p.fields)-1] = []byte(strconv.Itoa(p.number))
	}
	p.number++
	p.taken = 0
	return nil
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
	case column.Kind == parquet.TimeOfDay:
		return string(column.Kind)
	case len(values) == 0:
		return ""
	}
	return strings.TrimSpace(string(values[0]))
}
