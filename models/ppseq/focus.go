package ppseq

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// focus sorts the events into near and far for a run of spikes, and returns the run's end.
// It cuts the run short so that a near event may take any of its spikes.
func (s *screen) focus(slots []nsp.Slot[cluster], parents []int32, from, to int) (end int) {
	s.octets, s.farSlots, s.farMasses = slices.Grow(s.octets[:0], len(slots)/vec.OctetLanes+s.types), s.farSlots[:0], s.farMasses[:0]
	s.seats, s.hasRun, s.free = vec.Resize(s.seats, len(slots)), vec.Zeroed(s.hasRun, len(slots)), vec.Zeroed(s.free, s.types)
	for _, parent := range parents[from:to] {
		s.hasRun[parent] = true
	}
	s.spareSlot.Params.precision, s.spareSlot.Size = 1, 2*longestRun
	s.seats[0] = seat{slot: &s.spareSlot, octet: &s.spareOctet}
	s.origin, s.nearMass, s.farMass, end = (s.data.Time[from]+s.data.Time[to-1])/2, 0, 0, to
	start, stop := s.data.Time[from]-s.origin, s.data.Time[to-1]-s.origin
	for k := 1; k < len(slots); k++ {
		slot := &slots[k]
		s.seats[k].slot = nil
		if int(slot.To) <= from || int(slot.From) >= to {
			continue
		}
		extent, warp := &s.extents[slot.Params.Type], slot.Params.Warp
		mean, variance := timeOf(slot, s.origin)
		core := extent.core.warped(warp)
		switch outside := stop-mean < core.lo || start-mean > core.hi; {
		case outside && !s.hasRun[k] && variance <= warp*warp*extent.blur:
			s.farMass += slot.Mass / math.Abs(warp)
			s.farSlots, s.farMasses = append(s.farSlots, int32(k)), append(s.farMasses, s.farMass)
		case int(slot.From) > from:
			end = min(end, int(slot.From))
		default:
			end = min(end, int(slot.To))
			s.pack(k, slot, mean, variance)
		}
	}
	s.options = vec.Resize(s.options, 3+vec.OctetLanes*len(s.octets))
	s.options[0], s.options[1], s.options[len(s.options)-1] = 0, nsp.NewCluster, far
	for i := range s.octets {
		for lane, k := range &s.octets[i].ID {
			s.options[2+lane*len(s.octets)+i] = k
		}
	}
	return end
}

// pack gives a near event a lane. s.octets must have room, since seats point into it.
func (s *screen) pack(k int, slot *nsp.Slot[cluster], mean, variance float64) {
	free, warp := &s.free[slot.Params.Type], slot.Params.Warp
	if *free%vec.OctetLanes == 0 {
		*free = vec.OctetLanes * uint(len(s.octets))
		s.octets = append(s.octets, vec.Octet{Bell: slot.Params.Type, Stretch: [vec.OctetLanes]float32{1, 1, 1, 1, 1, 1, 1, 1}})
	}
	o, lane, invSquare := &s.octets[*free/vec.OctetLanes], *free%vec.OctetLanes, 1/(warp*warp)
	*free++
	s.nearMass += slot.Mass + 1
	o.ID[lane], o.Stretch[lane], o.Mean[lane], o.Blur[lane] = int32(k), float32(warp), float32(mean), float32(variance)
	o.Mass[lane], o.OwnMass[lane] = float32(slot.Mass), float32(slot.OwnMass*invSquare)
	s.seats[k] = (seat{slot, o, lane, invSquare})
	if slot.Guest {
		s.seats[k] = s.seats[0]
	}
}

// ask lays out the queries of the run in focus.
func (s *screen) ask(parents []int32, from, to int, prior nsp.Weights, rng *nsp.Rand) {
	neurons := s.data.Neuron[from:to]
	s.queries, s.uniforms = vec.Resize(s.queries, len(neurons)), vec.Resize(s.uniforms, len(neurons))
	times, owns, queries, uniforms := s.data.Time[from:to], parents[from:to], s.queries[:len(neurons)], s.uniforms[:len(neurons)]
	origin, types, newScale, farMass := s.origin, int32(s.types), prior.New, s.farMass
	// Each spike of the run can add a mass of up to 1.
	lagError, tailError := float32(vec.LagError*max(origin-times[0], times[len(times)-1]-origin)), float32(vec.TailError*(s.nearMass+longestRun))
	for i, n := range neurons {
		uniforms[i] = rng.Float64()
		q, terms := &queries[i], &s.neurons[n]
		q.Time, q.Own, q.Bells, q.Uniform = float32(times[i]-origin), owns[i], n*types, float32(uniforms[i])
		q.First, q.Second, q.Last = float32(terms.background), float32(newScale*terms.alone), float32(farMass*terms.tail)
		q.Slack, q.Floor = terms.slack+lagError*terms.sharpness, tailError*terms.sharpness
	}
}

// boundRounding widens a neuron's bounds on vec.Pick's errors to cover one of its responses.
func (k *kernel) boundRounding(terms *neuronTerms, resp Response) {
	width := resp.Width()
	terms.sharpness = max(terms.sharpness, float32(1/(width*k.leastWarp)))
	terms.slack = max(terms.slack, float32(vec.RoughError+vec.LagError*math.Abs(resp.Offset)/width))
	if width*k.leastWarp < vec.MinRoughWidth || width*k.mostWarp > vec.MaxRoughWidth {
		terms.slack = 1
	}
}
