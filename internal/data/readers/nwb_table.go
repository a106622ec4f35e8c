package readers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/hdf5"
	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
)

// An nwbTable is a group whose datasets are columns. A column with several values a
// row has a second dataset, name_index, of where each row ends.
type nwbTable struct {
	group  *hdf5.Object
	path   string
	budget *tree.Budget
	recording.Table
	skipped []string // the columns that could not be read, and why
}

var errRegionIndex = errors.New("an index holds references in place of numbers")

// openNWBTable reads a table's ids. It returns nil if there is no such table.
func openNWBTable(root *hdf5.Object, path string, budget *tree.Budget) (*nwbTable, error) {
	group, err := root.Child(path)
	if group == nil {
		return nil, err
	}
	t := &nwbTable{group: group, path: path, budget: budget}
	ids, err := t.data("id")
	if ids == nil {
		return nil, err
	}
	column, err := t.column(ids)
	err = cmp.Or(err, budget.Spend(ids.Len(), 32))
	if err != nil {
		return nil, fmt.Errorf("%s/id: %w", path, err)
	}
	for row := range ids.Len() {
		t.IDs = append(t.IDs, column.Text(row))
	}
	return t, nil
}

func (t *nwbTable) column(n *tree.Node) (c recording.Column, err error) {
	if n.Kind == tree.Text {
		return recording.Column{Name: n.Name, Texts: append([]string{}, n.Texts...)}, nil
	}
	c.Name = n.Name
	c.Numbers, err = n.Floats(t.budget)
	return c, err
}

// readColumns reads the columns of one number or text a row, and those of several texts, such as tags.
func (t *nwbTable) readColumns() error {
	names, err := t.group.Names()
	for _, name := range names {
		stem, isIndex := strings.CutSuffix(name, "_index")
		if name == "id" || name == "spike_times" || isIndex && slices.Contains(names, stem) {
			continue
		}
		if err := t.addColumn(name, slices.Contains(names, name+"_index")); err != nil {
			t.skip(name, err)
		}
	}
	return err
}

func (t *nwbTable) skip(name string, err error) {
	t.skipped = append(t.skipped, fmt.Sprintf("%s/%s (%v)", t.path, name, err))
}

func (t *nwbTable) addColumn(name string, ragged bool) error {
	object, err := t.group.Child(name)
	if object == nil || object.IsGroup() {
		if object == nil && err == nil {
			err = errors.New("it is a link that leads nowhere")
		}
		return err
	}
	if shape, err := object.Shape(); err != nil || len(shape) != 1 || !ragged && shape[0] != len(t.IDs) {
		return err
	}
	n, err := object.Data()
	if err != nil || n.Kind != tree.Text && (ragged || n.Kind != tree.Numbers) {
		return err
	}
	n.Name = name
	column, err := t.column(n)
	if err == nil && ragged {
		column.Texts, err = t.joined(name, n.Texts)
	}
	if err == nil {
		t.Columns = append(t.Columns, column)
	}
	return err
}

// joined returns each row's texts with commas between.
func (t *nwbTable) joined(name string, texts []string) ([]string, error) {
	ends, err := t.ends(name, len(texts))
	rows, start := make([]string, len(ends)), 0
	for row, end := range ends {
		rows[row], start = strings.Join(texts[start:end], recording.TagSeparator), end
	}
	return rows, err
}

// data returns a dataset below the table, or nil.
func (t *nwbTable) data(name string) (*tree.Node, error) {
	object, err := t.group.Child(name)
	if object == nil || object.IsGroup() {
		return nil, err
	}
	return object.Data()
}

// ends returns where each row ends among a column's values. With no index, each row has one.
func (t *nwbTable) ends(name string, values int) (ends []int, err error) {
	index, err := t.data(name + "_index")
	stored := make([]float64, len(t.IDs))
	for row := range stored {
		stored[row] = float64(row + 1)
	}
	if index != nil && index.Kind != tree.Numbers {
		return nil, errRegionIndex
	} else if index != nil {
		stored, err = index.Floats(t.budget)
	}
	if err != nil {
		return nil, err
	}
	start := 0
	for _, end := range stored {
		if !(end >= float64(start) && end <= float64(values)) {
			break
		}
		start = int(end)
		ends = append(ends, start)
	}
	if len(ends) != len(t.IDs) || start != values {
		return nil, fmt.Errorf("its index does not share %d values among %d rows", values, len(t.IDs))
	}
	return ends, nil
}

// ragged returns each row's numbers, in runs of width, or nil if there is no such column.
func (t *nwbTable) ragged(name string, width int) ([][]float64, error) {
	data, err := t.data(name)
	if data == nil {
		return nil, err
	}
	values, err := data.Floats(t.budget)
	if err != nil {
		return nil, err
	}
	ends, err := t.ends(name, len(values)/width)
	if err != nil {
		return nil, err
	}
	rows, start := [][]float64{}, 0
	for _, end := range ends {
		rows, start = append(rows, values[start*width:end*width]), end
	}
	return rows, nil
}
