package recording

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Condition compares a column with values, as in "region=CA1,CA3" or "depth<500".
type Condition struct {
	Column   string
	operator string
	values   []string
}

// ParseCondition knows the operators =, !=, <, <=, > and >=.
func ParseCondition(text string) (Condition, error) {
	at := strings.IndexAny(text, "=!<>")
	rest := strings.TrimLeft(text[max(at, 0):], "=!<>")
	c := Condition{Column: strings.TrimSpace(text[:max(at, 0)]), operator: text[max(at, 0) : len(text)-len(rest)]}
	for value := range strings.SplitSeq(rest, ",") {
		c.values = append(c.values, strings.TrimSpace(value))
	}
	if c.operator == "==" {
		c.operator = "="
	}
	if c.Column == "" || !slices.Contains([]string{"=", "!=", "<", "<=", ">", ">="}, c.operator) ||
		strings.TrimSpace(rest) == "" {
		return c, fmt.Errorf("%q is not a condition such as 'region=CA1,CA3' or 'depth<500'; "+
			"in a shell, put it in quotes", text)
	}
	if bound, err := strconv.ParseFloat(strings.TrimSpace(rest), 64); c.orders() && (err != nil || math.IsNaN(bound)) {
		return c, fmt.Errorf("in %q, %s must be followed by one number", text, c.operator)
	}
	return c, nil
}

func (c Condition) orders() bool { return strings.ContainsAny(c.operator, "<>") }

// Rows returns the rows of a table that meet the condition. It is an error if there are none.
func (c Condition) Rows(t Table) (rows []int, err error) {
	column, err := t.Column(c.Column)
	if err == nil && c.orders() {
		_, err = t.Numbers(c.Column)
	}
	if err != nil {
		return nil, err
	}
	var seen []string
	for row := range t.IDs {
		seen = append(seen, column.Text(row))
		if c.holds(column, row) {
			rows = append(rows, row)
		}
	}
	if rows == nil {
		slices.Sort(seen)
		return nil, fmt.Errorf("none of the %s has %s%s%s; the values are %s",
			t.Name, c.Column, c.operator, strings.Join(c.values, ","), Excerpt(slices.Compact(seen)))
	}
	return rows, nil
}

func (c Condition) holds(column Column, row int) bool {
	equals := func(value string) bool {
		if number, err := strconv.ParseFloat(value, 64); err == nil && column.Texts == nil {
			return number == column.Numbers[row]
		}
		return column.matches(row, value)
	}
	if !c.orders() {
		return slices.ContainsFunc(c.values, equals) == (c.operator == "=")
	}
	bound, _ := strconv.ParseFloat(c.values[0], 64) // it was checked in parsing
	value := column.Numbers[row]
	return c.operator[0] == '<' && value < bound || c.operator[0] == '>' && value > bound ||
		len(c.operator) == 2 && value == bound
}
