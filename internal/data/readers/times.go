package readers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

// A timing is what a source tells of the unit of its times.
type timing struct {
	stated  string // by a header or an attribute, which the options may not contradict
	usual   string // in the format that by names; the options may say otherwise
	by      string
	integer bool // the times have an integer type, which cannot be seconds
}

// finishTimes converts the collected times to seconds, lays out any trials, and finishes the recording.
func (c *collector) finishTimes(t timing, options Options) (Recording, error) {
	unit, err := options.unit(t.stated)
	switch {
	case err != nil:
		return Recording{}, err
	case unit == "" && t.usual != "":
		unit = t.usual
		c.Notef("Took the times as %s, as %s writes them.", unit, t.by)
	case unit == "" && t.integer:
		return Recording{}, errors.New("its times are integers, " +
			"so give the sample rate or the time unit (--sample-rate or --time-unit)")
	}
	c.dropPlaceholders()
	whole := unit == "" && allWhole(c.Spikes.Time)
	toSeconds(c.Spikes.Time, unit, options.SampleRate)
	if c.trials != nil && c.Spikes.Len() > 0 {
		toSeconds(c.trials.from, unit, options.SampleRate)
		toSeconds(c.trials.to, unit, options.SampleRate)
		if err := c.layTrials(options); err != nil {
			return Recording{}, err
		}
	}
	if _, err := c.finish(); err != nil {
		return Recording{}, err
	}
	if unit == "" {
		c.doubtSeconds(whole)
	}
	if slices.Contains(c.IDs, "-1") {
		c.Notef("Neuron -1 is kept, though that id usually marks spikes of no neuron; --where 'neuron>-1' leaves it out.")
	}
	return c.Recording, nil
}

// dropSpikes removes spikes by their places before any is removed, and returns their number.
func (c *collector) dropSpikes(unwanted func(spike int) bool) (dropped int) {
	s, kept := &c.Spikes, 0
	for i := range s.Time {
		if unwanted(i) {
			continue
		}
		s.Time[kept], s.Neuron[kept] = s.Time[i], s.Neuron[i]
		if c.trials != nil {
			c.trials.ofSpike[kept] = c.trials.ofSpike[i]
		}
		kept++
	}
	dropped = s.Len() - kept
	s.Time, s.Neuron = s.Time[:kept], s.Neuron[:kept]
	if c.trials != nil {
		c.trials.ofSpike = c.trials.ofSpike[:kept]
	}
	return dropped
}

// dropPlaceholders removes times of NaN, and of -1 where that cannot be a time like the others.
func (c *collector) dropPlaceholders() {
	const farFromMinusOne = 10
	times := c.Spikes.Time
	if !slices.ContainsFunc(times, func(t float64) bool { return !(t >= 0) }) {
		return
	}
	minusOnes, earliest := 0, math.Inf(1)
	for _, t := range times {
		if t == -1 {
			minusOnes++
		} else if t < earliest {
			earliest = t
		}
	}
	if minusOnes > 1 && earliest >= 0 || minusOnes == 1 && earliest > farFromMinusOne {
		c.dropSpikes(func(i int) bool { return times[i] == -1 })
		c.Notef("Left out %s of exactly -1, as placeholders: no other time is negative.", display.Count(minusOnes, "time"))
	}
	if dropped := c.dropSpikes(func(i int) bool { return math.IsNaN(times[i]) }); dropped > 0 {
		c.Notef("Left out %s of NaN, as padding.", display.Count(dropped, "time"))
	}
}

// doubtSeconds notes times of no stated unit that do not look like seconds. The spikes must be sorted.
func (c *collector) doubtSeconds(whole bool) {
	const (
		day      = 86_400
		veryRare = 0.005 // spikes a second
		rare     = 0.1
		advice   = "were read as seconds. If they are not, give the time unit or the sample rate, as in --time-unit ms."
	)
	span := c.Spikes.Time[c.Spikes.Len()-1] - c.Spikes.Time[0]
	rate := float64(c.Spikes.Len()) / float64(len(c.IDs)) / span
	switch {
	case whole:
		c.Notef("All times are whole numbers, and %s", advice)
	case span > day || rate < veryRare || rate < rare && c.neverBursts():
		c.Notef("The times span %.3g hours, at %.2g spikes a second for a neuron, as they %s", span/3600, rate, advice)
	}
}

// neverBursts reports whether neurons hardly ever fire twice within one unit of time. Even slow ones do within
// a second, and none does within a millisecond.
func (c *collector) neverBursts() bool {
	const enoughSpikes, hardlyEver = 20, 0.1
	latest, short := slices.Repeat([]float64{math.Inf(-1)}, len(c.IDs)), 0
	for i, t := range c.Spikes.Time {
		if t-latest[c.Spikes.Neuron[i]] < 1 {
			short++
		}
		latest[c.Spikes.Neuron[i]] = t
	}
	return c.Spikes.Len() >= enoughSpikes && float64(short) < hardlyEver*float64(c.Spikes.Len())
}

func allWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) && !math.IsNaN(x) })
}

// ascends ignores NaN.
func ascends(values []float64) bool {
	previous := math.Inf(-1)
	for _, x := range values {
		if x < previous {
			return false
		}
		if !math.IsNaN(x) {
			previous = x
		}
	}
	return true
}

// evenlySpaced reports whether values are a time axis or a run of numbers, allowing for their rounding.
func evenlySpaced(values []float64) bool {
	const tooFewToTell, rounding = 8, 0.02
	return len(values) >= tooFewToTell && stepsWithin(values, rounding)
}

// isFrameClock reports whether many values are nearly evenly spaced, as a camera's measured times are.
func isFrameClock(values []float64) bool {
	const tooFewToTell, jitter = 50, 0.1
	return len(values) >= tooFewToTell && stepsWithin(values, jitter)
}

// stepsWithin reports whether values rise by steps that all differ from their mean by at most a share of it.
func stepsWithin(values []float64, share float64) bool {
	step := (values[len(values)-1] - values[0]) / float64(len(values)-1)
	for i := 1; i < len(values); i++ {
		if !(math.Abs(values[i]-values[i-1]-step) <= share*step) {
			return false
		}
	}
	return step > 0
}

// areLabels reports whether values are whole numbers that mostly repeat, as ids and counts do and times do not.
func areLabels(values []float64) bool {
	const tooFewToTell = 6
	sample := values[:min(len(values), distinctSample)]
	return len(values) >= tooFewToTell && allWhole(sample) && 2*distinct(sample) <= len(sample)
}

const distinctSample = 100_000

func distinct(values []float64) int {
	sorted := slices.Sorted(slices.Values(values[:min(len(values), distinctSample)]))
	return len(slices.CompactFunc(sorted, func(a, b float64) bool { return cmp.Compare(a, b) == 0 }))
}

// takeTurns reports whether whole numbers beside evenly spaced times change as neurons' ids do. Counts in bins
// have zeros and often stay the same from row to row, and trial numbers nearly always do.
func takeTurns(values []float64) bool {
	const seldom, often = 0.15, 0.6
	repeats := 0.0
	for i := 1; i < len(values); i++ {
		if values[i] == values[i-1] {
			repeats++
		}
	}
	share := repeats / float64(len(values))
	return areLabels(values) && (share < seldom || share < often && !slices.Contains(values, 0))
}

const evenTimesNote = "The times are evenly spaced, as a time axis is. " +
	"This is right only if the other column holds neurons, and not counts."

func errTimeAxis(way string) error {
	return fmt.Errorf("its times are evenly spaced, as a time axis is and spikes are not; "+
		"if they are spikes all the same, say %s", way)
}
