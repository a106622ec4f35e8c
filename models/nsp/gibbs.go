package nsp

import (
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

type gibbsScratch[C any] struct {
	screen    Screen[C]
	factors   Weights
	weights   []float64
	witnesses []int
	density   [1]float64
}

// gibbs redraws each point's parent from its conditional given the other
// points' parents, with amplitudes and all parameters but the marks integrated out.
func (w *worker[C]) gibbs() {
	w.factors = w.prior.weights()
	w.witnesses = append(w.witnesses[:0], w.to)
	for k := range w.slots {
		switch slot := &w.slots[k]; {
		case slot.Guest:
			from, to := w.ordered.Limit(&slot.Params)
			slot.From, slot.To = max(int32(from), slot.First), min(int32(to), slot.Last)
			slot.Mass, slot.OwnMass = slot.Amplitude, slot.Amplitude
			w.witnesses = append(w.witnesses, int(slot.First), int(slot.Last))
		case slot.Size > 0:
			w.model.Gather(&slot.Params, &slot.Params, w.members[k])
			w.admit(slot)
		}
	}
	// A guest's first and last members stay put.
	slices.Sort(w.witnesses)
	next := w.from
	for _, witness := range w.witnesses {
		w.reassign(next, min(witness, w.to))
		next = max(next, witness+1)
	}
}

func (w *worker[C]) admit(slot *Slot[C]) {
	from, to := w.ordered.Limit(&slot.Params)
	slot.From, slot.To = int32(from), int32(to)
	slot.Resize(0, w.factors)
}

func (w *worker[C]) reassign(from, to int) {
	for point := from; point < to; point++ {
		choice := int32(Undecided)
		if w.screen != nil {
			point, choice = w.screen.Reassign(w.slots, w.parent, point, to, w.factors, w.rng)
			if point == to {
				return
			}
		}
		own := w.parent[point]
		if choice == Undecided {
			choice = w.chooseAmongAll(w.weighAll(point, own))
		}
		if choice != own {
			w.move(point, own, choice)
		}
	}
}

// weighAll returns the weight of each slot, and last that of a new cluster.
func (w *worker[C]) weighAll(point int, own int32) []float64 {
	w.weights = vec.Resize(w.weights, len(w.slots)+1)
	background, alone := w.explicit.Baseline(point)
	w.weights[0], w.weights[len(w.slots)] = background, w.factors.New*alone
	for k := 1; k < len(w.slots); k++ {
		switch slot := &w.slots[k]; {
		case point < int(slot.From) || point >= int(slot.To):
			w.weights[k] = 0
		case slot.Guest:
			w.weights[k] = slot.Mass * w.densityAt(slot, point)
		case k != int(own):
			w.weights[k] = slot.Mass * w.ordered.Predictive(&slot.Params, point)
		case slot.Size == 1:
			w.weights[k] = 0
		default:
			w.model.Remove(&slot.Params, point)
			w.weights[k] = slot.OwnMass * w.ordered.Predictive(&slot.Params, point)
			w.model.Add(&slot.Params, point)
		}
	}
	return w.weights
}

func (w *worker[C]) densityAt(slot *Slot[C], point int) float64 {
	w.explicit.Densities(&slot.Params, point, w.density[:])
	return w.density[0]
}

func (w *worker[C]) chooseAmongAll(weights []float64) int32 {
	if choice := w.rng.Categorical(weights); choice < len(w.slots) {
		return int32(choice)
	}
	return NewCluster
}

func (w *worker[C]) move(point int, from, to int32) {
	if w.isOwn(from) {
		if slot := &w.slots[from]; slot.Size == 1 {
			w.vacate(from)
		} else {
			w.model.Remove(&slot.Params, point)
			slot.Resize(-1, w.factors)
		}
	}
	if to == NewCluster {
		to = w.claimSlot()
		slot := &w.slots[to]
		w.ordered.Open(&slot.Params, point, w.rng)
		slot.Size = 1
		w.admit(slot)
	} else if w.isOwn(to) {
		w.model.Add(&w.slots[to].Params, point)
		w.slots[to].Resize(1, w.factors)
	}
	w.parent[point] = to
}
