package nsp

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// anchorTries bounds the search for a point that is not background.
const anchorTries = 64

type splitScratch[C any] struct {
	whole  C
	halves [2]C
	sides  [2][]int32
	others []int32
}

// splitOrMerge picks two clustered points, and proposes to split their cluster
// if they share one or else to merge the second's into the first's. The choice
// of the pair depends only on which points are clustered, which the move does
// not change. Splits are allocated sequentially (Dahl 2003), so the acceptance
// ratio is a product of the Gibbs weights met on the way.
func (w *worker[C]) splitOrMerge() {
	if first, second, found := w.pickPair(); found {
		w.settlePair(first, second, w.allocate(first, second), math.Log(w.rng.Float64()))
	}
}

// settlePair accepts or rejects the split or merge that has been allocated.
func (w *worker[C]) settlePair(first, second int32, logOdds, threshold float64) (accepted bool) {
	switch home, away := w.parent[first], w.parent[second]; {
	case home == away && threshold < logOdds:
		w.commitSplit(home)
	case home != away && threshold < -logOdds:
		w.commitMerge(home, away)
	default:
		return false
	}
	return true
}

func (w *worker[C]) pickPair() (first, second int32, found bool) {
	first, found = w.pickClustered(w.from, w.to, -1)
	if found {
		from, to := w.inBlock(w.ordered.Partners(int(first)))
		second, found = w.pickClustered(from, to, first)
	}
	return first, second, found
}

func (w *worker[C]) pickClustered(from, to int, except int32) (point int32, found bool) {
	for try := 0; try < anchorTries && from < to; try++ {
		point = int32(from + w.rng.IntN(to-from))
		if point != except && w.isOwn(w.parent[point]) {
			return point, true
		}
	}
	return 0, false
}

// allocate deals the members of the anchors' clusters to two sides, at random
// for a split and as they stand for a merge. It returns the log of the split's
// posterior over the merged cluster's and over the chance of dealing that way.
func (w *worker[C]) allocate(first, second int32) float64 {
	home, away := w.parent[first], w.parent[second]
	w.sides[0], w.sides[1] = append(w.sides[0][:0], first), append(w.sides[1][:0], second)
	w.others = append(w.others[:0], w.members[home]...)
	w.model.Gather(&w.whole, &w.slots[home].Params, w.sides[0])
	w.model.Gather(&w.halves[0], &w.slots[home].Params, w.sides[0])
	if home == away {
		w.ordered.Open(&w.halves[1], int(second), w.rng)
	} else {
		w.model.Gather(&w.halves[1], &w.slots[away].Params, w.sides[1])
		w.others = append(w.others, w.members[away]...)
	}
	random.Shuffle(w.rng, w.others)

	_, alone := w.explicit.Baseline(int(second))
	odds := vec.NewLogProduct()
	odds.Times(alone / w.join(&w.whole, 1, second))
	size := int32(2)
	for _, point := range w.others {
		if point == first || point == second {
			continue
		}
		stay := w.prior.mass(int32(len(w.sides[0]))) * w.ordered.Predictive(&w.halves[0], int(point))
		leave := w.prior.mass(int32(len(w.sides[1]))) * w.ordered.Predictive(&w.halves[1], int(point))
		odds.Times((stay + leave) / w.join(&w.whole, size, point))
		size++
		side := 0
		if w.parent[point] != home || home == away && w.rng.Float64()*(stay+leave) < leave {
			side = 1
		}
		w.model.Add(&w.halves[side], int(point))
		w.sides[side] = append(w.sides[side], point)
	}
	return w.prior.logNewScale() + odds.Log()
}

// join adds a point to a cluster of the given size and returns its Gibbs weight there.
func (w *worker[C]) join(c *C, size, point int32) float64 {
	weight := w.prior.mass(size) * w.ordered.Predictive(c, int(point))
	w.model.Add(c, int(point))
	return weight
}

func (w *worker[C]) commitSplit(home int32) {
	away := w.claimSlot()
	w.growMembers()
	w.fill(home, &w.halves[0], w.sides[0])
	w.fill(away, &w.halves[1], w.sides[1])
}

func (w *worker[C]) commitMerge(home, away int32) {
	w.sides[0] = append(w.sides[0], w.sides[1]...)
	w.fill(home, &w.whole, w.sides[0])
	w.vacate(away)
}

func (w *worker[C]) fill(k int32, params *C, members []int32) {
	slot := &w.slots[k]
	slot.Params, *params = *params, slot.Params
	slot.Size = int32(len(members))
	w.members[k] = append(w.members[k][:0], members...)
	slices.Sort(w.members[k])
	for _, point := range members {
		w.parent[point] = k
	}
}
