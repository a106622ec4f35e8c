package readers

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

// A roster is the neurons or the trials of a nest, in order of appearance, with the records that describe them.
type roster struct {
	ids     []string
	indexOf map[string]int
	leaves  []leaf // the first of each
}

func (r *roster) number(id string, l leaf) int {
	index, known := r.indexOf[id]
	if !known {
		if r.indexOf == nil {
			r.indexOf = map[string]int{}
		}
		index = len(r.ids)
		r.indexOf[id] = index
		r.ids, r.leaves = append(r.ids, id), append(r.leaves, l)
	}
	return index
}

// describe returns the roster as a table. Its columns are the single values in its items' records, and the
// vectors around the nest that have a value for each item.
func (f *finder) describe(s *nest, r roster, belongs func(axis) bool, around []*tree.Node) recording.Table {
	var names []string
	fields := map[string][]*tree.Node{}
	for row, l := range r.leaves {
		for _, h := range l.holders {
			for i := 0; h.level >= 0 && belongs(s.axes[h.level]) && i < len(h.record.Items); i++ {
				field := h.record.Items[i]
				if fields[field.Name] == nil && len(names) < mostKeys {
					names, fields[field.Name] = append(names, field.Name), make([]*tree.Node, len(r.ids))
				}
				if fields[field.Name] != nil && field != l.array {
					fields[field.Name][row] = field
				}
			}
		}
	}
	table := recording.Table{IDs: r.ids}
	if len(r.ids) > 1 || len(s.levels) > 0 && belongs(neuronAxis) {
		table.Columns = f.besides(around, len(r.ids))
	}
	for _, name := range names {
		if column, fits := f.scalars(name, fields[name]); fits {
			table = table.With(column)
		}
	}
	if depth := slices.Index(s.axes[:len(s.levels)], conditionAxis); depth >= 0 && belongs(conditionAxis) {
		conditions := make([]string, len(r.ids))
		for row, l := range r.leaves {
			conditions[row] = s.idOf(l, s.first, func(a axis) bool { return a == conditionAxis })
		}
		table = recording.Table{IDs: r.ids, Columns: []recording.Column{typedColumn("condition",
			conditions)}}.With(table.Columns...)
	}
	return table
}

// takeIDs makes a column the table's ids, if one is named so and has no value twice.
func takeIDs(table recording.Table, isID func(name string) bool) recording.Table {
	for _, column := range table.Columns {
		if ids := idsOf(column); isID(column.Name) && ids != nil {
			table.IDs = ids
			break
		}
	}
	return table
}

func isTrialID(name string) bool { return trialRank(name) > 0 }

// readTrains reads a nest whose arrays are vectors of times, and whose levels have their axes.
func (f *finder) readTrains(s *nest, at place) (Recording, error) {
	c, byTrial := newCollector(), slices.ContainsFunc(s.axes, axis.countsTrials)
	leaves, err := f.trainsOf(s, c, byTrial)
	if err != nil {
		return Recording{}, err
	}
	var (
		neurons, trials roster
		trialOf         []int32
		present         = map[[2]int32]bool{}
	)
	for _, l := range leaves {
		trial := int32(trials.number(s.idOf(l, s.first, axis.countsTrials), l))
		times := withoutZeroPadding(f.floats(l.array))
		if l.neurons != nil {
			err = c.addPaired(f.floats(l.neurons), f.floats(l.array))
		} else if len(times) > 0 || !s.paired {
			id := cmp.Or(s.idOf(l, s.first, isNeuronAxis), "1")
			neurons.number(id, l)
			neuron := c.neuron(id)
			present[[2]int32{neuron, trial}] = true
			for _, time := range times {
				c.add(neuron, time)
			}
		}
		if err != nil {
			return Recording{}, err
		}
		for byTrial && len(trialOf) < c.Spikes.Len() {
			trialOf = append(trialOf, trial)
		}
	}
	if !s.paired {
		if err := f.describeNeurons(c, s, neurons, at); err != nil {
			return Recording{}, err
		}
	}
	if byTrial {
		c.trials = &trialPlan{table: takeIDs(f.describe(s, trials, axis.countsTrials, at.around), isTrialID),
			ofSpike: trialOf}
		f.findWindows(c.trials, at.around)
		if err := f.findAbsent(c, s, present); err != nil {
			return Recording{}, err
		}
	}
	if len(s.levels) > 0 {
		c.ReadAs = "spike times by " + strings.ReplaceAll(joinAxes(s.axes), ",", ", ")
	}
	return c.finishTimes(s.timing(), f.options)
}

// trainsOf returns the leaves that stand for a train, and makes room for their spikes.
func (f *finder) trainsOf(s *nest, c *collector, byTrial bool) (leaves []leaf, err error) {
	spikes, skipped := 0, 0
	for _, l := range s.leaves {
		times, err := f.numbers(l.array)
		shallow := len(l.place) < len(s.levels)
		switch {
		case err != nil:
			return nil, err
		case shallow && byTrial && len(times) > 0:
			return nil, errors.New("its lists are not all nested equally deep, " +
				"so their trials cannot be matched; give each the same levels")
		case len(times) == 0 && (shallow || !byTrial && len(s.levels) > 1):
			skipped++
		default:
			leaves, spikes = append(leaves, l), spikes+len(times)
			s.paired = s.paired || l.neurons != nil
		}
	}
	if len(leaves) > maxNeurons && !byTrial {
		return nil, errTooManyNeurons
	}
	c.Notes = s.notes
	if skipped > 0 {
		c.Notef("Skipped %s among the nested ones.", display.Count(skipped, "empty cell"))
	}
	if !s.paired && !slices.Contains(s.axes, neuronAxis) {
		c.Notef("There is one neuron's times, so all spikes are taken as neuron 1's.")
	}
	c.reserve(spikes)
	return leaves, nil
}

// withoutZeroPadding cuts off zeros that follow rising times. NaN and -1 are dropped later, with a note.
func withoutZeroPadding(times []float64) []float64 {
	if train := withoutPadding(times); len(train) > 0 && len(times)-len(train) > 1 &&
		times[len(times)-1] == 0 && ascends(train) {
		return train
	}
	return times
}

func (c *collector) addPaired(ids, times []float64) error {
	if len(ids) != len(times) {
		return errors.New("its neuron ids cannot be read")
	}
	for i, time := range times {
		neuron, err := c.numberedNeuron(ids[i])
		if err != nil {
			return err
		}
		c.add(neuron, time)
	}
	return nil
}

func (f *finder) describeNeurons(c *collector, s *nest, neurons roster, at place) error {
	var around []*tree.Node
	// A struct's other fields describe its neurons. A file's other variables may be anything.
	if len(at.around) > 1 && len(s.axes) > 0 && s.axes[0] == neuronAxis && !slices.Contains(s.axes[1:], neuronAxis) {
		around = at.around[1:]
	}
	table := f.describe(s, neurons, isNeuronAxis, around)
	if uid, err := table.Column("UID"); err == nil && around != nil { // CellExplorer's ids
		c.IDs = idsOf(uid)
		if c.IDs == nil {
			return errors.New("two neurons have the same UID")
		}
	}
	// Python has no struct arrays, so the ids of a list of trains lie beside it.
	if s.first == 0 && len(at.around) > 0 && len(s.levels) == 1 && s.levels[0].labels == nil && len(c.IDs) > 1 {
		table = table.With(f.besides(at.around[len(at.around)-1:], len(c.IDs))...)
		c.IDs = takeIDs(table, func(name string) bool { return neuronRank(name) >= neuronRank("id") }).IDs
	}
	c.Traits = nameTraits(table.Columns)
	return nil
}

func (f *finder) findAbsent(c *collector, s *nest, present map[[2]int32]bool) error {
	neurons, trials := len(c.IDs), len(c.trials.table.IDs)
	if s.paired || len(present) == neurons*trials {
		return nil
	}
	if err := f.budget.Spend(neurons*trials, 32); err != nil {
		return err
	}
	c.trials.absent = map[[2]int32]bool{}
	for n := range int32(neurons) {
		for trial := range int32(trials) {
			if !present[[2]int32{n, trial}] {
				c.trials.absent[[2]int32{n, trial}] = true
			}
		}
	}
	return nil
}

func (s *nest) timing() timing {
	var t timing
	for _, l := range s.leaves {
		if l.array.Len() == 0 {
			continue
		}
		var record *tree.Node
		if len(l.holders) > 0 {
			record = l.holders[len(l.holders)-1].record
		}
		if t.stated == "" {
			t.stated = timingOf(l.array, record).stated
		}
		if among(beforeDigits(l.array.Name), "TimeStampEntity_ SegmentData_ts_") {
			t.usual, t.by = "us", "Multi Channel Systems' DataManager"
		}
		t.integer = t.integer || l.array.Integer
	}
	t.stated = cmp.Or(t.stated, statedUnit(s.name))
	return t
}
