package trains

import (
	"math"
	"slices"
)

// Scales are the times that a recording itself sets, so that nothing depends on its unit.
type Scales struct {
	Resolution float64 // the step of its clock or frames, or a time too short to matter
	Finest     float64 // the shortest at which neurons burst or fire together
	Interval   float64 // between a typical neuron's spikes
}

const (
	// A short gap is one that only this share of gaps fall below.
	shortShare = 0.01
	// The finest scale is at least this share of a neuron's mean interval.
	finestShare = 1.0 / 1000
	// A gap below this share of the recording is a tie that rounding has split.
	tieShare = 1e-9
	// Quantiles are taken from at most about this many gaps.
	sampledGaps = 100_000
)

// Scales measures the recording.
func (s *Set) Scales() Scales {
	tie, stride := tieShare*s.Duration(), 1+s.Len()/sampledGaps
	var ownGaps, intervals []float64
	for n := range s.Trains {
		train := &s.Trains[n]
		ownGaps = appendGaps(ownGaps, train.Times, tie, stride)
		if len(train.Times) > 0 {
			intervals = append(intervals, train.Exposure/float64(len(train.Times)))
		}
	}
	populationInterval := s.Exposure() / float64(max(s.Len(), 1))
	meanInterval := populationInterval * float64(len(intervals))
	scales := Scales{
		Resolution: quantileOr(appendGaps(nil, s.Time, tie, stride), shortShare, populationInterval),
		Interval:   max(quantileOr(intervals, 0.5, meanInterval), populationInterval),
	}
	scales.Finest = min(quantileOr(ownGaps, shortShare, populationInterval), populationInterval)
	scales.Finest = max(scales.Finest, scales.Resolution, finestShare*meanInterval)
	return scales
}

func appendGaps(gaps, times []float64, tie float64, stride int) []float64 {
	for i := 1; i < len(times); i += stride {
		if gap := times[i] - times[i-1]; gap > tie {
			gaps = append(gaps, gap)
		}
	}
	return gaps
}

func quantileOr(values []float64, share, fallback float64) float64 {
	if len(values) == 0 {
		return fallback
	}
	slices.Sort(values)
	return values[int(share*float64(len(values)))]
}

// Ladder returns times from least to at most most, in the given ratio or in a larger one that
// keeps them to the given number. There is always one.
func Ladder(least, most, ratio float64, limit int) []float64 {
	ratio = max(ratio, math.Pow(most/least, 1/(float64(limit)-0.5)))
	times := []float64{least}
	for time := least * ratio; time <= most; time *= ratio {
		times = append(times, time)
	}
	return times
}
