package readers

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/recording"
)

// Tuples number the different combinations of some columns' values. The last column is an id, and
// the others are groups within which it may have been counted: a channel for a unit, a condition for a trial.
type tuples struct {
	names   []string
	rows    [][]string
	indexOf map[string]int32
}

func newTuples(names []string) *tuples { return &tuples{names: names, indexOf: map[string]int32{}} }

// number returns the row of a combination. key identifies it, and values is called only if it is new.
func (t *tuples) number(key []byte, values func() []string) (int32, error) {
	row, known := t.indexOf[string(key)]
	if known {
		return row, nil
	}
	if len(t.rows) >= maxNeurons {
		return 0, fmt.Errorf("%s have over %d different values, so the wrong column is being read",
			recording.Excerpt(t.names), maxNeurons)
	}
	row = int32(len(t.rows))
	t.indexOf[string(key)] = row
	t.rows = append(t.rows, values())
	return row, nil
}

func (t *tuples) column(position int) []string {
	values := make([]string, len(t.rows))
	for row := range values {
		values[row] = t.rows[row][position]
	}
	return values
}

func (t *tuples) lastColumn() []string { return t.column(len(t.names) - 1) }

// ids returns an id for each row, with the groups that it needs before it, and those groups' positions.
// A group is needed if one id occurs in several of its values, and divides agrees.
func (t *tuples) ids(divides func(position int, ids []string) bool) (ids []string, needed []int) {
	own, prefixes := t.lastColumn(), make([]string, len(t.rows))
	ids = slices.Clone(own)
	for position := range len(t.names) - 1 {
		groups := t.column(position)
		if _, agree := valuesBy(ids, groups); agree || !divides(position, own) {
			continue
		}
		needed = append(needed, position)
		for row := range ids {
			prefixes[row] += groups[row] + "_"
			ids[row] = prefixes[row] + own[row]
		}
	}
	return ids, needed
}

// valuesBy returns each key's value, and reports whether it has only one.
func valuesBy(keys, values []string) (byKey map[string]string, agree bool) {
	byKey = map[string]string{}
	for row, key := range keys {
		if value, known := byKey[key]; known && value != values[row] {
			return nil, false
		}
		byKey[key] = values[row]
	}
	return byKey, true
}

// columnBy returns the value of each id, if the rows that share an id agree on it.
func columnBy(name string, ids, idOfRow, values []string) (column recording.Column, agree bool) {
	byID, agree := valuesBy(idOfRow, values)
	texts := make([]string, len(ids))
	for i, id := range ids {
		texts[i] = byID[id]
	}
	return typedColumn(name, texts), agree
}

// nameNeurons turns spikes that are numbered by rows of units into spikes of neurons, and returns each row's id.
// A unit is one neuron, unless units are numbered anew at each site.
func (c *collector) nameNeurons(units *tuples, sitesGiven bool) []string {
	idOfRow, needed := units.ids(func(position int, own []string) bool {
		name := units.names[position]
		if sitesGiven || !isChannelName(name) || restartsAtEach(units.column(position), own) {
			return true
		}
		c.Notef("Some neurons have spikes on several values of %s. If they are numbered anew on each, "+
			"say --neuron-column %s.",
			name, shellWord(name+","+units.names[len(units.names)-1]))
		return false
	})
	c.IDs, c.indexOf, c.numbered = nil, map[string]int32{}, nil
	neuronOfRow := make([]int32, len(idOfRow))
	for row, id := range idOfRow {
		neuronOfRow[row] = c.neuron(id)
	}
	for i, row := range c.Spikes.Neuron {
		c.Spikes.Neuron[i] = neuronOfRow[row]
	}
	if needed == nil {
		return idOfRow
	}
	var sites []string
	for _, position := range needed {
		sites = append(sites, units.names[position])
	}
	c.Notef("Units are numbered within a %s, so each neuron is named by both, as in %s.",
		strings.Join(sites, " and a "), c.IDs[0])
	numbers, _ := columnBy("unit", c.IDs, idOfRow, units.lastColumn())
	c.Traits = append(c.Traits, numbers)
	if slices.Contains(numbers.Numbers, 0) && slices.ContainsFunc(sites, isChannelName) {
		c.Notef("In Plexon's exports unit 0 is a channel's unsorted spikes. It is kept; --where 'unit>0' leaves it out.")
	}
	return idOfRow
}

// restartsAtEach reports whether nearly every site has one of the first two units. The channels on which
// a sorter's clusters peak do not.
func restartsAtEach(sites, units []string) bool {
	const nearlyAll = 0.8
	ordered := slices.Compact(slices.SortedFunc(slices.Values(units), compareIDs))
	first := ordered[:1]
	if ordered[0] == "0" { // which holds unsorted spikes, if there are any
		first = ordered[:min(2, len(ordered))]
	}
	all, restarting := map[string]bool{}, map[string]bool{}
	for row, site := range sites {
		all[site] = true
		if slices.Contains(first, units[row]) {
			restarting[site] = true
		}
	}
	return float64(len(restarting)) >= nearlyAll*float64(len(all))
}
