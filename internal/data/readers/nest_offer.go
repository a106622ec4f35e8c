package readers

import (
	"slices"
)

// This file decides whether a nest holds times or counts, and how likely it is to be the spikes.

// offerNest decides whether a nest holds times or counts, and offers it if it may hold either.
func (f *finder) offerNest(s *nest, at place) bool {
	filled := func(l leaf) bool { return l.array.Len() > 0 }
	if s == nil || s.foreign || !slices.ContainsFunc(s.leaves, filled) {
		return false
	}
	c := candidate{path: at.path, named: isSpikeName(s.name)}
	if f.holdsCounts(s, f.asked(at.path)) && !f.areRising(s) {
		c.what, c.uses, c.fit = s.size()+" counts", usesAxes|usesThreshold, f.fitAsCounts(s)
		c.isMatrix = len(s.levels) == 0 && s.rank() == 2
		c.read = func() (Recording, error) { return f.readCounts(s, at) }
		if f.options.Threshold != nil {
			c.what = s.size() + " amplitudes"
		}
		return f.offer(c)
	}
	c.what, c.uses, c.fit = "a list of times for each neuron", usesAxes|usesUnit, f.fitAsTimes(s)
	hintsTrials := slices.ContainsFunc(s.levels, func(l level) bool { return l.hint.countsTrials() })
	if len(s.levels) == 0 || s.rank() > 1 || hintsTrials || f.axes != nil {
		c.what = s.size() + " spike times"
	}
	c.read = func() (Recording, error) {
		if s.areTimeAxes(f) && f.axes == nil {
			return Recording{}, errTimeAxis("--axes " +
				joinAxes(append(slices.Repeat([]axis{neuronAxis}, len(s.levels)), spikeAxis)))
		}
		if err := f.chooseTimeAxes(s, at); err != nil {
			return Recording{}, err
		}
		return f.readTrains(s, at)
	}
	return f.offer(c)
}

func (f *finder) holdsCounts(s *nest, asked bool) bool {
	first := s.firstArray()
	switch {
	case f.axes != nil:
		return slices.Contains(f.axes, binAxis) || f.options.Threshold != nil
	case f.options.Threshold != nil || slices.ContainsFunc(s.leaves, func(l leaf) bool { return l.array.IsSparse() }):
		return true
	case s.rank() == 1:
		return len(s.levels) == 0 || slices.ContainsFunc(s.leaves, func(l leaf) bool {
			values := f.floats(l.array)
			return slices.Contains(values, 0) && !ascends(values) && areLabels(values) && l.neurons == nil
		})
	case len(s.levels) > 0 && f.splitPairs(s):
		return false
	}
	along, padded := f.timesAlong(first)
	return along < 0 || !padded && !asked && !isSpikeName(s.name) && !isTimeName(s.name)
}

// areRising reports whether a threshold was given for what are plainly lists of times.
func (f *finder) areRising(s *nest) bool {
	return f.options.Threshold != nil && f.axes == nil && s.rank() == 1 &&
		!slices.ContainsFunc(s.leaves, func(l leaf) bool {
			return l.array.IsSparse() || !ascends(f.floats(l.array))
		})
}

// splitPairs makes each matrix of a neuron and a time on each row into the two, if all are such.
func (f *finder) splitPairs(s *nest) bool {
	leaves, ids := slices.Clone(s.leaves), -1
	for i, l := range leaves {
		if l.array.Len() == 0 {
			continue
		}
		if len(l.array.Shape) != 2 || l.array.Shape[1] != 2 {
			return false
		}
		columns, values := f.columnsOf(l.array, 2)
		if ids < 0 {
			ids = slices.IndexFunc(values, allWhole)
			if ids < 0 || allWhole(values[1-ids]) {
				return false
			}
		}
		if values == nil || !allWhole(values[ids]) {
			return false
		}
		leaves[i].neurons, leaves[i].array = columns[ids], columns[1-ids]
	}
	s.leaves = leaves
	return true
}

func (f *finder) fitAsCounts(s *nest) fit {
	fit := possible
	if f.options.BinWidth != nil && (len(s.levels) == 0 || isSpikeName(s.name)) {
		fit = likely
	}
	tooMany := s.rank() > 3 || len(s.levels) > 0 && s.rank() == 1 && !isSpikeName(s.name)
	if f.outranked(fit) || f.axes == nil && tooMany || f.axes != nil && s.rankFor(len(f.axes)) == 0 {
		return misfit
	}
	if slices.ContainsFunc(s.leaves, func(l leaf) bool { return f.checkCounts(l.array) != nil }) {
		if !isSpikeName(s.name) {
			return misfit
		}
		return possible // it gets to advise a threshold
	}
	if !slices.ContainsFunc(s.leaves, func(l leaf) bool { return f.tally(l.array).spikes > 0 }) {
		return misfit
	}
	return fit
}

// fitAsTimes says that trains are likely spikes if all ascend, and some have several.
func (f *finder) fitAsTimes(s *nest) fit {
	if s.rank() > 1 {
		if _, padded := f.timesAlong(s.firstArray()); padded && (isSpikeName(s.name) || isTimeName(s.name)) {
			return likely
		}
		return possible
	}
	ascending, longest := true, 0
	for _, l := range s.leaves {
		times := f.floats(l.array)
		ascending = ascending && (l.neurons != nil || ascends(withoutPadding(times)))
		longest = max(longest, len(times))
	}
	switch {
	case longest < 2 || s.areTimeAxes(f) || isMarkerName(s.name) || trialRank(s.name) > 0 && len(s.levels) == 0:
		return misfit
	case ascending && !s.weak && len(s.levels) > 0:
		return likely
	}
	return possible
}

// areTimeAxes reports whether every array is evenly spaced, with no name to say that they are spikes.
func (s *nest) areTimeAxes(f *finder) bool {
	return !isSpikeName(s.name) && s.rank() == 1 &&
		!slices.ContainsFunc(s.leaves, func(l leaf) bool { return l.array.Len() > 0 && !evenlySpaced(f.floats(l.array)) })
}
