package readers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/formats/tree"
)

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

// size describes the levels and the first array that is not empty, as in "12 lists of 6 x 200".
func (s *nest) size() string {
	size := ""
	for _, l := range s.levels {
		size += fmt.Sprintf("%d lists of ", l.size)
	}
	if array := s.firstArray(); s.rank() > 1 || len(s.levels) == 0 {
		return size + array.Size()
	}
	return strings.TrimSuffix(size, " ")
}

func (s *nest) firstArray() *tree.Node {
	return s.leaves[slices.IndexFunc(s.leaves, func(l leaf) bool { return l.array.Len() > 0 })].array
}

// rank returns the arrays' number of dimensions, which is 1 if all are vectors.
func (s *nest) rank() int {
	rank := 1
	for _, l := range s.leaves {
		if !l.array.IsVector() {
			rank = max(rank, len(l.array.Shape))
		}
	}
	return rank
}

// shapeOf returns an array's dimensions as rank of them.
func shapeOf(n *tree.Node, rank int) []int {
	switch {
	case n.Len() == 0:
		return make([]int, rank)
	case rank == 1:
		return []int{n.Len()}
	}
	return append(slices.Clone(n.Shape), slices.Repeat([]int{1}, rank)...)[:rank]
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

// timesAlong returns the dimension along which an array holds rising times and then only padding, or -1.
func (f *finder) timesAlong(n *tree.Node) (along int, padded bool) {
	const fewestSpikes = 3
	// The head of an array rules most out: counts repeat at once, and signals have many negative values.
	if !isDense(n) || !startsLikeTimes(n) {
		return -1, false
	}
	along = -1
	for dimension, size := range n.Shape {
		if size < fewestSpikes || along >= 0 && size <= n.Shape[along] {
			continue
		}
		rising, hasPadding, uneven := true, false, false
		f.eachLine(n, dimension, func(_ []int, line []float64) {
			train := withoutPadding(line)
			hasPadding = hasPadding || len(train) < len(line)
			uneven = uneven || len(train) >= fewestSpikes && !evenlySpaced(train)
			rising = rising && slices.IsSorted(train) && !slices.ContainsFunc(train, math.IsNaN) &&
				4*distinct(train) >= 3*len(train)
		})
		if rising && uneven {
			along, padded = dimension, hasPadding
		}
	}
	return along, padded
}

var errEnough = errors.New("enough was read")

func startsLikeTimes(n *tree.Node) (like bool) {
	_ = n.Each(func(_ int, run []float64) error { // an array that cannot be read is not like times
		filled := slices.DeleteFunc(slices.Clone(run), func(x float64) bool { return x == 0 || x == -1 || math.IsNaN(x) })
		const mostCount = 10 // counts this small are never taken for times
		like = len(filled) > 0 &&
			(!allWhole(filled) || slices.Max(filled) > mostCount && 2*distinct(filled) > min(len(filled), 200))
		return errEnough
	})
	return like
}

// withoutPadding cuts NaN off a train's end, and so too zeros or -1 that follow a later time.
func withoutPadding(line []float64) []float64 {
	end := len(line)
	for end > 0 && (math.IsNaN(line[end-1]) || line[end-1] == 0 || line[end-1] == -1) {
		end--
	}
	if end > 0 && end < len(line) && line[end] > line[end-1] {
		end++
	}
	return line[:end]
}

// eachLine visits an array's vectors along one dimension, with their places along the others.
func (f *finder) eachLine(n *tree.Node, along int, visit func(place []int, line []float64)) {
	values, stride := f.floats(n), 1
	for dimension, size := range n.Shape {
		if n.ColumnMajor && dimension < along || !n.ColumnMajor && dimension > along {
			stride *= size
		}
	}
	index := make([]int, len(n.Shape))
	for block := 0; block < len(values); block += stride * n.Shape[along] {
		for start := block; start < block+stride; start++ {
			line := make([]float64, n.Shape[along])
			for i := range line {
				line[i] = values[start+i*stride]
			}
			n.Index(start, index)
			visit(slices.Delete(slices.Clone(index), along, along+1), line)
		}
	}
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

// rankFor returns the arrays' number of dimensions if they and the levels can have so many axes, and otherwise 0.
func (s *nest) rankFor(axes int) int {
	if rank := axes - len(s.levels); rank == s.rank() || rank == len(s.firstArray().Shape) {
		return rank
	}
	return 0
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

func (s *nest) errAxes(given []axis, last axis) error {
	example := slices.Repeat([]axis{trialAxis}, max(len(s.levels)+s.rank()-2, 0))
	if len(example) > 1 {
		example[0] = conditionAxis
	}
	if len(s.levels)+s.rank() > 1 {
		example = append(example, neuronAxis)
	}
	return fmt.Errorf("%s %s have %d axes, which %q cannot name; give them from the outside in, as in --axes %s (spk.Axes)",
		s.size(), last, len(s.levels)+s.rank(), joinAxes(given), joinAxes(append(example, last)))
}

// chooseTimeAxes gives the levels their axes, and unfolds padded arrays into further levels.
func (f *finder) chooseTimeAxes(s *nest, at place) error {
	axes, along := slices.Clone(f.axes), 0
	if s.rank() > 1 {
		along, _ = f.timesAlong(s.firstArray())
		if along < 0 {
			along = s.rank() - 1
		}
	}
	if given := slices.Index(axes, spikeAxis); given >= 0 {
		along = given - len(s.levels)
		axes = slices.Delete(axes, given, given+1)
	}
	paired := slices.ContainsFunc(s.leaves, func(l leaf) bool { return l.neurons != nil })
	if f.axes != nil && (along < 0 || along >= s.rank() || len(axes) != len(s.levels)+s.rank()-1) {
		return s.errAxes(f.axes, spikeAxis)
	}
	if s.rank() > 1 {
		if err := f.unfold(s, along); err != nil {
			return err
		}
	}
	if s.axes = axes; f.axes != nil {
		return nil
	}
	for _, l := range s.levels {
		s.axes = append(s.axes, l.hint)
	}
	return f.guessTimeAxes(s, at, paired)
}

// unfold makes each line of padded arrays a leaf of its own.
func (f *finder) unfold(s *nest, along int) error {
	rank, depth, arrays := s.rank(), len(s.levels), s.leaves
	s.leaves = nil
	for _, l := range arrays {
		if _, err := f.numbers(l.array); err != nil {
			return err
		}
		if l.array.Len() == 0 {
			continue
		}
		if len(l.array.Shape) != rank || len(l.place) != depth {
			return errors.New("its arrays differ in their dimensions; save one list of times for each neuron and trial")
		}
		if err := f.budget.Spend(l.array.Len()/l.array.Shape[along], 2*tree.NodeBytes+16*l.array.Shape[along]); err != nil {
			return err
		}
		for i, size := range slices.Delete(slices.Clone(l.array.Shape), along, along+1) {
			s.enter(depth+i, size, "")
		}
		f.eachLine(l.array, along, func(place []int, line []float64) {
			train := withoutPadding(line)
			array := tree.FromFloats(l.array.Name, []int{len(train)}, train)
			array.Integer, array.Unit = l.array.Integer, l.array.Unit
			s.leaves = append(s.leaves, leaf{place: slices.Concat(l.place, place), array: array, holders: l.holders})
		})
	}
	if depth == 0 && f.labels != nil {
		s.levels[0].labels = f.labels[1-along]
	}
	s.grid = s.grid || len(s.levels) > 1
	if len(s.levels) == 1 && f.axes == nil {
		other := []string{"spikes,trials", "trials,spikes"}[along]
		s.notes = append(s.notes, fmt.Sprintf("Read each %s as one neuron's spike times, "+
			"without its padding. If they are trials, say --axes %s.",
			[]string{"column", "row"}[along], other))
	}
	return nil
}

// guessTimeAxes completes the hints. Levels with none are neurons, as tetrodes and their clusters are, with a
// note if they could as well be trials. They are refused only if they can hardly be anything else.
func (f *finder) guessTimeAxes(s *nest, at place, paired bool) error {
	unknown := 0
	for _, a := range s.axes {
		if a == "" {
			unknown++
		}
	}
	hasNeurons, hasTrials := paired || slices.Contains(s.axes, neuronAxis), slices.ContainsFunc(s.axes, axis.countsTrials)
	rest := neuronAxis
	switch {
	case unknown == 0:
	case unknown == 1 && (paired || hasNeurons && s.inRecord && s.axes[0] == neuronAxis && f.looksLikeTrials(s)):
		rest = trialAxis
	case len(s.axes) == 1 && s.levels[0].labels == nil && len(s.notes) == 0 && f.areManyAndBrief(s):
		s.notes = append(s.notes, "Took each of the brief trains as a neuron. If they are one neuron's trials, "+
			"say --axes trials.")
	case unknown == 1 && (hasTrials || len(s.axes) == 1):
	case s.grid || s.inRecord || hasTrials || paired || f.areManyAndBrief(s):
		return s.errUnclear(at)
	case s.spikesInEach() < manySpikes || s.isEven():
		s.notes = append(s.notes, fmt.Sprintf("Took every array of the nesting as a neuron, "+
			"as with tetrodes and their clusters. "+
			"That is wrong if a level is trials; then say --axes %s or --axes %s, from the outside in (spk.Axes).",
			joinAxes(s.exampleAxes(true)), joinAxes(s.exampleAxes(false))))
	}
	for depth, a := range s.axes {
		s.axes[depth] = cmp.Or(a, rest)
	}
	return nil
}

// manySpikes is more than a neuron usually has in one trial.
const manySpikes = 500

func (s *nest) filled() (arrays int) {
	for _, l := range s.leaves {
		if l.array.Len() > 0 {
			arrays++
		}
	}
	return arrays
}

// spikesInEach returns the mean length of the arrays that are not empty.
func (s *nest) spikesInEach() int {
	spikes := 0
	for _, l := range s.leaves {
		spikes += l.array.Len()
	}
	return spikes / max(s.filled(), 1)
}

// looksLikeTrials reports whether the innermost lists are all as long, with few spikes in each array, or are brief.
func (f *finder) looksLikeTrials(s *nest) bool {
	return s.spikesInEach() < manySpikes && s.isEven() || f.areManyAndBrief(s)
}

func (s *nest) isEven() bool {
	inner := s.levels[len(s.levels)-1]
	return !inner.ragged && inner.size > 1
}

// areManyAndBrief reports whether many arrays all end within seconds, as no recording of so many neurons does.
func (f *finder) areManyAndBrief(s *nest) bool {
	const briefSeconds, manyArrays = 5, 12
	tick := []float64{1}
	if unit, err := f.options.unit(s.timing().stated); err == nil { // reading reports the error
		toSeconds(tick, unit, f.options.SampleRate)
	}
	late := func(time float64) bool { return time*tick[0] > briefSeconds }
	return s.filled() >= manyArrays && !slices.ContainsFunc(s.leaves, func(l leaf) bool {
		return slices.ContainsFunc(f.floats(l.array), late)
	})
}

// exampleAxes has trials in the innermost level, or else in the outermost.
func (s *nest) exampleAxes(trialsLast bool) []axis {
	example := slices.Repeat([]axis{conditionAxis}, len(s.levels))
	if trialsLast {
		example[0], example[len(example)-1] = neuronAxis, trialAxis
	} else {
		example[max(len(example)-2, 0)], example[len(example)-1] = trialAxis, neuronAxis
	}
	return example
}

func (s *nest) errUnclear(at place) error {
	examples := []string{joinAxes(s.exampleAxes(true)), joinAxes(s.exampleAxes(false))}
	if s.axes[0].countsTrials() || s.axes[len(s.axes)-1] == neuronAxis {
		slices.Reverse(examples)
	}
	one := ""
	if list := at.path[:len(at.path)-min(len(s.field)+1, len(at.path))]; s.inRecord && list+"."+s.field == at.path {
		one = fmt.Sprintf(". If the outer items are sessions, choose one, as in --var %s", shellWord(list+"{1}"))
	}
	return fmt.Errorf("of its %s spike times, it is unclear which are neurons and which trials; "+
		"say --axes %s or --axes %s, from the outside in, or --axes %s if all are neurons (spk.Axes)%s",
		s.size(), examples[0], examples[1], joinAxes(slices.Repeat([]axis{neuronAxis}, len(s.levels))), one)
}

// chooseCountAxes returns the arrays' rank. By default lists are trials, and arrays end with neurons and bins.
func (f *finder) chooseCountAxes(s *nest) (rank int, err error) {
	if s.axes = f.axes; f.axes != nil {
		rank = s.rankFor(len(f.axes))
		if rank == 0 || slices.Index(f.axes, binAxis) < len(s.levels) {
			return 0, s.errAxes(f.axes, binAxis)
		}
		return rank, nil
	}
	rank = s.rank()
	for _, l := range s.levels {
		s.axes = append(s.axes, l.hint)
	}
	inner := slices.Clone([]axis{trialAxis, neuronAxis, binAxis}[max(3-rank, 0):])
	if slices.Contains(s.axes, neuronAxis) && rank == 2 {
		inner[0] = trialAxis
	}
	if rank == 2 && s.varies(0) && !s.varies(1) && inner[0] == neuronAxis {
		slices.Reverse(inner) // trials differ in length, not in neurons
	}
	rest := trialAxis
	if rank == 1 && !slices.Contains(s.axes, neuronAxis) {
		rest = neuronAxis
	}
	unknown := 0
	for depth, a := range s.axes {
		if a == "" {
			s.axes[depth] = rest
			unknown++
		}
	}
	s.axes = append(s.axes, inner...)
	if unknown > 1 && rank == 1 || rank > 3 || rank == 3 && len(s.levels) > 0 {
		return 0, s.errAxes(nil, binAxis)
	}
	const tall = 10
	if shape := s.firstArray().Shape; len(s.levels) == 0 && rank == 2 && shape[0] > tall*shape[1] {
		s.notes = append(s.notes, fmt.Sprintf("Read as %d neurons with only %d bins, "+
			"which is probably the wrong way round. "+
			"If time runs down the rows, say --axes bins,neurons (spk.Axes).", shape[0], shape[1]))
	}
	return rank, nil
}

// varies reports whether matrices differ along a dimension.
func (s *nest) varies(dimension int) bool {
	size := shapeOf(s.firstArray(), 2)[dimension]
	return slices.ContainsFunc(s.leaves, func(l leaf) bool {
		return l.array.Len() > 0 && shapeOf(l.array, 2)[dimension] != size
	})
}
