package readers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/hdf5"
	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models"
)

var errNotNWB = errors.New("it has no table of units")

// readNWB reads the units and the tables of intervals, and nothing else.
func readNWB(root *hdf5.Object, budget *tree.Budget, options Options) (Recording, error) {
	units, err := findUnits(root, strings.Trim(options.Variable, "/"), budget)
	if err == nil {
		err = options.allowOnly(usesUnit|usesVariable, "a table of units in NWB")
	}
	if err != nil {
		return Recording{}, err
	}
	c := newCollector()
	if err := c.readUnits(root, units); errors.Is(err, errRegionIndex) {
		return Recording{}, fmt.Errorf("it is in the pre-release layout of NWB %s, where %w; "+
			"write it again with a current PyNWB or MatNWB",
			root.Attribute("nwb_version"), errRegionIndex)
	} else if err != nil {
		return Recording{}, err
	}
	if units.path != "units" && options.Variable == "" {
		c.Notef("Read the units in %s.", units.path)
	}
	if skipped := slices.Concat(units.skipped, c.readIntervals(root, budget)); skipped != nil {
		c.Notef("Skipped what could not be read: %s.", listed(skipped))
	}
	c.ReadAs = "NWB, the table " + units.path
	c.convertIntervals(options)
	return c.finishTimes(timing{}, options)
}

// findUnits returns the chosen table, or else the one at the top, or else the only one among the processed data.
// For a file or a variable that is to be read as plain arrays, it returns errNotNWB.
func findUnits(root *hdf5.Object, chosen string, budget *tree.Budget) (*nwbTable, error) {
	version, paths := root.Attribute("nwb_version"), []string{cmp.Or(chosen, "units")}
	hasTimes := func(path string) (bool, error) {
		times, err := root.Child(path + "/spike_times")
		return times != nil, err
	}
	found, err := hasTimes(paths[0])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", paths[0], err)
	}
	if !found && chosen == "" {
		paths = slices.Concat(groupsBelow(root, "processing", 3), groupsBelow(root, "analysis", 3))
		paths = slices.DeleteFunc(paths, func(path string) bool {
			found, _ := hasTimes(path) // a group that cannot be read is not the one
			return !found
		})
	}
	if len(paths) > 1 {
		return nil, fmt.Errorf("it has several tables of units, %s; choose one, as in --var %s (spk.Variable)",
			recording.Excerpt(paths), shellWord(paths[0]))
	}
	if len(paths) == 1 && (found || chosen == "") {
		if units, err := openNWBTable(root, paths[0], budget); units != nil || err != nil {
			return units, err
		}
	}
	if version == "" || chosen != "" {
		return nil, errNotNWB
	}
	var arrays []string
	held, _ := newFinder(budget, Options{}).contents(root.Tree())
	for _, line := range held {
		if strings.Contains(line, " numbers)") && !strings.HasPrefix(line, "general.") {
			arrays = append(arrays, line)
		}
	}
	return nil, fmt.Errorf("it is NWB %s, but has no units with spike_times. For calcium amplitudes, "+
		"name their array with --var, "+
		"and give --axes bins,neurons, --threshold and --bin. It holds %s", version, listed(arrays))
}

// groupsBelow lists the paths of groups down to a depth.
func groupsBelow(root *hdf5.Object, path string, depth int) (paths []string) {
	group, _ := root.Child(path) // what cannot be read has nothing below it
	if group == nil || !group.IsGroup() {
		return nil
	}
	paths = []string{path}
	if names, _ := group.Names(); depth > 0 {
		for _, name := range names {
			if !group.IsLink(name) {
				paths = append(paths, groupsBelow(root, path+"/"+name, depth-1)...)
			}
		}
	}
	return paths
}

func (c *collector) readUnits(root *hdf5.Object, units *nwbTable) error {
	trains, err := units.ragged("spike_times", 1)
	err = cmp.Or(err, units.readColumns())
	if err != nil {
		return fmt.Errorf("%s/spike_times: %w", units.path, err)
	}
	if ids := slices.Sorted(slices.Values(units.IDs)); len(slices.Compact(ids)) < len(units.IDs) {
		c.Notef("The units' ids repeat, so the %d neurons are numbered by row from 0; the trait nwb_id has the ids.",
			len(units.IDs))
		units.Columns, units.IDs = append(units.Columns, typedColumn("nwb_id",
			units.IDs)), recording.Count(0, len(units.IDs))
	}
	if err := c.addTrains(units.IDs, trains); err != nil {
		return err
	}
	c.Traits = nameTraits(units.Columns)
	if _, err := c.Neurons().Column(recording.Region); err != nil {
		if regions := units.regions(root); regions != nil {
			c.Traits = append(c.Traits, recording.Column{Name: recording.Region, Texts: regions})
		}
	}
	// Without these, unobserved time would pass for silence, so they are needed.
	observed, err := units.ragged("obs_intervals", 2)
	if err != nil {
		return fmt.Errorf("%s/obs_intervals: %w", units.path, err)
	}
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
	return nil
}

// regions returns each unit's location, or nil: that of its peak channel, or else of its first electrode,
// or else of its group of electrodes.
func (t *nwbTable) regions(root *hdf5.Object) (regions []string) {
	for _, source := range []struct {
		column string
		read   func(root *hdf5.Object) ([]string, error)
	}{{"peak_channel_id", t.peakRegions}, {"electrodes", t.electrodeRegions}, {"electrode_group", t.groupRegions}} {
		found, err := source.read(root)
		if err != nil {
			t.skip(source.column, err)
		}
		if regions == nil {
			regions = found
		}
		for row, region := range found {
			if region != "" && (regions[row] == "" || strings.EqualFold(regions[row], "unknown")) {
				regions[row] = region
			}
		}
	}
	return regions
}

// electrodeLocations returns nil if the file has none.
func (t *nwbTable) electrodeLocations(root *hdf5.Object) ([]string, error) {
	locations, err := (&nwbTable{group: root}).data(electrodesPath + "/location")
	if locations == nil {
		return nil, err
	}
	return locations.Texts, nil
}

const electrodesPath = "general/extracellular_ephys/electrodes"

func (t *nwbTable) electrodeRegions(root *hdf5.Object) ([]string, error) {
	electrodes, err := t.ragged("electrodes", 1)
	if electrodes == nil {
		return nil, err
	}
	locations, err := t.electrodeLocations(root)
	if locations == nil {
		return nil, err
	}
	regions := make([]string, len(t.IDs))
	for row, own := range electrodes {
		if len(own) > 0 && own[0] >= 0 && own[0] < float64(len(locations)) {
			regions[row] = locations[int(own[0])]
		}
	}
	return regions, nil
}

// peakRegions follows the Allen Institute's column, which has electrodes' ids and not their rows.
func (t *nwbTable) peakRegions(root *hdf5.Object) ([]string, error) {
	peaks, missing := t.Column("peak_channel_id")
	if missing != nil {
		return nil, nil
	}
	electrodes, err := openNWBTable(root, electrodesPath, t.budget)
	locations, locationErr := t.electrodeLocations(root)
	if electrodes == nil || len(locations) != len(electrodes.IDs) {
		return nil, cmp.Or(err, locationErr)
	}
	locationOf, _ := valuesBy(electrodes.IDs, locations)
	regions := make([]string, len(t.IDs))
	for row := range regions {
		regions[row] = locationOf[peaks.Text(row)]
	}
	return regions, nil
}

func (t *nwbTable) groupRegions(*hdf5.Object) ([]string, error) {
	column, err := t.group.Child("electrode_group")
	if column == nil || !column.HoldsReferences() {
		return nil, err
	}
	groups, err := column.References()
	if len(groups) != len(t.IDs) {
		return nil, err
	}
	regions := make([]string, len(groups))
	for row, group := range groups {
		regions[row] = group.Attribute("location")
	}
	return regions, nil
}

// readIntervals returns what it could not read.
func (c *collector) readIntervals(root *hdf5.Object, budget *tree.Budget) (skipped []string) {
	intervals, err := root.Child("intervals")
	var names []string
	if intervals != nil {
		names, err = intervals.Names()
	}
	if err != nil {
		return []string{fmt.Sprintf("intervals (%v)", err)}
	}
	for _, name := range names {
		table, err := openNWBTable(root, "intervals/"+name, budget)
		if table != nil {
			err = table.readColumns()
			table.Name = name
			c.clearPlaceholders(table.Table)
			c.Tables, skipped = append(c.Tables, table.Table), append(skipped, table.skipped...)
		}
		if err != nil {
			skipped = append(skipped, fmt.Sprintf("intervals/%s (%v)", name, err))
		}
		if name == "invalid_times" && table != nil && len(table.IDs) > 0 {
			c.Notef("The file marks %d intervals as invalid_times. Their spikes are kept.", len(table.IDs))
		}
	}
	return skipped
}

func isTimeColumn(c recording.Column) bool {
	return c.Numbers != nil && (strings.HasSuffix(c.Name, "_time") || strings.HasSuffix(c.Name, "_times"))
}

// clearPlaceholders makes -1 a missing value in a column of times with no other negative one.
func (c *collector) clearPlaceholders(table recording.Table) {
	for _, column := range table.Columns {
		otherNegative := func(t float64) bool { return t < 0 && t != -1 }
		if !isTimeColumn(column) || column.Name == recording.StartTime ||
			slices.ContainsFunc(column.Numbers, otherNegative) {
			continue
		}
		cleared := 0
		for row, t := range column.Numbers {
			if t == -1 {
				column.Numbers[row] = math.NaN()
				cleared++
			}
		}
		if cleared > 0 {
			c.Notef("Took %s of -1 in the %s of %s as missing.", display.Count(cleared, "value"), column.Name, table.Name)
		}
	}
}

// convertIntervals deals with a file whose spikes are not in seconds, against the schema. Its intervals may
// be either way, so each set is converted if that brings its end nearer to the last spike.
func (c *collector) convertIntervals(options Options) {
	unit, err := options.unit("")
	if err != nil || unit == "" || unit == "s" { // an error is reported with the spikes
		return
	}
	latest := func(times []float64) (last float64) {
		for _, t := range times {
			if t > last && !math.IsInf(t, 0) {
				last = t
			}
		}
		return last
	}
	ends := []float64{latest(c.Spikes.Time), latest(c.Spikes.Time)}
	toSeconds(ends[1:], unit, options.SampleRate)
	needsIt := func(name string, times []float64) bool {
		last := latest(times)
		needs := math.Abs(math.Log(last/ends[0])) < math.Abs(math.Log(last/ends[1]))
		c.Notef("Took the times of %s as %s.",
			name, map[bool]string{true: unit + ", like the spikes", false: "seconds"}[needs])
		return needs
	}
	for _, table := range c.Tables {
		if stops, err := table.Numbers(recording.StopTime); err == nil && needsIt(table.Name, stops) {
			for _, column := range table.Columns {
				if isTimeColumn(column) {
					toSeconds(column.Numbers, unit, options.SampleRate)
				}
			}
		}
	}
	var observed []float64
	for _, e := range slices.Concat(c.Observed...) {
		observed = append(observed, e.Start, e.Stop)
	}
	if observed == nil || !needsIt("obs_intervals", observed) {
		return
	}
	toSeconds(observed, unit, options.SampleRate)
	for _, own := range c.Observed {
		for i := range own {
			own[i], observed = recording.Epoch{Start: observed[0], Stop: observed[1]}, observed[2:]
		}
	}
}
