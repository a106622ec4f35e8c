package nsp

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/vec"
)

// focusLength is the number of consecutive points that share a list of near clusters.
const focusLength = 48

type gibbsScratch[C any] struct {
	screen    Screen[C]
	newScale  float64
	focusEnd  int    // first point for which the focus does not hold
	near      []bool // by slot
	weights   []float64
	witnesses []int
	density   [1]float64
}

// gibbs redraws each point's parent from its conditional given the other
// points' parents, with amplitudes and all parameters but the marks integrated out.
func (w *worker[C]) gibbs() {
	w.newScale = math.Exp(w.prior.logNewScale())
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
	w.focusEnd = 0
	for _, witness := range w.witnesses {
		w.reassign(next, min(witness, w.to))
		next = max(next, witness+1)
	}
}

func (w *worker[C]) admit(slot *Slot[C]) {
	from, to := w.ordered.Limit(&slot.Params)
	slot.From, slot.To = int32(from), int32(to)
	slot.Mass, slot.OwnMass = w.prior.mass(slot.Size), w.prior.mass(slot.Size-1)
}

func (w *worker[C]) reassign(from, to int) {
	for point := from; point < to; point++ {
		if point >= w.focusEnd {
			w.focus(point)
		}
		var choice int32
		own := w.parent[point]
		if !w.near[own] {
			// The screen's bound does not cover a far cluster without this point.
			choice = w.chooseAmongAll(w.weighAll(point, own))
		} else if picked, intoBound := w.screen.Choose(point, own, w.newScale, w.rng.Float64()); picked != Far {
			choice = picked
		} else {
			choice = w.chooseFar(point, own, intoBound)
		}
		if choice != own {
			w.move(point, own, choice)
		}
	}
}

func (w *worker[C]) focus(point int) {
	w.focusEnd = min(point+focusLength, w.to)
	w.near = vec.Resize(w.near, len(w.slots))
	clear(w.near)
	if w.screen != nil {
		w.screen.Focus(w.slots, point, w.focusEnd, w.near)
		w.near[0] = true
	}
}

// chooseFar finishes a draw that fell within the screen's bound. This is
// rejection sampling: a draw beyond the far clusters' true weight starts over.
func (w *worker[C]) chooseFar(point int, own int32, intoBound float64) int32 {
	weights := w.weighAll(point, own)
	for k, near := range w.near {
		if !near {
			if intoBound -= weights[k]; intoBound < 0 {
				return int32(k)
			}
		}
	}
	return w.chooseAmongAll(weights)
}

// weighAll returns the weight of each slot, and last that of a new cluster.
func (w *worker[C]) weighAll(point int, own int32) []float64 {
	w.weights = vec.Resize(w.weights, len(w.slots)+1)
	background, alone := w.explicit.Baseline(point)
	w.weights[0], w.weights[len(w.slots)] = background, w.newScale*alone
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
			w.focusEnd = 0
		} else {
			w.model.Remove(&slot.Params, point)
			w.resize(from, -1)
		}
	}
	if to == NewCluster {
		to = w.claimSlot()
		slot := &w.slots[to]
		w.ordered.Open(&slot.Params, point, w.rng)
		slot.Size = 1
		w.admit(slot)
		w.focusEnd = 0
	} else if w.isOwn(to) {
		w.model.Add(&w.slots[to].Params, point)
		w.resize(to, 1)
	}
	w.parent[point] = to
}

// resize changes a slot's size and keeps the screen in step with it.
func (w *worker[C]) resize(k, change int32) {
	slot := &w.slots[k]
	slot.Size += change
	slot.Mass, slot.OwnMass = w.prior.mass(slot.Size), w.prior.mass(slot.Size-1)
	if w.near[k] {
		w.screen.Update(k, slot)
	} else {
		w.focusEnd = 0
	}
}
