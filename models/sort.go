package models

import (
	"cmp"
	"math"
	"slices"
)

type spike struct {
	time   float64
	neuron int32
}

func (a spike) before(b spike) bool {
	return a.time < b.time || a.time == b.time && a.neuron < b.neuron
}

// Sort orders the spikes in place by time, and simultaneous ones by neuron. The
// times must be finite.
func (s Spikes) Sort() {
	if s.insertionSort(2 * s.Len()) {
		return
	}
	spikes := make([]spike, s.Len())
	for i, t := range s.Time {
		spikes[i] = spike{t, s.Neuron[i]}
	}
	s.bucketSort(spikes, 3)
}

// insertionSort is quick for spikes that are nearly in order. It gives up after
// the given number of moves.
func (s Spikes) insertionSort(moves int) (sorted bool) {
	times, neurons := s.Time, s.Neuron[:len(s.Time)]
	for i := 1; i < len(times) && moves >= 0; i++ {
		if times[i] > times[i-1] {
			continue
		}
		next, at := spike{times[i], neurons[i]}, i
		for ; at > 0 && next.before(spike{times[at-1], neurons[at-1]}); at-- {
			times[at], neurons[at] = times[at-1], neurons[at-1]
		}
		times[at], neurons[at], moves = next.time, next.neuron, moves-(i-at)
	}
	return moves >= 0
}

// bucketSort fills s with the spikes, dealt into equal stretches of time, which
// it then sorts in turn. Spike times are even enough for that to take linear time.
func (s Spikes) bucketSort(spikes []spike, levels int) {
	first, last := math.Inf(1), math.Inf(-1)
	for _, sp := range spikes {
		if sp.time < first {
			first = sp.time
		}
		if sp.time > last {
			last = sp.time
		}
	}
	buckets := min(len(spikes), 8192)
	scale := (float64(buckets) - 0.5) / (last - first)
	if levels == 0 || !(scale > 0) || math.IsInf(scale, 0) {
		slices.SortFunc(spikes, func(a, b spike) int { return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.neuron, b.neuron)) })
		for i, sp := range spikes {
			s.Time[i], s.Neuron[i] = sp.time, sp.neuron
		}
		return
	}
	ends := make([]int32, buckets+1)
	for _, sp := range spikes {
		ends[1+int((sp.time-first)*scale)]++
	}
	for b := range buckets {
		ends[b+1] += ends[b]
	}
	for _, sp := range spikes {
		at := &ends[int((sp.time-first)*scale)]
		s.Time[*at], s.Neuron[*at] = sp.time, sp.neuron
		*at++
	}
	from := int32(0)
	for _, to := range ends[:buckets] {
		if to-from > 24 {
			part := Spikes{Time: s.Time[from:to], Neuron: s.Neuron[from:to]}
			for i, t := range part.Time {
				spikes[i] = spike{t, part.Neuron[i]}
			}
			part.bucketSort(spikes[:part.Len()], levels-1)
		}
		from = to
	}
	s.insertionSort(math.MaxInt) // only within the small buckets
}
