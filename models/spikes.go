// Package models holds the plain input types of the models in the packages below it.
package models

import (
	"fmt"
	"math"
	"slices"
	"sort"
)

// Spikes is a population spike train, in time order.
type Spikes struct {
	Time        []float64 // seconds, ascending
	Neuron      []int32   // index of each spike's neuron, from 0
	Neurons     int       // number of neurons, silent ones included
	Start, Stop float64   // the observed interval, both ends included
}

// Len returns the number of spikes.
func (s Spikes) Len() int { return len(s.Time) }

// Duration returns the length of the observed interval.
func (s Spikes) Duration() float64 { return s.Stop - s.Start }

// Validate reports the first way in which s breaks the rules of its fields.
func (s Spikes) Validate() error {
	switch {
	case len(s.Time) != len(s.Neuron):
		return fmt.Errorf("%d spike times but %d neuron indices", len(s.Time), len(s.Neuron))
	case len(s.Time) >= math.MaxInt32:
		return fmt.Errorf("%d spikes, but the limit is %d; use part of the recording", len(s.Time), math.MaxInt32-1)
	case !(s.Duration() >= 0) || math.IsInf(s.Duration(), 0):
		return fmt.Errorf("the recording runs from %g to %g, which is not a finite interval", s.Start, s.Stop)
	}
	previous := s.Start
	for i, t := range s.Time {
		if !(t >= previous && t <= s.Stop) {
			return fmt.Errorf("spike %d at time %g is out of order, or outside %g to %g", i, t, s.Start, s.Stop)
		}
		if n := s.Neuron[i]; n < 0 || int(n) >= s.Neurons {
			return fmt.Errorf("spike %d has neuron index %d, but there are %d neurons", i, n, s.Neurons)
		}
		previous = t
	}
	return nil
}

// Counts returns each neuron's number of spikes.
func (s Spikes) Counts() []int {
	counts := make([]int, s.Neurons)
	for _, n := range s.Neuron {
		counts[n]++
	}
	return counts
}

// Between returns the range [from, to) of spikes with start ≤ time ≤ stop.
func (s Spikes) Between(start, stop float64) (from, to int) {
	from, _ = slices.BinarySearch(s.Time, start)
	later := s.Time[from:]
	return from, from + sort.Search(len(later), func(i int) bool { return later[i] > stop })
}

// Window returns the spikes from start to stop. It shares memory with s.
func (s Spikes) Window(start, stop float64) Spikes {
	from, to := s.Between(start, stop)
	return Spikes{Time: s.Time[from:to], Neuron: s.Neuron[from:to], Neurons: s.Neurons, Start: start, Stop: stop}
}

// Thin returns a copy with at most limit spikes, evenly spaced in order.
func (s Spikes) Thin(limit int) Spikes {
	thin := s
	thin.Time, thin.Neuron = make([]float64, min(s.Len(), limit)), make([]int32, min(s.Len(), limit))
	for i := range thin.Time {
		from := (2*i + 1) * s.Len() / (2 * thin.Len())
		thin.Time[i], thin.Neuron[i] = s.Time[from], s.Neuron[from]
	}
	return thin
}

// Filter returns a copy with the spikes that pass the test.
func (s Spikes) Filter(keep func(neuron int32, time float64) bool) Spikes {
	kept := Spikes{Neurons: s.Neurons, Start: s.Start, Stop: s.Stop}
	for i, t := range s.Time {
		if keep(s.Neuron[i], t) {
			kept.Time, kept.Neuron = append(kept.Time, t), append(kept.Neuron, s.Neuron[i])
		}
	}
	return kept
}
