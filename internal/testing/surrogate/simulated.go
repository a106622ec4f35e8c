package surrogate

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Kind is a way in which simulated, independent neurons depart from a constant Poisson rate.
type Kind string

// The kinds.
const (
	Poisson Kind = "Poisson"
	// Bursty neurons fire in bursts of four spikes on average, about 8 ms apart.
	Bursty Kind = "bursty"
	// Switching neurons move between a low rate and one ten times as high, where they stay for about 0.2 s.
	Switching Kind = "switching"
	// Overdispersed neurons have negative binomial counts, with a Fano factor from 1.2 to 3.
	Overdispersed Kind = "over-dispersed"
	// Drifting neurons have a log rate that wanders by 0.6, with a time constant from 0.3 to 30 s.
	Drifting Kind = "drifting"
)

// Kinds lists those that are not Poisson.
var Kinds = []Kind{Bursty, Switching, Overdispersed, Drifting}

// Simulate returns independent neurons with mean rates from 4 to 20 spikes a second, in bins of a width in seconds.
func (k Kind) Simulate(neurons, bins int, width float64, rng *random.Source) Trains {
	trains := vec.Grid[int32](neurons, bins)
	for _, counts := range trains {
		mean := (4 + 16*rng.Float64()) * width
		if k == Bursty {
			addBursts(counts, mean, width, rng)
			continue
		}
		gain := k.gains(mean, width, rng)
		for t := range counts {
			counts[t] = int32(rng.Poisson(mean * gain()))
		}
	}
	return trains
}

func addBursts(counts []int32, mean, width float64, rng *random.Source) {
	const spikesInBurst, gapSeconds = 4.0, 0.008
	for range rng.Poisson(mean * float64(len(counts)) / spikesInBurst) {
		at := rng.Float64() * float64(len(counts))
		for going := true; going; going = rng.Float64() > 1/spikesInBurst {
			counts[int(at)%len(counts)]++
			at += rng.Gamma(1) * gapSeconds / width
		}
	}
}

// gains returns a generator of one neuron's gain in consecutive bins, whose mean is 1.
func (k Kind) gains(mean, width float64, rng *random.Source) func() float64 {
	switch k {
	case Switching:
		const highShare, highSeconds, ratio = 0.2, 0.2, 10
		low := 1 / (1 - highShare + ratio*highShare)
		redraw := 1 - math.Exp(-width/(highSeconds*(1-highShare)))
		high := rng.Float64() < highShare
		return func() float64 {
			if rng.Float64() < redraw {
				high = rng.Float64() < highShare
			}
			if high {
				return ratio * low
			}
			return low
		}
	case Overdispersed:
		shape := mean / (0.2 + 1.8*rng.Float64())
		return func() float64 { return rng.Gamma(shape) / shape }
	case Drifting:
		const spread = 0.6
		memory := math.Exp(-width / (0.3 * math.Pow(100, rng.Float64())))
		state := rng.Normal()
		return func() float64 {
			state = memory*state + math.Sqrt(1-memory*memory)*rng.Normal()
			return math.Exp(spread*state - spread*spread/2)
		}
	}
	return func() float64 { return 1 }
}
