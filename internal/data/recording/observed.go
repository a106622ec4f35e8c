package recording

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models"
)

// edgeTolerance is the share of a bin by which it may pass an observed interval's end, through rounding.
const edgeTolerance = 1e-6

// Trial returns the segment as a model takes it, starting at bin 0.
func (s Segment) Trial() models.Trial {
	return models.Trial{Counts: s.Values, Unobserved: s.Unobserved, Partly: s.Partly}
}

// SeesBin reports whether a neuron was recorded throughout a bin.
func (s Segment) SeesBin(neuron, bin int) bool {
	return s.Sees(neuron) || s.Partly != nil && len(s.Partly[neuron]) > 0 && s.Partly[neuron][bin]
}

// SpikesSeen returns a neuron's spikes in the bins in which it was recorded.
func (s Segment) SpikesSeen(neuron int) (spikes int) {
	for _, stretch := range s.Trial().Stretches(neuron) {
		for _, count := range stretch.Counts[0] {
			spikes += int(count)
		}
	}
	return spikes
}

// Edges lists the neuron, first bin and length of each run of observed bins.
func (s Segment) Edges() (edges []int32) {
	for n := range s.Values {
		for _, stretch := range s.Trial().Stretches(n) {
			edges = append(edges, int32(n), int32(stretch.First), int32(stretch.Bins()))
		}
	}
	return edges
}

// TakeNeurons keeps the given neurons, in that order.
func (s Segment) TakeNeurons(neurons []int) Segment {
	kept := Segment{Start: s.Start, Zero: s.Zero, Values: take(s.Values, neurons, nil)}
	for _, n := range neurons {
		kept.Unobserved = append(kept.Unobserved, !s.Sees(n))
	}
	if s.Partly != nil {
		kept.Partly = take(s.Partly, neurons, nil)
	}
	return kept
}

func (s *Segment) setPartly(neuron int, seen []bool) {
	if s.Partly == nil {
		s.Partly = make([][]bool, len(s.Values))
	}
	s.Partly[neuron] = seen
}

// setSeen records the bins in which a neuron was observed, in the shortest form.
func (s *Segment) setSeen(neuron int, seen []bool) {
	s.Unobserved[neuron] = slices.Contains(seen, false)
	if s.Unobserved[neuron] && slices.Contains(seen, true) {
		s.setPartly(neuron, seen)
	}
}

// markObserved finds the bins that lie wholly within each neuron's observed intervals.
func (r Recording) markObserved(segment *Segment, s stretch, width float64) {
	if r.Observed == nil {
		return
	}
	segment.Unobserved = make([]bool, len(r.IDs))
	whole := s.epoch()
	if s.openEnded {
		whole.Stop = min(whole.Stop, max(r.Spikes.Stop, whole.Start))
	}
	tolerance := s.slack() + edgeTolerance*width
	binOf := func(time float64) float64 { return min(max((time-s.Zero-s.From)/width, 0), s.bins) }
	for n, observed := range r.Observed {
		if covers(observed, whole, tolerance) {
			continue
		}
		seen := make([]bool, segment.Bins())
		for _, e := range models.After(observed, whole.Start) {
			if e.Start >= whole.Stop {
				break
			}
			end := int(binOf(e.Stop + tolerance))
			if e.Stop >= whole.Stop {
				end = len(seen)
			}
			for bin := int(math.Ceil(binOf(e.Start - tolerance))); bin < end; bin++ {
				seen[bin] = true
			}
		}
		segment.setSeen(n, seen)
	}
}

// seenRange returns the first bin in which any neuron was recorded, and the one after the last.
// They are equal if there is none.
func (s Segment) seenRange() (first, end int) {
	first = s.Bins()
	for n := range s.Values {
		for _, stretch := range s.Trial().Stretches(n) {
			first = min(first, stretch.First)
			end = max(end, stretch.First+stretch.Bins())
		}
	}
	return min(first, end), end
}

// trimUnobserved cuts from each segment's ends the bins in which no neuron was recorded, and notes
// what a fit will not use.
func (c Counts) trimUnobserved() (Counts, error) {
	trimmed, unseen, partly := 0, 0, 0
	for i, s := range c.Segments {
		switch first, end := s.seenRange(); {
		case first == end && s.Bins() > 0:
			unseen++
		case end-first < s.Bins():
			trimmed++
			c.Segments[i] = s.between(first, end, c.Width)
			c.Dropped += s.total() - c.Segments[i].total()
		}
		if c.Segments[i].Partly != nil {
			partly++
		}
	}
	note := func(trials int, format string) {
		if trials > 0 {
			c.Notes = append(slices.Clip(c.Notes), fmt.Sprintf(format, display.Count(trials, "trial")))
		}
	}
	note(trimmed, "Cut %s short, to the bins within the neurons' observed intervals.")
	note(partly, "In %s some neurons were observed for only some of the bins. The other bins are not used.")
	note(unseen, "No neuron was observed in %s, which fits neither use nor count.")
	if unseen == len(c.Segments) {
		return c, errors.New("no bin lies wholly within a neuron's observed intervals; use narrower bins or another window")
	}
	return c, nil
}

func (s Segment) between(first, end int, width float64) Segment {
	part := Segment{Start: s.Start + float64(first)*width, Zero: s.Zero, Unobserved: slices.Clone(s.Unobserved)}
	for _, counts := range s.Values {
		part.Values = append(part.Values, counts[first:end:end])
	}
	for n, seen := range s.Partly {
		if seen != nil {
			part.setSeen(n, seen[first:end])
		}
	}
	return part
}

func (s Segment) total() (spikes int) {
	for _, counts := range s.Values {
		for _, count := range counts {
			spikes += int(count)
		}
	}
	return spikes
}

// seenCounts returns a copy of a neuron's counts in the bins in which it was recorded.
func (s Segment) seenCounts(neuron int) (counts []int32) {
	for _, stretch := range s.Trial().Stretches(neuron) {
		counts = append(counts, stretch.Counts[0]...)
	}
	return counts
}

// refilled returns a neuron's counts with those of its observed bins taken from the front of source, and the rest of source.
func (s Segment) refilled(neuron int, source []int32) (counts, rest []int32) {
	counts = slices.Clone(s.Values[neuron])
	for _, stretch := range s.Trial().Stretches(neuron) {
		source = source[copy(counts[stretch.First:][:stretch.Bins()], source):]
	}
	return counts, source
}

// Usage is how much of some counts was observed, and so can be fitted.
type Usage struct{ Trials, Spikes int }

// Used leaves out the trials in which no neuron was observed, and the spikes outside observed bins.
func (c Counts) Used() (used Usage) {
	for _, s := range c.Segments {
		if first, end := s.seenRange(); first < end || s.Bins() == 0 {
			used.Trials++
		}
		for n := range s.Values {
			used.Spikes += s.SpikesSeen(n)
		}
	}
	return used
}
