package ppseq

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/models/nsp"
)

// weight is an event's Gibbs weight for a spike within its limits.
func (s *screen) weight(slot *nsp.Slot[cluster], spike int, own bool) float64 {
	if own && !slot.Guest {
		without := slot.Params
		s.Remove(&without, spike)
		return slot.OwnMass * s.Predictive(&without, spike)
	}
	mean, variance := timeOf(slot, s.data.Time[spike])
	return slot.Mass * s.blurred(&slot.Params, spike, -mean, variance)
}

// weighOptions sets s.weights to the running sum of the options' weights, in double precision.
func (s *screen) weighOptions(slots []nsp.Slot[cluster], spike int, own int32, prior nsp.Weights) {
	terms := &s.neurons[s.data.Neuron[spike]]
	total := terms.background + prior.New*terms.alone
	s.weights = append(s.weights[:0], terms.background, total)
	for _, k := range s.options[2 : len(s.options)-1] {
		if k != 0 {
			total += s.weight(&slots[k], spike, k == own)
		}
		s.weights = append(s.weights, total)
	}
	s.weights = append(s.weights, total+s.farMass*terms.tail)
}

// optionAt returns the option at a fraction of the total of s.weights.
func (s *screen) optionAt(u float64) int32 {
	i, _ := slices.BinarySearch(s.weights, u*s.weights[len(s.weights)-1])
	return s.options[min(i, len(s.options)-1)]
}

// settleFar finishes a draw that fell within the bound, by rejection sampling. It reports whether
// the choice is beyond the screen: a far event, or Undecided.
func (s *screen) settleFar(slots []nsp.Slot[cluster], spike int, own int32, prior nsp.Weights, rng *nsp.Rand) (choice int32, isFar bool) {
	tail := s.neurons[s.data.Neuron[spike]].tail
	for try := range farTries {
		i, _ := slices.BinarySearch(s.farMasses, rng.Float64()*s.farMass)
		slot := &slots[s.farSlots[i]]
		bound := slot.Mass / math.Abs(slot.Params.Warp) * tail
		if int(slot.From) <= spike && spike < int(slot.To) && rng.Float64()*bound < s.weight(slot, spike, false) {
			return s.farSlots[i], true
		}
		if try == 0 {
			s.weighOptions(slots, spike, own, prior)
		}
		choice = s.optionAt(rng.Float64())
		if choice != far {
			return choice, false
		}
	}
	return nsp.Undecided, true
}
