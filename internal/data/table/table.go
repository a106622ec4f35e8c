// Package table holds results as typed columns, and turns them into DataFrames or
// CSV. Columns are computed row by row, so a long table costs no memory to write.
package table

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// A Table is columns of one length.
type Table struct {
	Rows    int
	Columns []Column
}

// A Column has a name and exactly one source of values.
type Column struct {
	name  string
	float func(row int) float64
	int   func(row int) int
	text  func(row int) string
}

// Floats returns a column of real numbers, where NaN means not available.
func Floats(name string, at func(row int) float64) Column { return Column{name: name, float: at} }

// Ints returns a column of whole numbers.
func Ints(name string, at func(row int) int) Column { return Column{name: name, int: at} }

// Texts returns a column of text.
func Texts(name string, at func(row int) string) Column { return Column{name: name, text: at} }

// IDs returns a column of the user's ids: whole numbers if they all are, else text.
func IDs(name string, ids []string, index func(row int) int) Column {
	numbers := make([]int, len(ids))
	for i, id := range ids {
		numbers[i], _ = strconv.Atoi(id)
		if strconv.Itoa(numbers[i]) != id {
			return Texts(name, func(row int) string { return ids[index(row)] })
		}
	}
	return Ints(name, func(row int) int { return numbers[index(row)] })
}

func collect[T any](rows int, at func(int) T) []T {
	values := make([]T, rows)
	for row := range values {
		values[row] = at(row)
	}
	return values
}

// DataFrame returns the table as a gota DataFrame.
func (t Table) DataFrame() dataframe.DataFrame {
	columns := make([]series.Series, len(t.Columns))
	for i, c := range t.Columns {
		switch {
		case c.float != nil:
			columns[i] = series.New(collect(t.Rows, c.float), series.Float, c.name)
		case c.int != nil:
			columns[i] = series.New(collect(t.Rows, c.int), series.Int, c.name)
		default:
			columns[i] = series.New(collect(t.Rows, c.text), series.String, c.name)
		}
	}
	return dataframe.New(columns...)
}

// WriteCSV writes the table with every digit of its numbers, and NA for NaN.
func (t Table) WriteCSV(w io.Writer) error {
	out, record := csv.NewWriter(w), make([]string, len(t.Columns))
	for row := -1; row < t.Rows; row++ {
		for i, c := range t.Columns {
			switch {
			case row < 0:
				record[i] = Defuse(c.name)
			case c.float != nil:
				record[i] = formatFloat(c.float(row))
			case c.int != nil:
				record[i] = strconv.Itoa(c.int(row))
			default:
				record[i] = Defuse(c.text(row))
			}
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func formatFloat(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return "NA"
	case size != 0 && (size < 1e-5 || size >= 1e15):
		return strconv.FormatFloat(x, 'e', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// Defuse puts an apostrophe before text that a spreadsheet would run as a formula,
// or that a reader would skip as a comment.
func Defuse(text string) string {
	bare := strings.TrimLeft(text, "' ")
	if bare == "" || !strings.ContainsRune("=+-@\t\r#%/`", rune(bare[0])) {
		return text
	}
	if _, err := strconv.Atoi(text); err == nil {
		return text
	}
	return "'" + text
}

// Undefuse undoes Defuse.
func Undefuse(text string) string {
	if bare, marked := strings.CutPrefix(text, "'"); marked && Defuse(bare) == text {
		return bare
	}
	return text
}
