package recording

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Names with a meaning, as in NWB.
const (
	TrialsTable  = "trials"
	invalidTimes = "invalid_times"

	StartTime = "start_time"
	StopTime  = "stop_time"
	OnsetTime = "onset_time"

	Label  = "label"  // a sorter's or curator's grade, such as good
	Region = "region" // of the brain

	// TagSeparator stands between the tags of one interval.
	TagSeparator = ","
)

// A Table describes neurons, trials or other intervals: a row for each.
type Table struct {
	Name    string
	IDs     []string
	Columns []Column
}

// A Column has numbers or, if Texts is not nil, text. NaN and "" are missing values.
type Column struct {
	Name    string
	Numbers []float64
	Texts   []string
}

// Text returns a value as text.
func (c Column) Text(row int) string {
	if c.Texts != nil {
		return c.Texts[row]
	}
	return strconv.FormatFloat(c.Numbers[row], 'f', -1, 64)
}

// Count returns the ids first, first+1 and so on.
func Count(first, rows int) []string {
	ids := make([]string, rows)
	for i := range ids {
		ids[i] = strconv.Itoa(first + i)
	}
	return ids
}

// Column returns the column of a name, in any case. The ids go by the name trial or neuron.
func (t Table) Column(name string) (Column, error) {
	var names []string
	for _, c := range t.Columns {
		if strings.EqualFold(c.Name, name) {
			return c, nil
		}
		names = append(names, c.Name)
	}
	if (t.Name == TrialsTable || t.Name == "neurons") && strings.EqualFold(name+"s", t.Name) {
		return t.idColumn(name), nil
	}
	return Column{}, fmt.Errorf("the table of %s has no column %q; its columns are %s", t.Name, name, Excerpt(names))
}

// idColumn has the ids, as numbers if they all are.
func (t Table) idColumn(name string) Column {
	numbers := make([]float64, len(t.IDs))
	for row, id := range t.IDs {
		var err error
		numbers[row], err = strconv.ParseFloat(id, 64)
		if err != nil {
			return Column{Name: name, Texts: t.IDs}
		}
	}
	return Column{Name: name, Numbers: numbers}
}

// Numbers returns the values of a numeric column.
func (t Table) Numbers(name string) ([]float64, error) {
	c, err := t.Column(name)
	if c.Texts != nil {
		err = fmt.Errorf("the column %q of the %s is text, not numbers", name, t.Name)
	}
	return c.Numbers, err
}

// With adds columns, in place of any of the same names.
func (t Table) With(columns ...Column) Table {
	t.Columns = slices.Clone(t.Columns)
	for _, c := range columns {
		t.Columns = append(slices.DeleteFunc(t.Columns,
			func(old Column) bool { return strings.EqualFold(old.Name, c.Name) }), c)
	}
	return t
}

// Take returns the given rows; -1 gives a row of missing values.
func (t Table) Take(rows []int) Table {
	out := Table{Name: t.Name, IDs: take(t.IDs, rows, "")}
	for _, c := range t.Columns {
		if c.Texts != nil {
			c.Texts = take(c.Texts, rows, "")
		} else {
			c.Numbers = take(c.Numbers, rows, math.NaN())
		}
		out.Columns = append(out.Columns, c)
	}
	return out
}

func take[T any](values []T, rows []int, missing T) []T {
	out := make([]T, len(rows))
	for i, row := range rows {
		out[i] = missing
		if row >= 0 {
			out[i] = values[row]
		}
	}
	return out
}

// rowsOf returns each id's row, or -1.
func (t Table) rowsOf(ids []string) []int {
	rowOf, rows := make(map[string]int, len(t.IDs)), make([]int, len(ids))
	for row, id := range t.IDs {
		rowOf[id] = row + 1
	}
	for i, id := range ids {
		rows[i] = rowOf[id] - 1
	}
	return rows
}

// Find returns the rows with the given ids, in the table's order.
func (t Table) Find(ids []string) ([]int, error) {
	rows := t.rowsOf(ids)
	if i := slices.Index(rows, -1); i >= 0 {
		return nil, fmt.Errorf("none of the %s has the id %q; they are %s", t.Name, ids[i], Excerpt(t.IDs))
	}
	slices.Sort(rows)
	return slices.Compact(rows), nil
}

// Where returns the rows in which a column has one of the values, in any case.
func (t Table) Where(column string, values []string) (rows []int, err error) {
	c, err := t.Column(column)
	if err != nil {
		return nil, err
	}
	var seen []string
	for row := range t.IDs {
		seen = append(seen, c.Text(row))
		if slices.ContainsFunc(values, func(value string) bool { return c.matches(row, value) }) {
			rows = append(rows, row)
		}
	}
	slices.Sort(seen)
	if len(rows) == 0 {
		return nil, fmt.Errorf("none of the %s has the %s %s; the values are %s",
			t.Name, column, Excerpt(values), Excerpt(slices.Compact(seen)))
	}
	return rows, nil
}

// matches compares a row's text with a value, in any case. Files keep true and false as the numbers 1 and 0.
func (c Column) matches(row int, value string) bool {
	if number, isTruth := map[string]float64{"false": 0, "true": 1}[strings.ToLower(value)]; isTruth && c.Texts == nil {
		return c.Numbers[row] == number
	}
	return strings.EqualFold(value, c.Text(row))
}

// Within returns the positions of the values from low to high. what names them in the error.
func Within(values []float64, low, high float64, what string) (rows []int, err error) {
	least, most := math.Inf(1), math.Inf(-1)
	for row, value := range values {
		if low <= value && value <= high {
			rows = append(rows, row)
		}
		if !math.IsNaN(value) {
			least, most = min(least, value), max(most, value)
		}
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("no %s is from %g to %g; they run from %.4g to %.4g", what, low, high, least, most)
	}
	return rows, nil
}

// Excerpt lists the first few of some names, for a message.
func Excerpt(names []string) string {
	const most = 20
	switch {
	case len(names) == 0:
		return "none"
	case len(names) > most:
		return fmt.Sprintf("%.80q and %d more", names[:most], len(names)-most)
	}
	return fmt.Sprintf("%.80q", names)
}
