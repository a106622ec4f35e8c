package readers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// offerArray offers a vector as one neuron's times, a few columns as a table of spikes, and any other array
// as padded trains or as counts.
func (f *finder) offerArray(n *tree.Node, at place) {
	binned := f.options.BinWidth != nil
	counted := func() bool { return binned && f.checkCounts(n) == nil }
	switch {
	case n.Len() < 2:
	case f.axes != nil || f.options.Threshold != nil || n.IsSparse():
		f.offerNest(singleNest(n), at)
	case len(n.Shape) == 2 && (n.Shape[1] == 2 || n.Shape[0] == 2 && !counted()) && f.offerTwoColumns(n, at):
	case n.IsVector() && (!counted() || len(n.Shape) == 1 && !areLabels(f.floats(n))):
		f.offerTrain(n, at)
	case len(n.Shape) == 2 && !n.IsVector() && f.offerColumns(n, at):
	default:
		f.offerNest(singleNest(n), at)
	}
}

// fewestUnnamed is the shortest array that is taken for spikes with no name to say so. Files are full of
// short vectors that happen to rise, such as colours and settings.
const fewestUnnamed = 10

func (f *finder) offerTrain(n *tree.Node, at place) {
	c := candidate{path: at.path, what: "one neuron's times", named: isSpikeName(n.Name), uses: usesUnit}
	if f.outranked(possible) {
		return
	}
	alone := len(at.around) == 1 && len(at.around[0].Items) == 1
	plausible := c.named || isTimeName(n.Name) || n.Len() >= fewestUnnamed || alone
	var refusal error
	switch times := f.floats(n); {
	case evenlySpaced(times), !c.named && !alone && len(at.around) > 0 && isFrameClock(times):
		refusal = errTimeAxis("--axes spikes")
	case areLabels(times):
		refusal = errors.New("its values are a few whole numbers, as ids and counts are and times are not; " +
			"for one neuron's counts give --bin and --axes bins")
	case ascends(times) && len(times) > 0 && plausible && !isMarkerName(n.Name) && trialRank(n.Name) == 0:
		c.fit = possible
	}
	c.read = func() (Recording, error) {
		if refusal != nil {
			return Recording{}, refusal
		}
		one := singleNest(n)
		one.axes = []axis{spikeAxis}
		return f.readTrains(one, at)
	}
	f.offer(c)
}

// columnsOf returns a matrix's vectors along its longer side, named by their positions from 1.
func (f *finder) columnsOf(n *tree.Node, count int) (columns []*tree.Node, values [][]float64) {
	across, index := 1, make([]int, 2)
	if n.Shape[1] != count {
		across = 0
	}
	all := f.floats(n)
	if len(all) == 0 || f.budget.Spend(len(all), 16) != nil {
		return nil, nil
	}
	values = make([][]float64, count)
	for position := range values {
		values[position] = make([]float64, len(all)/count)
	}
	for offset, value := range all {
		n.Index(offset, index)
		values[index[across]][index[1-across]] = value
	}
	for position, own := range values {
		column := tree.FromFloats(strconv.Itoa(position+1), []int{len(own)}, own)
		f.values[column] = own
		columns = append(columns, column)
	}
	return columns, values
}

func (f *finder) offerMatrix(n *tree.Node, at place, t spikeTable, what string, fit fit, note string) bool {
	t.timing = timing{stated: cmp.Or(unitNamed(n.Unit), statedUnit(n.Name)), integer: n.Integer}
	if n.Name == "cluster_class" {
		t.timing.usual, t.timing.by = "ms", "Wave_clus"
	}
	return f.offer(candidate{
		path: at.path, what: n.Size() + " " + what, fit: fit, named: isSpikeName(n.Name), uses: usesUnit | usesColumns,
		read: func() (Recording, error) {
			r, err := f.readTable(t)
			if note != "" {
				r.Notef("%s", note)
			}
			return r, err
		},
	})
}

// offerTwoColumns takes the column of whole numbers as the neurons.
func (f *finder) offerTwoColumns(n *tree.Node, at place) bool {
	columns, values := f.columnsOf(n, 2)
	given, err := findRoles(nil, 2, f.options)
	if columns == nil || err != nil {
		return false
	}
	ids, fit, note := max(given.neuron, given.trial), likely, ""
	switch first, second := allWhole(values[0]), allWhole(values[1]); {
	case ids >= 0:
	case given.time >= 0:
		ids = 1 - given.time
	case first && second && areCounts(values[0]) && areCounts(values[1]): // of two neurons
		return false
	case first && second:
		ids, fit = 0, possible
		if n.Len() < fewestUnnamed && !isSpikeName(n.Name) {
			fit = misfit
		}
		if distinct(values[1]) < distinct(values[0]) {
			ids = 1
		}
		note = fmt.Sprintf("Both columns are whole numbers. "+
			"Took column %d as the neurons and column %d as the times.", ids+1, 2-ids)
	case first:
		ids = 0
	case second:
		ids = 1
	default:
		return false
	}
	switch {
	case !evenlySpaced(values[1-ids]) || f.options.namesColumns():
	case takeTurns(values[ids]):
		fit, note = possible, evenTimesNote
	default:
		return f.offer(candidate{path: at.path, what: "two columns", uses: usesUnit, read: func() (Recording, error) {
			return Recording{}, errTimeAxis(fmt.Sprint("--time-column ", 2-ids))
		}})
	}
	t := spikeTable{columns: columns, roles: roles{neuron: ids, time: 1 - ids, trial: -1}}
	if given.trial >= 0 {
		t.neuron, t.trial = -1, ids
	}
	return f.offerMatrix(n, at, t, "neurons and times", fit, note)
}

func areCounts(values []float64) bool {
	return areLabels(values) && slices.Contains(values, 0) && !ascends(values)
}

// mostColumns is the most that a table of spikes has, with a waveform in each row.
const mostColumns = 300

// offerColumns offers a matrix with a row for each spike. Only Plexon's columns can be told without the options.
func (f *finder) offerColumns(n *tree.Node, at place) bool {
	const narrow = 6
	width := n.Shape[1]
	if n.Shape[0] <= narrow && n.Shape[0] < width && width > narrow {
		width = n.Shape[0]
	}
	worthReading := f.options.namesColumns() || width <= narrow || isSpikeName(n.Name) || f.asked(at.path)
	if width > mostColumns || !worthReading || f.outranked(likely-1) && !f.options.namesColumns() {
		return false
	}
	columns, values := f.columnsOf(n, width)
	given, err := findRoles(nil, width, f.options)
	if err != nil || len(columns) < 3 {
		return false
	}
	if given.time >= 0 && max(given.neuron, given.trial) >= 0 {
		return f.offerMatrix(n, at, spikeTable{columns: columns, roles: given}, "columns of spikes", likely, "")
	}
	if isPlexon(values) && !f.options.namesColumns() {
		const note = "Took the first columns as Plexon's channel, unit and time. If they are not, name them, " +
			"as in --trial-column 1 --neuron-column 2 --time-column 3."
		return f.offerMatrix(n, at, plexonTable(columns), "channels, units and times", likely, note)
	}
	var ids, others []int
	for position, own := range values {
		if allWhole(own) && (areLabels(own) || distinct(own) < len(own)) {
			ids = append(ids, position+1)
		} else {
			others = append(others, position+1)
		}
	}
	if len(ids) == 0 || len(others) == 0 || width > narrow || f.options.BinWidth != nil && f.checkCounts(n) == nil {
		return false
	}
	if _, padded := f.timesAlong(n); padded {
		return false
	}
	advice := fmt.Sprintf("--neuron-column %d --time-column %d", ids[0], others[0])
	if len(ids) > 1 {
		advice = fmt.Sprintf("--trial-column %d --neuron-column %d --time-column %d", ids[0], ids[1], others[0]) +
			fmt.Sprintf(", or for a channel and a unit --neuron-column %d,%d --time-column %d", ids[0], ids[1], others[0])
	}
	c := candidate{path: at.path, what: n.Size() + " columns", named: isSpikeName(n.Name), uses: usesUnit | usesColumns}
	if c.named {
		c.fit = possible
	}
	c.read = func() (Recording, error) {
		return Recording{}, fmt.Errorf("it has %d columns and no header; name them, "+
			"as in %s (spk.Columns, spk.TrialColumn)", width, advice)
	}
	return f.offer(c)
}

// isPlexon reports whether columns are a channel, a unit within it and a time, with the rows in order of time.
// Trial numbers would differ: with times on one clock they rise, and with times within trials the rows are not in order.
func isPlexon(columns [][]float64) bool {
	const mostUnits, tooFewToTell = 26, 10
	channels, units, times := columns[0], columns[1], columns[2]
	rises := func(values []float64) bool { return ascends(values) && values[0] < values[len(values)-1] }
	return len(times) >= tooFewToTell && ascends(times) && !allWhole(times) && !evenlySpaced(times) &&
		areLabels(channels) && allWhole(units) && slices.Min(units) >= 0 && slices.Max(units) <= mostUnits &&
		!rises(channels) && !rises(units)
}

func plexonTable(columns []*tree.Node) spikeTable {
	columns[0].Name, columns[1].Name = "channel", "unit"
	return spikeTable{columns: columns, roles: roles{sites: []int{0}, sitesGiven: true, neuron: 1, time: 2, trial: -1}}
}
