package readers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

var errNotCounts = errors.New("counts must be whole numbers from 0 up")

// spikesIn returns the spikes that a value stands for. NaN, which marks a bin that was not observed, has none.
func (o Options) spikesIn(value float64) (float64, error) {
	switch {
	case math.IsNaN(value), o.Threshold != nil && value <= *o.Threshold:
		return 0, nil
	case o.Threshold != nil:
		return 1, nil
	case !(value >= 0 && value < 1e15) || value != math.Trunc(value):
		return 0, fmt.Errorf("it has the value %g, but %w. Rates cannot be fitted; for calcium amplitudes give the level "+
			"above which a frame is a spike, as in --threshold 0 (spk.Threshold), and the frame's length with --bin",
			value, errNotCounts)
	}
	return value, nil
}

// eachValue skips zeros, unless they are above the threshold.
func (o Options) eachValue(n *tree.Node, visit func(offset int, value float64) error) error {
	if o.Threshold == nil || *o.Threshold >= 0 {
		return n.EachNonzero(visit)
	}
	return n.Each(func(first int, run []float64) (err error) {
		for i := 0; i < len(run) && err == nil; i++ {
			err = visit(first+i, run[i])
		}
		return err
	})
}

// A tally is what one pass over an array of counts finds.
type tally struct {
	spikes float64
	hasNaN bool
	err    error
}

func (f *finder) tally(n *tree.Node) tally {
	t, known := f.tallies[n]
	if known {
		return t
	}
	t.err = f.options.eachValue(n, func(_ int, value float64) error {
		spikes, err := f.options.spikesIn(value)
		t.spikes += spikes
		t.hasNaN = t.hasNaN || math.IsNaN(value)
		return err
	})
	if t.err != nil && !errors.Is(t.err, errNotCounts) {
		f.problems[n] = t.err
	}
	f.tallies[n] = t
	return t
}

// checkCounts reports why an array cannot be counts.
func (f *finder) checkCounts(n *tree.Node) error { return f.tally(n).err }

// Counts turns an array of neurons x bins, or of trials x neurons x bins, into a recording.
func Counts(n *tree.Node, width float64, budget *tree.Budget) (Recording, error) {
	f := newFinder(budget, Options{BinWidth: &width})
	f.axes = []axis{trialAxis, neuronAxis, binAxis}[3-len(n.Shape):]
	return f.readCounts(singleNest(n), place{})
}

// A cube places the arrays of a nest among all trials, neurons and bins.
type cube struct {
	*nest
	rank            int
	neurons, trials blocks
	bins            []int  // of each trial
	covered         []int  // by trial and neuron: the bins that some array has
	missing         []bool // by neuron and then bin, over all trials: it is NaN; nil if none is
	starts          []int  // of the trials, in bins
	paddedStarts    []int  // the same before their padding was cut off, as missing has them
}

// Blocks are the items of a nest's levels. Each holds the neurons, or the trials, along its arrays' dimensions.
type blocks struct {
	roster
	ofLeaf        []int
	sizes, starts []int
	total         int
}

func (c *cube) blocksOf(belongs func(axis) bool) (b blocks) {
	for _, l := range c.leaves {
		block := b.number(c.idOf(l, 0, belongs), l)
		if block == len(b.sizes) {
			b.sizes = append(b.sizes, 0)
		}
		b.ofLeaf = append(b.ofLeaf, block)
		b.sizes[block] = max(b.sizes[block], c.extent(l, belongs))
	}
	for _, size := range b.sizes {
		b.starts = append(b.starts, b.total)
		b.total += size
	}
	return b
}

// extent multiplies an array's dimensions along some axes.
func (c *cube) extent(l leaf, belongs func(axis) bool) int {
	extent := 1
	for dimension, size := range shapeOf(l.array, c.rank) {
		if belongs(c.axes[len(c.levels)+dimension]) {
			extent *= size
		}
	}
	return extent
}

// eachCell visits the values of every array that are not zero.
func (c *cube) eachCell(o Options, visit func(trial, neuron, bin int, value float64)) error {
	index, axes := make([]int, c.rank), c.axes[len(c.levels):]
	for i, l := range c.leaves {
		shaped := tree.Node{Shape: shapeOf(l.array, c.rank), ColumnMajor: l.array.ColumnMajor}
		firstTrial, firstNeuron := c.trials.starts[c.trials.ofLeaf[i]], c.neurons.starts[c.neurons.ofLeaf[i]]
		err := o.eachValue(l.array, func(offset int, value float64) error {
			shaped.Index(offset, index)
			trial, neuron, bin := 0, 0, 0
			for dimension, a := range axes {
				switch a {
				case binAxis:
					bin = index[dimension]
				case neuronAxis:
					neuron = neuron*shaped.Shape[dimension] + index[dimension]
				default:
					trial = trial*shaped.Shape[dimension] + index[dimension]
				}
			}
			visit(firstTrial+trial, firstNeuron+neuron, bin, value)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// readCounts puts spikes at the starts of their bins, with the trials end to end. Neurons and trials count from 0.
func (f *finder) readCounts(s *nest, at place) (Recording, error) {
	var whole tally
	for _, l := range s.leaves {
		own := f.tally(l.array)
		whole = tally{whole.spikes + own.spikes, whole.hasNaN || own.hasNaN, cmp.Or(whole.err, own.err)}
	}
	if whole.err != nil {
		return Recording{}, whole.err
	}
	rank, err := f.chooseCountAxes(s)
	if err != nil {
		return Recording{}, err
	}
	width, err := f.binWidth(s)
	err = cmp.Or(err, f.budget.Spend(int(min(whole.spikes, 1e15)), 12+16))
	if err != nil { // the spikes, and room to sort them
		return Recording{}, err
	}
	q, err := f.newCube(s, rank, whole.hasNaN)
	if err != nil {
		return Recording{}, err
	}
	c := newCollector()
	c.reserve(int(whole.spikes))
	err = q.eachCell(f.options, func(trial, neuron, bin int, value float64) {
		spikes, _ := f.options.spikesIn(value) // the tally has checked it
		for range int(spikes) {
			c.add(int32(neuron), float64(q.starts[trial]+bin)*width)
		}
	})
	if err != nil {
		return Recording{}, err
	}
	c.Notes, c.Resolution, c.KnownStart, c.KnownStop = s.notes, width, true, true
	c.Spikes.Stop = float64(q.starts[q.trials.total]) * width
	f.describeCube(c, q, at)
	return c.finish()
}

func (f *finder) binWidth(s *nest) (float64, error) {
	switch width, threshold := f.options.BinWidth, f.options.Threshold; {
	case width == nil:
		return 0, fmt.Errorf("it is read as counts by %s, so give the seconds in a bin, "+
			"as in --bin 0.001 (spk.BinWidth)", joinAxes(s.axes))
	case !(*width > 1e-12 && *width < 1e12):
		return 0, fmt.Errorf("the bin width must be a positive number of seconds, not %g", *width)
	case threshold != nil && math.IsNaN(*threshold):
		return 0, errors.New("the threshold must be a number")
	default:
		return *width, nil
	}
}

func (f *finder) newCube(s *nest, rank int, hasNaN bool) (*cube, error) {
	shallow := func(l leaf) bool { return len(l.place) < len(s.levels) }
	s.leaves = slices.DeleteFunc(s.leaves, func(l leaf) bool { return shallow(l) && l.array.Len() == 0 })
	if slices.ContainsFunc(s.leaves, shallow) {
		return nil, errors.New("its lists are not all nested equally deep; give each the same levels")
	}
	q := &cube{nest: s, rank: rank}
	q.neurons, q.trials = q.blocksOf(isNeuronAxis), q.blocksOf(axis.countsTrials)
	if max(q.neurons.total, q.trials.total) > maxNeurons {
		return nil, fmt.Errorf("as %s it would have over %d neurons or trials; give the right order with --axes",
			joinAxes(s.axes), maxNeurons)
	}
	if err := f.budget.Spend(q.neurons.total*q.trials.total, 8); err != nil {
		return nil, err
	}
	q.covered, q.bins = make([]int, q.trials.total*q.neurons.total), make([]int, q.trials.total)
	for i, l := range s.leaves {
		neurons, bins := q.extent(l, isNeuronAxis), q.extent(l, func(a axis) bool { return a == binAxis })
		if block := q.neurons.ofLeaf[i]; bins > 0 && neurons != q.neurons.sizes[block] {
			return nil, fmt.Errorf("as %s its arrays would have %d and %d neurons, which cannot be matched; "+
				"give the right order with --axes, or choose one array with --var", joinAxes(s.axes),
				neurons, q.neurons.sizes[block])
		}
		for k := range q.extent(l, axis.countsTrials) {
			trial := q.trials.starts[q.trials.ofLeaf[i]] + k
			q.bins[trial] = max(q.bins[trial], bins)
			for n := range neurons {
				q.covered[trial*q.neurons.total+q.neurons.starts[q.neurons.ofLeaf[i]]+n] = bins
			}
		}
	}
	q.layOut()
	if hasNaN {
		return q, f.findMissing(q)
	}
	return q, nil
}

func (c *cube) layOut() {
	c.starts = []int{0}
	for trial, bins := range c.bins {
		c.starts = append(c.starts, c.starts[trial]+bins)
	}
}

// findMissing marks the bins of NaN, and ends each trial at its last bin in which any neuron has a count.
func (f *finder) findMissing(q *cube) error {
	q.paddedStarts = q.starts
	all := q.starts[q.trials.total]
	if err := f.budget.Spend(all, q.neurons.total); err != nil {
		return err
	}
	q.missing = make([]bool, all*q.neurons.total)
	err := q.eachCell(f.options, func(trial, neuron, bin int, value float64) {
		q.missing[neuron*all+q.starts[trial]+bin] = math.IsNaN(value)
	})
	for trial := range q.bins {
		end := 0
		for n := range q.neurons.total {
			for bin := q.bins[trial] - 1; bin >= end; bin-- {
				if q.sees(trial, n, bin) {
					end = bin + 1
				}
			}
		}
		q.bins[trial] = end
	}
	q.layOut()
	return err
}

func (c *cube) sees(trial, neuron, bin int) bool {
	if bin >= c.covered[trial*c.neurons.total+neuron] {
		return false
	}
	return c.missing == nil || !c.missing[neuron*c.paddedStarts[c.trials.total]+c.paddedStarts[trial]+bin]
}

// markObserved gives the neurons observed intervals, if any of their bins is NaN or in no array.
func (c *cube) markObserved(into *collector) {
	into.Observed = make([][]recording.Epoch, c.neurons.total)
	whole := true
	for n := range into.Observed {
		for trial, bins := range c.bins {
			step := 1
			if c.missing == nil && c.covered[trial*c.neurons.total+n]%max(bins, 1) == 0 { // all or nothing
				step = max(bins, 1)
			}
			for bin := 0; bin < bins; bin += step {
				start := float64(c.starts[trial] + bin)
				if c.sees(trial, n, bin) {
					into.observe(n, recording.Epoch{Start: start * into.Resolution,
						Stop: (start + float64(step)) * into.Resolution})
				} else {
					whole = false
				}
			}
		}
	}
	if whole {
		into.Observed = nil
	} else {
		into.Notef("Bins that are NaN or missing for only some neurons, or within a trial, count as unobserved.")
	}
}

// tableOf describes the neurons or the trials. Where each block is one of them, its records do.
func (f *finder) tableOf(q *cube, b blocks, belongs func(axis) bool, around []*tree.Node) recording.Table {
	var rows []int
	for block, size := range b.sizes {
		rows = append(rows, slices.Repeat([]int{block}, size)...)
	}
	table := f.describe(q.nest, b.roster, belongs, nil).Take(rows)
	labelled := slices.ContainsFunc(q.levels, func(l level) bool { return l.labels != nil })
	if b.total != len(b.sizes) || !labelled || b.ids[0] == "" {
		table.IDs = recording.Count(0, b.total)
	}
	if b.total > 1 {
		table = recording.Table{IDs: table.IDs, Columns: f.besides(around, b.total)}.With(table.Columns...)
	}
	return table
}

func (f *finder) describeCube(c *collector, q *cube, at place) {
	inner := q.axes[len(q.levels):]
	neurons := f.tableOf(q, q.neurons, isNeuronAxis, at.around[min(1, len(at.around)):])
	if along := slices.Index(inner, neuronAxis); along >= 0 && along < len(f.labels) &&
		len(f.labels[along]) == q.neurons.total {
		if ids := idsOf(recording.Column{Texts: f.labels[along]}); ids != nil {
			neurons.IDs = ids
		}
	}
	c.IDs, c.Traits = neurons.IDs, nameTraits(neurons.Columns)
	q.markObserved(c)

	bins := strconv.Itoa(slices.Max(q.bins))
	if least := slices.Min(q.bins); least < slices.Max(q.bins) {
		bins = fmt.Sprintf("%d to %s", least, bins)
	}
	layout := fmt.Sprintf("%d neurons x %s bins of %g s", q.neurons.total, bins, c.Resolution)
	ending := ", and put each spike at its bin's start"
	if slices.ContainsFunc(q.axes, axis.countsTrials) {
		layout, ending = fmt.Sprintf("%d trials x %s", q.trials.total, layout), ending+", with the trials end to end"
		f.layCountedTrials(c, q, at)
	}
	c.ReadAs = "counts of " + layout
	c.Notef("Read the counts as %s%s.", layout, ending)
	if f.options.Threshold != nil {
		c.ReadAs = "amplitudes of " + layout
		c.Notef("Took each amplitude above %g as one spike.", *f.options.Threshold)
	}
	if other := q.otherOrder(); f.axes == nil && other != nil {
		c.Notef("The order was taken to be %s. For another, give it as in --axes %s.",
			strings.ReplaceAll(joinAxes(q.axes), ",", ", "), joinAxes(other))
	}
}

// otherOrder returns the likeliest order of axes besides the one in use, or nil if none is likely.
func (c *cube) otherOrder() []axis {
	other, last := slices.Clone(c.axes), len(c.axes)-1
	switch {
	case c.rank > 1 && (c.rank > 2 || c.neurons.total > slices.Max(c.bins)):
		slices.Reverse(other[last-1:])
	case len(c.levels) == 1 && c.rank == 2 && c.levels[0].hint == "" && other[last] == binAxis:
		slices.Reverse(other[:2])
	default:
		return nil
	}
	return other
}

func (f *finder) layCountedTrials(c *collector, q *cube, at place) {
	table := takeIDs(f.tableOf(q, q.trials, axis.countsTrials, at.around), isTrialID)
	if column, found := q.conditionsWithin(); found {
		table = recording.Table{IDs: table.IDs, Columns: []recording.Column{column}}.With(table.Columns...)
	}
	var (
		rows          []int
		starts, stops []float64
	)
	for trial, bins := range q.bins {
		if bins > 0 {
			rows = append(rows, trial)
			starts = append(starts, float64(q.starts[trial])*c.Resolution)
			stops = append(stops, float64(q.starts[trial+1])*c.Resolution)
		}
	}
	if empty := len(q.bins) - len(rows); empty > 0 {
		c.Notef("Left out %s with no bins.", display.Count(empty, "trial"))
	}
	if rows != nil {
		c.setTrials(table.Take(rows), starts, stops)
	}
}

// conditionsWithin returns each trial's place along an axis of conditions, if a single array has one.
func (c *cube) conditionsWithin() (column recording.Column, found bool) {
	along := slices.Index(c.axes, conditionAxis)
	if along < 0 || len(c.levels) > 0 {
		return column, false
	}
	shape, stride := shapeOf(c.leaves[0].array, c.rank), 1
	for dimension := along + 1; dimension < c.rank; dimension++ {
		if c.axes[dimension].countsTrials() {
			stride *= shape[dimension]
		}
	}
	column.Name = "condition"
	for trial := range c.trials.total {
		column.Numbers = append(column.Numbers, float64(c.first+trial/stride%shape[along]))
	}
	return column, true
}
