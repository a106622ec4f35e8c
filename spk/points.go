package spk

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models/spatial"
)

// Points are places in space, in time, or in both.
type Points struct {
	data readers.Points
	err  error
}

// LoadPoints reads points from a text table, JSON Lines, Excel, Parquet, a DataFrame or a dataset. It takes the
// columns x, y, z and time, or longitude and latitude; failing those, every column of numbers. PointColumns names others.
// Dates become days.
func LoadPoints[S Source](source S, options ...TableOption) (p Points) {
	sheet, _ := openSheet(source, options)
	p.data, p.err = sheet.Points()
	return p
}

// Err returns the error in loading the points, if any.
func (p Points) Err() error {
	if p.err == nil && p.data.Axes == nil {
		return errors.New("there are no points; get some from spk.LoadPoints")
	}
	return p.err
}

// Len returns the number of points. After an error it is 0.
func (p Points) Len() int { return p.plain().Len() }

// Notes lists what was repaired or assumed in loading.
func (p Points) Notes() []string { return slices.Clone(p.data.Notes) }

// Table returns a row for each point, with a column for each axis.
func (p Points) Table() dataframe.DataFrame {
	return limited(p.Err(), func() table.Table { return table.Table{Rows: p.Len(), Columns: p.columns()} })
}

func (p Points) columns() (columns []table.Column) {
	for _, axis := range p.data.Axes {
		columns = append(columns, axisColumn(axis.Name, axis.Dated, func(row int) float64 { return axis.Values[row] }))
	}
	return columns
}

func (p Points) plain() (points spatial.Points) {
	for _, axis := range p.data.Axes {
		points = append(points, axis.Values)
	}
	return points
}

func (p Points) names() (names []string) {
	for _, axis := range p.data.Axes {
		names = append(names, axis.Name)
	}
	return names
}

// timeAxis returns the name of the axis that holds dates or is named as times are, or "" if there is none.
func (p Points) timeAxis() string {
	for _, axis := range p.data.Axes {
		if axis.IsTime() {
			return axis.Name
		}
	}
	return ""
}

func (p Points) key() (key store.Key) {
	for _, axis := range p.data.Axes {
		key = store.WithNumbers(key, axis.Values)
	}
	return key
}

func extentText(axis readers.Axis) string {
	write := display.Number
	if axis.Dated {
		write = dateText
	}
	return write(slices.Min(axis.Values)) + " to " + write(slices.Max(axis.Values))
}

func (p Points) facts() []display.Fact {
	facts := []display.Fact{{Name: "Points", Value: display.Thousands(p.Len())}}
	for _, axis := range p.data.Axes {
		facts = append(facts, display.Fact{Name: axis.Name, Value: extentText(axis)})
	}
	return facts
}

func (p Points) page() display.Page {
	return display.Page{Title: p.data.Name, Sections: append([]display.Section{{Figure: p.Map(), Facts: p.facts()}}, notesSection(p.data.Notes)...)}
}

// Show displays the points, their extent, and the notes from loading.
func (p Points) Show() { show(p.Err(), p.page) }

// String returns the same as text.
func (p Points) String() string { return describe(p.Err(), p.page) }

// plane returns the two axes of the given names, which by default are the first two. y is -1 if there is only one.
func (p Points) plane(names []string) (x, y int, err error) {
	if len(names) == 0 {
		return 0, min(2*len(p.data.Axes)-3, 1), nil
	}
	all := p.names()
	if len(names) == 2 {
		x, y = slices.Index(all, names[0]), slices.Index(all, names[1])
	}
	if x < 0 || y < 0 || x == y {
		return 0, 0, fmt.Errorf("name two different axes of %s, or none, not %q", strings.Join(all, ", "), names)
	}
	return x, y, nil
}
