package readers

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/display"
	"github.com/spikebook/spikebook/internal/formats/tree"
	"github.com/spikebook/spikebook/internal/recording"
)

func allWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) && !math.IsNaN(x) })
}

func isVector(n *tree.Node) bool { return n.Kind == tree.Numbers && n.IsVector() }

func (c *collector) addTrains(ids []string, trains [][]float64) error {
	total := 0
	for _, train := range trains {
		total += len(train)
	}
	c.reserve(total)
	for n, train := range trains {
		for _, time := range train {
			c.add(int32(n), time)
		}
	}
	return c.addNeurons(ids)
}

// trainSet is arrays that may each be one neuron's spike times.
type trainSet struct {
	ids     []string
	nodes   []*tree.Node
	times   [][]float64
	grid    bool // some list has several rows and several columns
	nested  bool
	skipped int
}

// gather adds the vectors in n, and reports whether it holds nothing else.
func (s *trainSet) gather(n *tree.Node, id string) bool {
	switch {
	case isVector(n):
		s.ids, s.nodes = append(s.ids, id), append(s.nodes, n)
		return true
	case n.Kind == tree.Record:
		at := slices.IndexFunc(n.Items, func(item *tree.Node) bool {
			rank, _ := timeRank(item.Name)
			return (rank > 0 || item.Name == "spikes") && isVector(item)
		})
		return at >= 0 && s.gather(n.Items[at], id)
	case n.Kind != tree.List:
		return false
	}
	s.grid, s.nested = s.grid || !n.IsVector(), s.nested || id != ""
	for i, item := range n.Items {
		inner := id
		// Levels with one item, such as a single session, are no part of an id.
		if len(n.Items) > 1 || id != "" || item.Kind != tree.List {
			inner = strings.TrimPrefix(fmt.Sprint(id, "_", i+1), "_")
		}
		if !s.gather(item, inner) {
			return false
		}
	}
	return true
}

// judge reads the trains. They are likely spikes if all ascend, and some have several.
func (s *trainSet) judge(f *finder) fit {
	ascending, longest := true, 0
	for _, n := range s.nodes {
		times := f.floats(n)
		s.times, ascending, longest = append(s.times, times), ascending && slices.IsSorted(times), max(longest, len(times))
	}
	switch {
	case longest < 2:
		return misfit
	case ascending:
		return likely
	}
	return possible
}

func (s *trainSet) read(f *finder, name string, traits []recording.Column) (Recording, error) {
	if s.grid {
		return Recording{}, fmt.Errorf("its cells have several rows and columns, so it is unclear which are neurons and which trials; save one cell for each neuron")
	}
	c := newCollector()
	for i := len(s.ids) - 1; i >= 0 && s.nested; i-- {
		if len(s.times[i]) == 0 {
			s.ids, s.times, s.skipped = slices.Delete(s.ids, i, i+1), slices.Delete(s.times, i, i+1), s.skipped+1
		}
	}
	if s.skipped > 0 {
		c.Notef("Skipped %s among the nested ones.", display.Count(s.skipped, "empty cell"))
	}
	if err := c.addTrains(s.ids, s.times); err != nil {
		return Recording{}, err
	}
	c.Traits = nameTraits(traits)
	_, unit := timeRank(name)
	if first := s.nodes[0].Name; unit == "" {
		if rank, stated := timeRank(first); rank > 0 {
			unit = stated
		}
	}
	return f.finishTimes(c, unit, slices.ContainsFunc(s.nodes, func(n *tree.Node) bool { return n.Integer && n.Len() > 0 }))
}

// offerList offers a cell array of trains, or a struct array with a field of times.
func (f *finder) offerList(n *tree.Node, path string, around []*tree.Node) {
	set := &trainSet{}
	if !set.gather(n, "") || len(set.nodes) == 0 {
		return
	}
	f.offer(path, "a list of times for each neuron", set.judge(f), func() (Recording, error) {
		var traits []recording.Column
		if !set.nested && len(around) > 1 { // a struct's other fields describe its neurons
			traits = f.siblingTraits(around[1:], len(set.ids))
		}
		if uid, err := (recording.Table{Columns: traits}).Column("UID"); err == nil {
			for row := range set.ids {
				set.ids[row] = uid.Text(row)
			}
		}
		return set.read(f, n.Name, traits)
	})
}

func (f *finder) siblingTraits(records []*tree.Node, neurons int) []recording.Column {
	var traits recording.Table
	for _, record := range records {
		for _, field := range record.Items {
			if field.Kind == tree.Record || field.Kind == tree.Other || field.Len() != neurons || !field.IsVector() {
				continue
			}
			if c, err := nodeColumn(field, f.budget); err == nil && len(c.Numbers)+len(c.Texts) == neurons {
				traits = traits.With(c)
			}
		}
	}
	return traits.Columns
}

// offerRecord offers a pair of fields with the times and the neurons, or a field for each neuron.
func (f *finder) offerRecord(n *tree.Node, path string) {
	if n.Field(rasterData) != nil && n.Field(rasterLabels) != nil {
		f.offer(path, "one neuron's raster", likely, func() (Recording, error) { return f.readRaster(n) })
		return
	}
	var names []string
	set := &trainSet{}
	for _, item := range n.Items {
		if isVector(item) || item.Kind == tree.Text {
			names = append(names, item.Name)
		}
		if isVector(item) {
			set.gather(item, canonicalID(item.Name))
		}
	}
	if f.offerPair(n, names, path) || len(set.nodes) < max(len(n.Items), 2) {
		return
	}
	// A lone whole number among them is a setting, such as the sample rate.
	if set.judge(f) == likely && !slices.ContainsFunc(set.times, func(times []float64) bool { return len(times) == 1 && allWhole(times) }) {
		f.offer(path, "an array of times for each neuron", likely, func() (Recording, error) {
			r, err := set.read(f, "", nil)
			r.Notef("Read each array as one neuron's spike times.")
			return r, err
		})
	}
}

func (f *finder) offerPair(n *tree.Node, names []string, path string) bool {
	neuron, neuronErr := findColumn(names, len(names), f.options.NeuronColumn, "neuron", neuronRank)
	time, timeErr := findColumn(names, len(names), f.options.TimeColumn, "time", func(name string) int {
		rank, _ := timeRank(name)
		return rank
	})
	if neuronErr != nil || timeErr != nil || neuron < 0 || time < 0 {
		return false
	}
	ids, times := n.Field(names[neuron]), n.Field(names[time])
	if times.Kind != tree.Numbers || ids.Len() != times.Len() || ids.Kind == tree.Text && len(ids.Texts) != times.Len() {
		return false
	}
	f.offer(path, fmt.Sprintf("the fields %s and %s", ids.Name, times.Name), likely, func() (Recording, error) {
		c, values := newCollector(), f.floats(times)
		if ids.Kind == tree.Numbers {
			return f.readPair(c, f.floats(ids), values, times)
		}
		for i, time := range values {
			c.add(c.neuron(canonicalID(ids.Texts[i])), time)
		}
		_, unit := timeRank(times.Name)
		return f.finishTimes(c, unit, times.Integer)
	})
	return true
}

func (f *finder) readPair(c *collector, ids, times []float64, source *tree.Node) (Recording, error) {
	if f.err != nil {
		return Recording{}, f.err
	}
	c.reserve(len(times))
	for i, time := range times {
		neuron, err := c.numberedNeuron(ids[i])
		if err != nil {
			return Recording{}, err
		}
		c.add(neuron, time)
	}
	rank, unit := timeRank(source.Name)
	if rank == 0 {
		unit = ""
	}
	return f.finishTimes(c, unit, source.Integer)
}
