package readers

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/formats/hdf5"
	"github.com/spikebook/spikebook/internal/formats/tree"
	"github.com/spikebook/spikebook/internal/recording"
	"github.com/spikebook/spikebook/models"
)

// An nwbTable is a group whose datasets are columns. A column with several values a
// row has a second dataset, name_index, of where each row ends.
type nwbTable struct {
	group  *hdf5.Object
	path   string
	budget *tree.Budget
	recording.Table
}

// readNWB reads the units and the tables of intervals, and nothing else.
func readNWB(file *io.SectionReader, budget *tree.Budget, options Options) (Recording, error) {
	root, err := hdf5.Open(file, budget)
	if err != nil {
		return Recording{}, err
	}
	version := root.Attribute("nwb_version")
	units, err := openNWBTable(root, cmp.Or(options.Variable, "units"), budget)
	switch {
	case err != nil:
		return Recording{}, err
	case units == nil && version == "":
		names, _ := root.Names()
		return Recording{}, fmt.Errorf("it is an HDF5 file, but not NWB 2 or a MAT-file; it holds %s", recording.Excerpt(names))
	case units == nil:
		return Recording{}, fmt.Errorf("it is NWB %s, but has no table %q of sorted spikes", version, cmp.Or(options.Variable, "units"))
	}
	if _, err := options.unit("s"); err != nil {
		return Recording{}, fmt.Errorf("NWB times are seconds: %w", err)
	}
	c := newCollector()
	if err := c.readUnits(root, units); errors.Is(err, errRegionIndex) {
		return Recording{}, fmt.Errorf("it is in the pre-release layout of NWB %s, where %w; write it again with a current PyNWB or MatNWB", version, err)
	} else if err != nil {
		return Recording{}, err
	}
	if err := c.readIntervals(root, budget); err != nil {
		return Recording{}, err
	}
	return c.finish()
}

var errRegionIndex = errors.New("an index holds references in place of numbers")

func (c *collector) readUnits(root *hdf5.Object, units *nwbTable) error {
	trains, err := units.ragged("spike_times", 1)
	if err == nil && trains == nil {
		err = errors.New("its units have no spike_times")
	}
	if err != nil {
		return err
	}
	if ids := slices.Sorted(slices.Values(units.IDs)); len(slices.Compact(ids)) < len(units.IDs) {
		c.Notef("The units' ids repeat, so the %d neurons are numbered by row from 0; the trait nwb_id has the ids.", len(units.IDs))
		units.Columns, units.IDs = append(units.Columns, typedColumn("nwb_id", units.IDs)), recording.Count(0, len(units.IDs))
	}
	if err := c.addTrains(units.IDs, trains); err != nil {
		return err
	}
	if c.Traits = nameTraits(units.Columns); !slices.ContainsFunc(c.Traits, func(c recording.Column) bool { return c.Name == recording.Region }) {
		regions, err := units.regions(root)
		if err != nil {
			return err
		} else if regions != nil {
			c.Traits = append(c.Traits, recording.Column{Name: recording.Region, Texts: regions})
		}
	}
	observed, err := units.ragged("obs_intervals", 2)
	for _, ends := range observed {
		var epochs []recording.Epoch
		for pair := range slices.Chunk(ends, 2) {
			if pair[0] < pair[1] {
				epochs = append(epochs, recording.Epoch{Start: pair[0], Stop: pair[1]})
			}
		}
		if len(ends) == 0 { // nothing is said
			epochs = []recording.Epoch{{Start: math.Inf(-1), Stop: math.Inf(1)}}
		}
		c.Observed = append(c.Observed, models.Merge(epochs))
	}
	return err
}

// regions returns the location of each unit's first electrode, or nil.
func (t *nwbTable) regions(root *hdf5.Object) ([]string, error) {
	electrodes, err := t.ragged("electrodes", 1)
	table := nwbTable{group: root}
	locations, failure := table.data("general/extracellular_ephys/electrodes/location")
	if err = cmp.Or(err, failure); err != nil || electrodes == nil || locations == nil {
		return nil, err
	}
	regions := make([]string, len(t.IDs))
	for row, own := range electrodes {
		if len(own) > 0 && own[0] >= 0 && own[0] < float64(len(locations.Texts)) {
			regions[row] = locations.Texts[int(own[0])]
		}
	}
	return regions, nil
}

func (c *collector) readIntervals(root *hdf5.Object, budget *tree.Budget) error {
	intervals, err := root.Child("intervals")
	if intervals == nil {
		return err
	}
	names, err := intervals.Names()
	for _, name := range names {
		table, err := openNWBTable(root, "intervals/"+name, budget)
		if err != nil {
			return err
		}
		if table != nil {
			table.Name = name
			c.Tables = append(c.Tables, table.Table)
		}
		if name == "invalid_times" && table != nil && len(table.IDs) > 0 {
			c.Notef("The file marks %d intervals as invalid_times. Their spikes are kept.", len(table.IDs))
		}
	}
	return err
}

// openNWBTable reads a table's ids and its columns of one number or text a row. It
// returns nil if there is no such table.
func openNWBTable(root *hdf5.Object, path string, budget *tree.Budget) (*nwbTable, error) {
	group, err := root.Child(strings.Trim(path, "/"))
	if group == nil {
		return nil, err
	}
	t := &nwbTable{group: group, path: path, budget: budget}
	ids, err := t.data("id")
	if ids == nil {
		return nil, err
	}
	column, err := nodeColumn(ids, budget)
	if err = cmp.Or(err, budget.Spend(ids.Len(), 32)); err != nil {
		return nil, fmt.Errorf("%s/id: %w", path, err)
	}
	for row := range ids.Len() {
		t.IDs = append(t.IDs, column.Text(row))
	}
	names, err := group.Names()
	for _, name := range names {
		stem, isIndex := strings.CutSuffix(name, "_index")
		if name == "id" || name == "spike_times" || isIndex && slices.Contains(names, stem) || slices.Contains(names, name+"_index") {
			continue
		}
		if err := t.addColumn(name); err != nil {
			return nil, fmt.Errorf("%s/%s: %w", path, name, err)
		}
	}
	return t, err
}

func (t *nwbTable) addColumn(name string) error {
	object, err := t.group.Child(name)
	if err != nil || object.IsGroup() {
		return err
	}
	if shape, err := object.Shape(); err != nil || !slices.Equal(shape, []int{len(t.IDs)}) {
		return err
	}
	n, err := object.Data()
	if err != nil || n.Kind == tree.Other {
		return err
	}
	n.Name = name
	column, err := nodeColumn(n, t.budget)
	t.Columns = append(t.Columns, column)
	return err
}

// data returns a dataset below the table, or nil.
func (t *nwbTable) data(name string) (*tree.Node, error) {
	object, err := t.group.Child(name)
	if object == nil || object.IsGroup() {
		return nil, err
	}
	return object.Data()
}

// ragged returns each row's numbers, in runs of width, or nil if there is no such column.
func (t *nwbTable) ragged(name string, width int) (rows [][]float64, err error) {
	defer func() {
		if err != nil && !errors.Is(err, errRegionIndex) {
			err = fmt.Errorf("%s/%s: %w", t.path, name, err)
		}
	}()
	data, err := t.data(name)
	index, indexErr := t.data(name + "_index")
	if err = cmp.Or(err, indexErr); data == nil || err != nil {
		return nil, err
	}
	values, err := data.Floats(t.budget)
	ends := make([]float64, len(t.IDs))
	for row := range ends {
		ends[row] = float64(row + 1)
	}
	if index != nil && index.Kind != tree.Numbers {
		return nil, errRegionIndex
	} else if index != nil && err == nil {
		ends, err = index.Floats(t.budget)
	}
	if err != nil {
		return nil, err
	}
	rows, start := [][]float64{}, 0
	for _, end := range ends {
		if end *= float64(width); !(end >= float64(start) && end <= float64(len(values))) || int(end)%width != 0 {
			break
		}
		rows, start = append(rows, values[start:int(end)]), int(end)
	}
	if len(rows) != len(t.IDs) || start != len(values) {
		return nil, fmt.Errorf("its index does not share %d values among %d rows", len(values)/width, len(t.IDs))
	}
	return rows, nil
}
