package nsp

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// condenseOrDissolve is a split or merge with the background. If the anchor is background,
// it proposes a cluster of it and some of the background around it, allocated one at a time;
// otherwise it proposes to dissolve the anchor's cluster. It opens clusters where the prior all
// but forbids small ones. It returns its cost in points, which does not depend on the partition.
func (w *worker[C]) condenseOrDissolve(anchor int) (cost int) {
	own := w.parent[anchor]
	w.neighbours = w.local.Around(anchor, w.rng, w.neighbours[:0])
	cost, w.others = 1+len(w.neighbours), w.others[:0]
	reached := int32(1)
	for _, point := range w.neighbours {
		if w.isNeighbour(anchor, point) && (w.parent[point] == 0 || w.parent[point] == own) {
			w.others = append(w.others, point)
			if w.parent[point] != 0 {
				reached++
			}
		}
	}
	if w.slots[own].Guest || reached < w.slots[own].Size {
		return cost // no proposal could have made this cluster
	}

	condensing, threshold := own == 0, math.Log(w.rng.Float64())
	logOdds := w.logNew + w.local.LogPredictive(&w.empty, anchor, false) - w.local.LogBackground(anchor)
	members := w.sides[0][:0]
	members = append(members, int32(anchor))
	w.clear(&w.whole)
	w.insert(&w.whole, int32(anchor), condensing)
	for _, point := range w.others {
		if !condensing && logOdds > -threshold {
			break // the odds only grow
		}
		join := w.prior.LogWeight(int32(len(members))) + w.local.LogPredictive(&w.whole, int(point), false) - w.local.LogBackground(int(point))
		either := vec.LogAdd(0, join)
		logOdds += either
		if w.parent[point] != 0 || condensing && w.rng.Float64() > vec.Decay(either) {
			w.insert(&w.whole, point, condensing)
			members = append(members, point)
		}
	}
	w.sides[0] = members
	switch {
	case condensing && threshold < logOdds:
		k := w.claimSlot()
		w.growMembers()
		w.fill(k, &w.whole, members)
		w.accept(members...)
	case !condensing && threshold < -logOdds:
		for _, point := range members {
			w.release(int(point))
		}
		w.vacate(own)
	}
	return cost
}
