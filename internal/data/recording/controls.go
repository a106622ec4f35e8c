package recording

import (
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// Shuffle rotates each neuron's spikes around each epoch by its own random amount.
// That keeps rates and intervals between spikes, and breaks timing between neurons.
func (r Recording) Shuffle(seed uint64) Recording {
	rng, shifts, current := random.New(0), make([]float64, len(r.IDs)), -1
	r.Notef("Shuffled as a control: each neuron's spikes were rotated in time (seed %d).", seed)
	return r.displace(func(epoch int, length float64, neuron int32, time float64) float64 {
		if epoch != current {
			rng.Reseed(random.Key(seed).Child(epoch))
			for n := range shifts {
				shifts[n] = length * rng.Float64()
			}
			current = epoch
		}
		return math.Mod(time+shifts[neuron], length)
	})
}

// Jitter moves each spike by up to the given time either way, reflected at the ends
// of its epoch. That keeps slower changes of rate, and breaks finer timing.
func (r Recording) Jitter(seconds float64, seed uint64) (Recording, error) {
	if !(seconds > 0 && seconds < 1e100) {
		return r, fmt.Errorf("the jitter must be a positive number of seconds, not %g", seconds)
	}
	rng := random.New(random.Key(seed))
	r.Notef("Jittered as a control: each spike was moved by up to %g s (seed %d).", seconds, seed)
	return r.displace(func(_ int, length float64, _ int32, time float64) float64 {
		return math.Abs(math.Remainder(time+seconds*(2*rng.Float64()-1), 2*length))
	}), nil
}

// displace moves each spike within its epoch. move sees times from the epoch's start.
func (r Recording) displace(move func(epoch int, length float64, neuron int32, time float64) float64) Recording {
	s, spans, epoch := &r.Spikes, r.Spans(), 0
	s.Time, s.Neuron = slices.Clone(s.Time), slices.Clone(s.Neuron)
	for i, t := range s.Time {
		for epoch < len(spans)-1 && t >= spans[epoch+1].Start {
			epoch++
		}
		e := spans[epoch]
		if e.Start == e.Stop {
			continue
		}
		// A spike that stands for a count could have been anywhere in its bin.
		moved := move(epoch, e.Stop-e.Start, s.Neuron[i], t-e.Start+r.Resolution/2)
		if r.Resolution > 0 {
			moved = min(math.Floor(moved/r.Resolution), math.Round((e.Stop-e.Start)/r.Resolution)-1) * r.Resolution
		}
		s.Time[i] = min(e.Start+moved, math.Nextafter(e.Stop, e.Start))
	}
	s.Sort()
	return r
}
