package readers

import (
	"cmp"
	"fmt"
	"slices"
)

// This file gives each level and dimension of a nest its axis, from the user's --axes or else by a guess.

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
	s.axes = axes
	if f.axes != nil {
		return nil
	}
	for _, l := range s.levels {
		s.axes = append(s.axes, l.hint)
	}
	return f.guessTimeAxes(s, at, paired)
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

// looksLikeTrials reports whether the innermost lists are all as long, with few spikes in each array, or are brief.
func (f *finder) looksLikeTrials(s *nest) bool {
	return s.spikesInEach() < manySpikes && s.isEven() || f.areManyAndBrief(s)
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
	s.axes = f.axes
	if f.axes != nil {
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
