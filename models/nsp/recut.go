package nsp

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Holder is a Latent that can also weigh a point with its hidden values held as they are.
type Holder[C any] interface {
	// LogPredictiveHeld is LogPredictive of a clustered point together with its current hidden values.
	// It and LogMarginal may leave out factors that do not depend on which cluster a point is in.
	LogPredictiveHeld(c *C, point int, member bool) float64
}

const (
	// recutScans is the number of restricted Gibbs scans that refine a launch.
	recutScans = 2
	// recutRarity is how many splits go by for each that is tried. Most merges are refused at a glance, and no split is.
	recutRarity = 4
	// mostHops is the longest walk among neighbours from one anchor to the other.
	mostHops = 4
	// mostSeeded is the most neighbours that a lopsided launch puts with the first anchor.
	mostSeeded = 16
)

type recutScratch[C any] struct {
	holder Holder[C] // nil if the model is not
	side   []uint8   // by place in others: 0 with the first anchor, 1 with the second
	sizes  [2]int32
}

// recut proposes to split a cluster or to merge two, by restricted Gibbs scans (Jain and Neal 2004). One pass
// of allocation seldom finds a good cut of a large cluster, whereas a few scans do. Hidden values stay as they are.
//
// The anchors, the launch and the thinning depend on the union alone. So with q the chance that the last scan
// takes the launch to the split state, a split is accepted with probability
//
//	min(1, recutRarity × p(split) / (p(merged) × q)),
//
// and a merge with the inverse of that ratio.
func (w *worker[C]) recut(first int) {
	home, luck := w.parent[first], w.rng.Float64()
	if !w.isOwn(home) || luck*float64(w.slots[home].Size) > pairEffort {
		return
	}
	second := w.wander(first)
	if !w.isNeighbour(first, second) || !w.isOwn(w.parent[second]) {
		return
	}
	away := w.parent[second]
	threshold := math.Log(w.rng.Float64())
	switch {
	case away == home && w.rng.IntN(recutRarity) == 0:
		w.trySplit([2]int32{int32(first), second}, threshold)
	case away != home && luck*float64(w.slots[home].Size+w.slots[away].Size) <= pairEffort:
		w.tryMerge([2]int32{int32(first), second}, threshold)
	}
}

// wander takes a short random walk from neighbour to neighbour.
func (w *worker[C]) wander(from int) int32 {
	at := int32(from)
	for range 1 + w.rng.IntN(mostHops) {
		w.neighbours = w.local.Nearest(int(at), w.rng, w.neighbours[:0])
		if len(w.neighbours) == 0 {
			break
		}
		if next := w.neighbours[w.rng.IntN(len(w.neighbours))]; w.isNeighbour(from, next) {
			at = next
		}
	}
	return at
}

func (w *worker[C]) trySplit(anchors [2]int32, threshold float64) {
	home := w.parent[anchors[0]]
	w.others = append(w.others[:0], w.members[home]...)
	w.launch(anchors)
	logChance := w.scan(nil)
	logOdds := w.logSizeOdds(w.sizes[0], w.sizes[1]) + w.marginal.LogMarginal(&w.halves[0]) +
		w.marginal.LogMarginal(&w.halves[1]) - w.marginal.LogMarginal(&w.slots[home].Params)
	if threshold < math.Log(recutRarity)+logOdds-logChance {
		w.listSides(anchors)
		w.commitSplit(home)
	}
}

func (w *worker[C]) tryMerge(anchors [2]int32, threshold float64) {
	home, away := w.parent[anchors[0]], w.parent[anchors[1]]
	w.others = append(w.others[:0], w.members[home]...)
	w.others = append(w.others, w.members[away]...)
	logOdds := -math.Log(recutRarity) - w.logSplitOdds(home, away)
	if threshold > logOdds { // q is at most 1
		return
	}
	w.launch(anchors)
	if threshold < logOdds+w.scan(func(point int32) bool { return w.parent[point] == away }) {
		w.listSides(anchors)
		w.commitMerge(home, away)
	}
}

// launch takes the anchors out of w.others, and deals the rest to the halves without regard to their clusters.
// It deals evenly, or else gives the first anchor only some neighbours, which finds a small cluster inside a large one.
func (w *worker[C]) launch(anchors [2]int32) {
	w.others = slices.DeleteFunc(w.others, func(point int32) bool { return point == anchors[0] || point == anchors[1] })
	random.Shuffle(w.rng, w.others)
	w.side = vec.Resize(w.side, len(w.others))
	for side := range anchors {
		w.model.Gather(&w.halves[side], &w.halves[side], anchors[side:side+1])
		w.sizes[side] = 1
	}
	lopsided := w.rng.IntN(2) == 0
	if lopsided {
		w.neighbours = w.local.Around(int(anchors[0]), w.rng, w.neighbours[:0])
		w.neighbours = w.neighbours[:min(len(w.neighbours), 1+w.rng.IntN(mostSeeded))]
	}
	for i, point := range w.others {
		var side uint8
		if lopsided && !slices.Contains(w.neighbours, point) || !lopsided && w.drawsSecond(w.logSideOdds(point, noSide)) {
			side = 1
		}
		w.side[i] = side
		w.model.Add(&w.halves[side], int(point))
		w.sizes[side]++
	}
	for range recutScans {
		w.scan(nil)
	}
}

// noSide is the side of a point that is in neither half.
const noSide = 2

// logSideOdds returns the log odds that a point is in the second half and not the first, given the other points.
func (w *worker[C]) logSideOdds(point int32, now uint8) float64 {
	var logDensities, masses [2]float64
	for side := range uint8(2) {
		size := w.sizes[side]
		if side == now {
			size--
		}
		masses[side] = w.prior.mass(size)
		if w.holder != nil {
			logDensities[side] = w.holder.LogPredictiveHeld(&w.halves[side], int(point), side == now)
		} else {
			logDensities[side] = w.local.LogPredictive(&w.halves[side], int(point), side == now)
		}
	}
	return logDensities[1] - logDensities[0] + math.Log(masses[1]/masses[0])
}

func (w *worker[C]) drawsSecond(logOdds float64) bool {
	return w.rng.Float64()*(1+math.Exp(-logOdds)) < 1
}

// scan redraws each point's side, or sets it as isSecond says unless that is nil. It returns the log chance of the outcome.
func (w *worker[C]) scan(isSecond func(point int32) bool) (logChance float64) {
	for i, point := range w.others {
		logOdds := w.logSideOdds(point, w.side[i])
		var side uint8
		if isSecond == nil && w.drawsSecond(logOdds) || isSecond != nil && isSecond(point) {
			side = 1
			logOdds = -logOdds
		}
		logChance -= vec.LogAdd(0, logOdds)
		if was := w.side[i]; side != was {
			w.model.Remove(&w.halves[was], int(point))
			w.sizes[was]--
			w.model.Add(&w.halves[side], int(point))
			w.sizes[side]++
			w.side[i] = side
		}
	}
	return logChance
}

func (w *worker[C]) listSides(anchors [2]int32) {
	for side, anchor := range anchors {
		w.sides[side] = append(w.sides[side][:0], anchor)
	}
	for i, point := range w.others {
		w.sides[w.side[i]] = append(w.sides[w.side[i]], point)
	}
}
