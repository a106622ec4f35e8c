package readers

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A role is the headers that a kind of column goes by, the surest first.
type role string

const (
	xRole      role = "x longitude lon lng long easting"
	yRole      role = "y latitude lat northing"
	zRole      role = "z"
	timeRole   role = "time datetime timestamp date t createdat created published publishedat sent day"
	authorRole role = "author sender user username from source byline writer speaker screenname"
	textRole   role = "text fulltext body content message document tweet words abstract title"
	idRole     role = "id index row unnamed level label cluster class group truth parent"
)

// rank is 0 for a header that does not name the role, and higher the more surely it does.
func (r role) rank(header string) int {
	header, _, _ = strings.Cut(strings.ReplaceAll(header, "[", "("), "(")
	parts := slices.DeleteFunc(words(header), func(word string) bool {
		return slices.Contains(strings.Fields("pos position coord coordinate decimal m km cm mm "+
			"um µm px deg degrees s ms days utc name"), word)
	})
	names := strings.Fields(string(r))
	if at := slices.Index(names, strings.Join(parts, "")); at >= 0 {
		return len(names) - at
	}
	return 0
}

func (s *Sheet) isKnown(header string) bool {
	o := s.options
	given := slices.Concat(o.Axes, []string{o.TimeColumn, o.AuthorColumn, o.TextColumn})
	return header != "" && len(header) < 100 && !isNumber(header) &&
		(slices.ContainsFunc(given, func(name string) bool { return strings.EqualFold(name, header) }) ||
			slices.ContainsFunc([]role{xRole, yRole, timeRole, authorRole, textRole},
				func(r role) bool { return r.rank(header) > 0 }))
}

// find returns the column that the user named, or else the one that best fits the role, or -1.
func (s *Sheet) find(given string, r role, what string) (int, error) {
	if given != "" {
		return findColumn(s.header, len(s.header), given, what, nil)
	}
	best, top := -1, 0
	for column, name := range s.header {
		if rank := r.rank(name); rank > top {
			best, top = column, rank
		}
	}
	for _, name := range s.header[best+1:] {
		if top > 0 && r.rank(name) == top {
			return 0, fmt.Errorf("both %q and %q could be the %s; rename one, or name the columns to use",
				s.header[best], name, what)
		}
	}
	return best, nil
}

// findTime joins a column of dates to one of times of day, if the table has the two apart.
func (s *Sheet) findTime(given string) (int, error) {
	column, err := s.find(given, timeRole, "time")
	day := slices.IndexFunc(s.header, func(name string) bool { return role("date day").rank(name) > 0 })
	if err != nil || column < 0 || day < 0 || day == column || !strings.Contains(s.columns[column][0], ":") ||
		isDate(s.columns[column][0]) {
		return column, err
	}
	for row, clock := range s.columns[column] {
		s.columns[column][row] = s.columns[day][row] + " " + clock
	}
	s.notef("Joined the columns %s and %s.", s.label(day), s.label(column))
	s.joined = 1 + day
	return column, nil
}

// An Axis is a column of numbers, or of dates as days since 1970 began in UTC.
type Axis struct {
	Name   string
	Values []float64
	Dated  bool
}

// Excel counts days from the end of 1899. A column of dates that has lost its format is known by its header,
// and by lying within the years 1927 to 2119.
const excelEpoch, excelFirst, excelLast = -25569, 10_000, 80_000

func (s *Sheet) axis(column int) (a Axis, err error) {
	cells := s.columns[column]
	if row := slices.IndexFunc(cells, isMissing); row >= 0 {
		return a, s.fault(row, column, errors.New("the value is missing; fill it in or remove the row"))
	}
	isTime := timeRole.rank(s.header[column]) > 0
	notCompactDate := func(cell string) bool {
		d, err := parseDate(cell)
		_, exists := d.days(false)
		return len(cell) != 8 || !isNumber(cell) || err != nil || !exists || d.year < 1800 || d.year > 2200
	}
	a.Name = s.label(column)
	if isDate(cells[0]) && !isNumber(cells[0]) ||
		isTime && !slices.ContainsFunc(cells, notCompactDate) {
		a.Values, err = s.dates(column)
		a.Dated = true
		return a, err
	}
	a.Values, err = s.numbers(column)
	if err == nil && s.workbook && role("date").rank(s.header[column]) > 0 &&
		slices.Min(a.Values) > excelFirst && slices.Max(a.Values) < excelLast {
		for row := range a.Values {
			a.Values[row] += excelEpoch
		}
		a.Dated = true
		s.notef("Read the column %s as Excel's dates.", a.Name)
	}
	return a, err
}

func (s *Sheet) numbers(column int) ([]float64, error) {
	values := make([]float64, s.rows())
	var examples [numberStyles]string
	for row, cell := range s.columns[column] {
		x, style := parseNumber([]byte(cell))
		if style == notNumber {
			if seconds, isClock := parseClock(cell); isClock {
				x, style = seconds, noDecimals
			}
		}
		if style == notNumber || math.IsNaN(x-x) {
			return nil, s.fault(row, column, fmt.Errorf("%.40q is neither a plain finite number "+
				"nor a date such as 2024-01-31; write it without units or thousands separators", cell))
		}
		values[row], examples[style] = x, cell
	}
	switch point, comma, doubtful := examples[decimalPoint], examples[decimalComma], examples[commaOrThousands]; {
	case point != "" && comma+doubtful != "":
		return nil, fmt.Errorf("the column %s mixes points and commas, as in %q and %q; "+
			"save it with one decimal mark and no thousands separators", s.label(column), point, max(comma, doubtful))
	case doubtful != "" && comma == "":
		return nil, fmt.Errorf("in the column %s, the comma in %q could mark decimals or thousands; "+
			"save it with decimal points and no thousands separators", s.label(column), doubtful)
	}
	return values, nil
}

func (s *Sheet) dates(column int) ([]float64, error) {
	dates := make([]date, s.rows())
	var dayFirst, monthFirst, doubtful string // an example of each
	for row, cell := range s.columns[column] {
		d, err := parseDate(cell)
		dates[row] = d
		switch {
		case err != nil:
			return nil, s.fault(row, column, fmt.Errorf("%.40q is not a date, as the column's first value is; "+
				"write it as 2024-01-31 or 2024-01-31 13:45", cell))
		case !d.unordered || d.day == d.month:
		case d.day > 12:
			dayFirst = cell
		case d.month > 12:
			monthFirst = cell
		case !d.dotted: // dates with dots put the day first
			doubtful = cell
		}
	}
	order := strings.ToLower(s.options.DateOrder)
	switch {
	case order == "dmy" || order == "mdy":
	case order != "":
		return nil, fmt.Errorf("the order of dates must be dmy or mdy, not %q", order)
	case dayFirst != "" && monthFirst != "":
		return nil, fmt.Errorf("the column %s puts the day first in %q and the month first in %q; "+
			"write all its dates one way", s.label(column), dayFirst, monthFirst)
	case monthFirst != "":
		order = "mdy"
	case dayFirst == "" && doubtful != "":
		return nil, fmt.Errorf("in the column %s, %q could have the day or the month first; "+
			"say dmy or mdy (spk.DateOrder or --date-order)", s.label(column), doubtful)
	}
	values := make([]float64, len(dates))
	for row, d := range dates {
		var exists bool
		values[row], exists = d.days(order == "mdy")
		if !exists {
			return nil, s.fault(row, column, fmt.Errorf("the calendar has no day %.40q", s.columns[column][row]))
		}
	}
	return values, nil
}

// checkNoSummary refuses a last row of totals, whose numbers would pass for data.
func (s *Sheet) checkNoSummary() error {
	last := s.rows() - 1
	if cell := s.columns[0][last]; slices.Contains([]string{"total", "totals", "grand total",
		"sum", "mean", "average"}, strings.ToLower(cell)) && !slices.Contains(s.columns[0][:last], cell) {
		return s.fault(last, 0, fmt.Errorf("%q marks a summary, not data; remove the row", cell))
	}
	return nil
}
