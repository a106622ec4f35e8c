package readers

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
)

// A spikeTable is vectors with a value for each spike: its time, and its neuron, its trial or both.
type spikeTable struct {
	columns []*tree.Node
	roles
	timing timing
	record *tree.Node // with the vectors' other fields; nil if there is none
}

func (t spikeTable) describe() string {
	names := ""
	for _, column := range slices.Concat(t.sites, []int{t.neuron, t.trial}) {
		if column >= 0 {
			names += t.columns[column].Name + ", "
		}
	}
	if names == "" {
		return "the field " + t.columns[t.time].Name
	}
	return fmt.Sprintf("the fields %s and %s", names[:len(names)-2], t.columns[t.time].Name)
}

func length(n *tree.Node) int {
	if n.Kind == tree.Text {
		return len(n.Texts)
	}
	return n.Len()
}

// findTable returns a record's vectors of the length of its times, if one of them has the neurons or the trials.
func findTable(record *tree.Node, options Options) (t spikeTable, found bool) {
	var vectors []*tree.Node
	for _, item := range record.Items {
		if isVector(item) || item.Kind == tree.Text {
			vectors = append(vectors, item)
		}
	}
	if curated := record.Field("clusters").Field("main"); isVector(curated) { // Klusta keeps each clustering by name
		clusters := *curated
		clusters.Name = "clusters"
		vectors = append(vectors, &clusters)
	}
	tried := map[int]bool{}
	for _, times := range vectors {
		wanted := isTimeName(times.Name) || times.Name == "spikes" || options.TimeColumn != ""
		if !wanted || times.Kind != tree.Numbers || tried[times.Len()] {
			continue
		}
		tried[times.Len()] = true
		t = spikeTable{record: record}
		var names []string
		for _, v := range vectors {
			if length(v) == times.Len() {
				t.columns, names = append(t.columns, v), append(names, v.Name)
			}
		}
		var err error
		t.roles, err = findRoles(names, len(names), options)
		if t.time < 0 {
			t.time = slices.Index(names, "spikes")
		}
		if err == nil && t.time >= 0 && max(t.neuron, t.trial) >= 0 && t.columns[t.time].Kind == tree.Numbers {
			return t, true
		}
	}
	return t, false
}

// offerFields offers a record's vectors as a table. If through is not empty, it must name one of them.
func (f *finder) offerFields(record *tree.Node, at place, through string) bool {
	t, found := findTable(record, f.options)
	if !found {
		if through == "" && f.offerRagged(record, at) || f.offerPairedLists(record, at, through) {
			return true
		}
		f.offerUnnamedPair(record, at, through)
		return false
	}
	times := t.columns[t.time]
	if through != "" && normalPath(times.Name) != through || t.isOfTrials(f) {
		return false
	}
	t.timing = timingOf(times, record)
	if t.neuron >= 0 && t.columns[t.neuron].Name == "senders" {
		t.timing.usual, t.timing.by = "ms", "NEST"
	}
	return f.offer(candidate{
		path: at.path, what: t.describe(), fit: likely, named: isSpikeName(record.Name) || isSpikeName(times.Name),
		uses: usesUnit | usesColumns, read: func() (Recording, error) { return f.readTable(t) },
	})
}

// isOfTrials reports whether the table has no neurons and a row for each trial, and so is not one of spikes.
func (t spikeTable) isOfTrials(f *finder) bool {
	return t.neuron < 0 && t.columns[t.trial].Kind == tree.Numbers && !areLabels(f.floats(t.columns[t.trial]))
}

// timingOf takes a unit from an array's attribute, from its name, or from a field such as times_units.
func timingOf(times, record *tree.Node) timing {
	beside := cmp.Or(text(record.Field(times.Name+"_units")), text(record.Field("time_unit")), text(record.Field("units")))
	stated := cmp.Or(unitNamed(times.Unit), statedUnit(times.Name), unitNamed(beside))
	return timing{stated: stated, integer: times.Integer && times.Len() > 0}
}

// offerUnnamedPair stops times from being read as one neuron's when numbers that may be their neurons lie beside them.
func (f *finder) offerUnnamedPair(record *tree.Node, at place, through string) {
	if f.axes != nil || f.options.Threshold != nil || f.outranked(possible) {
		return
	}
	byLength := map[int][]*tree.Node{}
	for _, item := range record.Items {
		if isVector(item) && !isMarkerName(item.Name) {
			byLength[item.Len()] = append(byLength[item.Len()], item)
		}
	}
	for _, times := range record.Items {
		peers := byLength[times.Len()]
		if len(peers) < 2 || !slices.Contains(peers, times) || through != "" && normalPath(times.Name) != through {
			continue
		}
		ids := slices.IndexFunc(peers, func(n *tree.Node) bool { return areLabels(f.floats(n)) })
		if ids < 0 {
			delete(byLength, times.Len())
			continue
		}
		values := f.floats(times)
		if areLabels(values) || evenlySpaced(values) || !ascends(values) && !mentions(times.Name, "time t ts st") {
			continue
		}
		f.claimed[times], f.claimed[peers[ids]] = true, true
		advice := fmt.Errorf("%s may be the neurons of the times in %s; "+
			"if so say --neuron-column %s --time-column %s (spk.Columns), "+
			"and if the times are one neuron's say --var %s --axes spikes", peers[ids].Name, times.Name,
			shellWord(peers[ids].Name), shellWord(times.Name), shellWord(at.field(record, times.Name).path))
		f.offer(candidate{
			path: at.path, what: fmt.Sprintf("the fields %s and %s", peers[ids].Name, times.Name),
			fit: possible, named: true, uses: usesUnit | usesColumns, read: func() (Recording, error) { return Recording{}, advice },
		})
		return
	}
}

// offerPairedLists offers a list of each trial's times with a list of their neurons beside it.
func (f *finder) offerPairedLists(record *tree.Node, at place, through string) bool {
	find := func(named func(string) bool) *tree.Node {
		for _, item := range record.Items {
			if item.Kind == tree.List && named(item.Name) {
				return item
			}
		}
		return nil
	}
	times, ids := find(isTimeName), find(func(name string) bool { return neuronRank(name) > 0 })
	if times == nil || ids == nil || through != "" && through != normalPath(times.Name) {
		return false
	}
	s, neurons := f.gather(times, "", false), f.gather(ids, "", false)
	if s.foreign || neurons.foreign || len(s.levels) != 1 || len(s.leaves) != len(neurons.leaves) {
		return false
	}
	mixed := false // or else each item is one neuron's, as with CellExplorer's ids
	for i, l := range neurons.leaves {
		values := f.floats(l.array)
		if len(values) != s.leaves[i].array.Len() || !allWhole(values) {
			return false
		}
		mixed = mixed || distinct(values) > 1 && distinct(values) < len(values)
		s.leaves[i].neurons = l.array
	}
	return mixed && f.offerNest(s, at.field(record, times.Name))
}

// offerRagged offers one vector of every neuron's times in turn, with another of where each ends or how many each has.
func (f *finder) offerRagged(record *tree.Node, at place) bool {
	for _, times := range record.Items {
		if !isVector(times) || !isTimeName(times.Name) && times.Name != "spikes" {
			continue
		}
		for _, index := range record.Items {
			ends := f.endsIn(index, times)
			if ends == nil {
				continue
			}
			what := fmt.Sprintf("the field %s, shared among the neurons by %s", times.Name, index.Name)
			return f.offer(candidate{
				path: at.path, what: what, fit: likely, named: true, uses: usesUnit,
				read: func() (Recording, error) { return f.readRagged(record, times, ends) },
			})
		}
	}
	return false
}

// endsIn returns where each neuron's times end, or nil if index does not say so.
func (f *finder) endsIn(index, times *tree.Node) []float64 {
	counts := mentions(index.Name, "count nspike")
	if !isVector(index) || index.Len() < 2 || index.Len() >= times.Len() ||
		!counts && !mentions(index.Name, "index indptr offset") {
		return nil
	}
	ends := slices.Clone(f.floats(index))
	for i := 1; i < len(ends) && counts; i++ {
		ends[i] += ends[i-1]
	}
	if len(ends) == 0 || !(ends[0] >= 0) || !slices.IsSorted(ends) || !allWhole(ends) ||
		ends[len(ends)-1] != float64(times.Len()) {
		return nil
	}
	if mentions(index.Name, "indptr offset") && ends[0] == 0 {
		return ends[1:]
	}
	return ends
}

func (f *finder) readRagged(record, times *tree.Node, ends []float64) (Recording, error) {
	values, err := f.numbers(times)
	if err != nil {
		return Recording{}, err
	}
	trains, start := make([][]float64, len(ends)), 0
	for n, end := range ends {
		trains[n], start = values[start:int(end)], int(end)
	}
	c, ids := newCollector(), recording.Count(0, len(ends))
	c.Traits = nameTraits(f.besides([]*tree.Node{record}, len(ends)))
	for _, column := range c.Traits {
		if (neuronRank(column.Name) > 1 || column.Name == "names") && idsOf(column) != nil {
			ids = idsOf(column)
		}
	}
	if err := c.addTrains(ids, trains); err != nil {
		return Recording{}, err
	}
	return c.finishTimes(timingOf(times, record), f.options)
}

func (f *finder) readTable(t spikeTable) (Recording, error) {
	c, err := f.collectTable(t)
	if err != nil {
		return Recording{}, err
	}
	return c.finishTimes(t.timing, f.options)
}

func (f *finder) collectTable(t spikeTable) (*collector, error) {
	times, err := t.columns[t.time].Floats(f.budget)
	if err != nil {
		return nil, err
	}
	c := newCollector()
	for i := range times {
		times[i] += 0 // turns -0 into 0
	}
	c.Spikes.Time = times
	if err := f.collectNeurons(c, t); err != nil || t.trial < 0 {
		return c, err
	}
	trials, ofSpike, err := f.tuplesOf(t, append(t.conditions, t.trial))
	if err != nil {
		return nil, err
	}
	c.trials, _ = planOf(trials, ofSpike)
	c.trials.within = f.options.TrialColumn != ""
	c.trials.force = "; say --trial-column " + shellWord(t.columns[t.trial].Name)
	if t.record != nil && len(c.trials.table.IDs) > 1 {
		f.describeTrials(c.trials, t)
	}
	return c, nil
}

func (f *finder) collectNeurons(c *collector, t spikeTable) error {
	if t.neuron < 0 {
		c.Spikes.Neuron = make([]int32, len(c.Spikes.Time))
		c.neuron("1")
		c.Notef("There are no neuron ids, so all spikes are taken as neuron 1's.")
		return nil
	}
	if ids := t.columns[t.neuron]; t.sites == nil && ids.Kind == tree.Numbers {
		if err := f.budget.Spend(ids.Len(), 4); err != nil {
			return err
		}
		return c.readClusters(ids)
	}
	units, ofSpike, err := f.tuplesOf(t, append(t.sites, t.neuron))
	if err != nil {
		return err
	}
	c.Spikes.Neuron = ofSpike
	idOfRow := c.nameNeurons(units, t.sitesGiven)
	for position, name := range units.names[:len(t.sites)] {
		if column, agree := columnBy(name, c.IDs, idOfRow, units.column(position)); agree {
			c.Traits = append(c.Traits, column)
		}
	}
	return nil
}

// tuplesOf numbers the combinations of some columns, and returns each spike's.
func (f *finder) tuplesOf(t spikeTable, positions []int) (*tuples, []int32, error) {
	var names []string
	columns := make([]recording.Column, len(positions))
	for i, position := range positions {
		n := t.columns[position]
		names, columns[i].Texts = append(names, n.Name), n.Texts
		if n.Kind == tree.Numbers {
			var err error
			columns[i].Numbers, err = f.numbers(n)
			if err != nil {
				return nil, nil, err
			}
		}
	}
	all, ofSpike := newTuples(names), make([]int32, t.columns[t.time].Len())
	var key []byte
	for spike := range ofSpike {
		key = key[:0]
		for _, column := range columns {
			if column.Texts != nil {
				key = append(append(key, column.Texts[spike]...), 0)
			} else {
				key = binary.LittleEndian.AppendUint64(key, math.Float64bits(column.Numbers[spike]))
			}
		}
		row, err := all.number(key, func() (values []string) {
			for _, column := range columns {
				values = append(values, canonicalID(column.Text(spike)))
			}
			return values
		})
		if err != nil {
			return nil, nil, err
		}
		ofSpike[spike] = row
	}
	return all, ofSpike, nil
}

// describeTrials takes the trials' conditions from the record's vectors with a value for each, and their ends from
// fields such as tmin and tmax.
func (f *finder) describeTrials(p *trialPlan, t spikeTable) {
	for _, column := range t.columns {
		f.claimed[column] = true
	}
	ids := p.table.IDs
	p.table = p.table.With(f.besides([]*tree.Node{t.record}, len(ids))...)
	// Trials with no spike leave gaps in the numbers, which count from 0 or from 1.
	first, firstErr := strconv.Atoi(ids[0])
	last, lastErr := strconv.Atoi(ids[len(ids)-1])
	if firstErr == nil && lastErr == nil && (first == 0 || first == 1) && last-first >= len(ids) && last < maxNeurons {
		whole := recording.Table{IDs: recording.Count(first, last-first+1)}
		whole.Columns = f.besides([]*tree.Node{t.record}, len(whole.IDs))
		if rows, err := whole.Find(ids); err == nil {
			p.table = p.table.With(whole.Take(rows).Columns...)
		}
	}
	f.findWindows(p, []*tree.Node{t.record})
}

// findWindows takes the trials' ends from their own columns, or from single numbers in the records around them.
func (f *finder) findWindows(p *trialPlan, records []*tree.Node) {
	find := func(names string) []float64 {
		named := func(name string) bool { return among(stem(name), names) }
		for _, column := range p.table.Columns {
			if named(column.Name) && column.Numbers != nil {
				return slices.Clone(column.Numbers)
			}
		}
		for _, record := range records {
			for _, field := range record.Items {
				if named(field.Name) && field.Len() == 1 && len(f.floats(field)) == 1 {
					return slices.Repeat(f.floats(field), len(p.table.IDs))
				}
			}
		}
		return nil
	}
	p.to = find("tmax")
	if p.to != nil {
		p.from = find("tmin")
	} else {
		p.to = find("duration trialduration triallength")
	}
}
