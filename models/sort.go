package models

import (
	"cmp"
	"math"
	"runtime"
	"slices"

	"github.com/spikebook/spikebook/internal/run/parallel"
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
//
// Spike times are even enough to be sorted in linear time, by dealing them into equal
// stretches and then each of those into finer ones.
func (s Spikes) Sort() {
	const stretches, spikesPerThread = 1024, 1 << 17
	if s.insertionSort(s.Len() / 2) {
		return
	}
	dealt := Spikes{Time: make([]float64, s.Len()), Neuron: make([]int32, s.Len())}
	ends := s.deal(dealt, stretches)
	parallel.For(min(runtime.GOMAXPROCS(0), s.Len()/spikesPerThread), len(ends)-1, func(_, b int) {
		from, to := dealt.part(ends[b], ends[b+1]), s.part(ends[b], ends[b+1])
		from.deal(to, from.Len())
		if !to.insertionSort(8 * to.Len()) {
			to.comparisonSort()
		}
	})
}

func (s Spikes) part(from, to int32) Spikes {
	return Spikes{Time: s.Time[from:to], Neuron: s.Neuron[from:to]}
}

// deal copies the spikes to out, grouped into equal stretches of time, and returns
// where those start and end.
func (s Spikes) deal(out Spikes, stretches int) (ends []int32) {
	first, last := math.Inf(1), math.Inf(-1)
	for _, t := range s.Time {
		if t < first {
			first = t
		}
		if t > last {
			last = t
		}
	}
	scale := (float64(stretches) - 0.5) / (last - first)
	if math.IsInf(scale, 0) {
		scale = 0
	}
	ends = make([]int32, stretches+2)
	for _, t := range s.Time {
		ends[2+int((t-first)*scale)]++
	}
	for b := 2; b < len(ends); b++ {
		ends[b] += ends[b-1]
	}
	for i, t := range s.Time {
		at := &ends[1+int((t-first)*scale)]
		out.Time[*at], out.Neuron[*at] = t, s.Neuron[i]
		*at++
	}
	return ends[:stretches+1]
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

func (s Spikes) comparisonSort() {
	spikes := make([]spike, s.Len())
	for i, t := range s.Time {
		spikes[i] = spike{t, s.Neuron[i]}
	}
	slices.SortFunc(spikes, func(a, b spike) int { return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.neuron, b.neuron)) })
	for i, sp := range spikes {
		s.Time[i], s.Neuron[i] = sp.time, sp.neuron
	}
}
