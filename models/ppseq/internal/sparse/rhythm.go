package sparse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// A rhythm guides the slides of a type whose events come in runs, a steady period apart. A member then fits nearly as
// well one period earlier or later, but only once the events have changed to suit it, which no jump waits for.
type rhythm struct {
	period  float64
	neurons []int // the members that are too sure of their lags for jumps to move them
	stages  int   // of a slide
	// outwardChance is that with which a pass tries a slide other than to the typical state's lag, in each direction.
	outwardChance float64
}

const (
	// Events keep a rhythm if this share of their intervals is within a response's width of the median interval.
	rhythmicShare  = 1.0 / 3
	leastIntervals = 10
	// Jumps seldom reach a mode whose log odds are this far below the best one's.
	beyondJumpsLogOdds = 15
	// A slide costs as much as a few passes, so one pass in about this many tries a slide outward, of any member.
	passesPerSlide = 25
	slideStages    = 16
)

// rhythmOf returns one without neurons if the type's events keep none.
func rhythmOf(t Type, hints []hint) rhythm {
	found := rhythm{period: periodOf(t), stages: slideStages}
	if found.period == 0 {
		return rhythm{}
	}
	for _, m := range t.Members {
		if hints[m.Neuron].lead(found.period/2) > beyondJumpsLogOdds {
			found.neurons = append(found.neurons, m.Neuron)
		}
	}
	directions := 2 * max(len(found.neurons), 1)
	found.outwardChance = 1 / float64(passesPerSlide*directions)
	return found
}

// periodOf returns the steady interval between a type's events, or 0 if there is none.
func periodOf(t Type) float64 {
	var intervals []float64
	for k := 1; k < len(t.Events); k++ {
		intervals = append(intervals, t.Events[k].Time-t.Events[k-1].Time)
	}
	all := len(intervals)
	if all < leastIntervals {
		return 0
	}
	slices.Sort(intervals)
	median, width := stat.Quantile(0.5, stat.Empirical, intervals, nil), t.Width()
	steady := slices.DeleteFunc(intervals, func(interval float64) bool { return math.Abs(interval-median) > width })
	if float64(len(steady)) < rhythmicShare*float64(all) {
		return 0
	}
	return stat.Mean(steady, nil)
}

// lead returns how far the log odds of the typical state's lag are above those of leaving, and of any lag beyond a distance.
func (h *hint) lead(distance float64) float64 {
	near, far := math.Inf(-1), 0.0
	for _, m := range h.modes {
		if math.Abs(m.offset-h.was.Offset) < distance {
			near = max(near, m.logOdds)
		} else {
			far = max(far, m.logOdds)
		}
	}
	return near - far
}
