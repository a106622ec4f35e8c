package nsp

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Local is a model that names each point's neighbours, and integrates all of a cluster's
// parameters out. Its densities are logarithms, since those of documents overflow. Gather
// must accept no members. Its methods are called from several threads at once.
//
// Neighbours may be random, but must not depend on the partition. They then affect
// mixing and cost, and not the posterior.
type Local[C any] interface {
	Statistics[C]
	// LogBackground returns the log of the background intensity at a point.
	LogBackground(point int) float64
	// LogPredictive returns the log density of a point given c's members, of which there may
	// be none. If member is true, the point is one of several members, and is left out of them.
	LogPredictive(c *C, point int, member bool) float64
	// Nearest appends a few points whose clusters the point might join.
	Nearest(point int, rng *Rand, out []int32) []int32
	// Around appends different points that might make up a cluster with the point, likeliest first.
	Around(point int, rng *Rand, out []int32) []int32
}

// A Latent is a Local whose clustered points have hidden values of their own. LogPredictive
// sums over a point's values, while Gather, Add and Remove use its current ones.
type Latent[C any] interface {
	// Propose draws tentative values for a point given c's members, and adds it to c with them.
	Propose(c *C, point int, rng *Rand)
	// Accept makes a point's tentative values current.
	Accept(point int)
}

// A Releaser is a Latent that must know when a point returns to the background.
type Releaser interface {
	Release(point int)
}

// A Marginal is a Local that can tell a cluster's density from its statistics, which rules most merges out at once.
type Marginal[C any] interface {
	// LogMarginal returns the log density of c's members, with its parameters integrated out.
	LogMarginal(c *C) float64
}

type localScratch[C any] struct {
	local      Local[C]
	latent     Latent[C]   // nil if the model is not
	marginal   Marginal[C] // the same
	releaser   Releaser    // the same
	empty      C
	logNew     float64
	neighbours []int32
	candidates []int32
	listed     []uint8 // by slot; all 0 between steps, but for the background
	outsider   int32   // the candidate that no neighbour is in, or 0
}

func (w *worker[C]) moveLocally(plan Plan, share float64) {
	if !plan.Gibbs && plan.Condensing == 0 && plan.SplitMerges == 0 && plan.Recuts == 0 || w.from == w.to {
		return
	}
	w.logNew = w.prior.logNewScale()
	w.clear(&w.empty)
	for k := range w.slots {
		if slot := &w.slots[k]; w.isOwn(int32(k)) {
			w.model.Gather(&slot.Params, &slot.Params, w.members[k])
		}
	}
	// Proposals pass through the block in order, which keeps their memory in the cache.
	budget, start := w.rng.Round(plan.Condensing*share), w.rng.Float64()
	for spent := 0; spent < budget; {
		spent += w.condenseOrDissolve(w.pointAt(start + float64(spent)/float64(budget)))
	}
	first, stride := w.from, max(plan.Stride, 1)
	if stride > 1 {
		first += w.rng.IntN(stride)
	}
	for point := first; plan.Gibbs && point < w.to; point += stride {
		if w.listCandidates(point, plan.Exhaustive) {
			w.reseat(point, w.chooseCandidate(point))
		}
	}
	w.listMembers()
	proposals := w.rng.Round(plan.SplitMerges * share)
	for n := range proposals {
		w.splitOrMergeNeighbours(w.pointAt((float64(n)+w.rng.Float64())/float64(proposals)), max(plan.SplitRarity, 1))
	}
	if plan.Recuts > 0 && w.marginal != nil {
		proposals = w.rng.Round(plan.Recuts * share)
		for n := range proposals {
			w.recut(w.pointAt((float64(n) + w.rng.Float64()) / float64(proposals)))
		}
	}
}

// pointAt returns the point at a fraction of the way through the block, which wraps around.
func (w *worker[C]) pointAt(fraction float64) int {
	return w.from + int((fraction-math.Floor(fraction))*float64(w.to-w.from))
}

func (w *worker[C]) clear(c *C) { w.model.Gather(c, c, nil) }

// insert adds a point to c: with new hidden values if c is a proposal, else with its current ones.
func (w *worker[C]) insert(c *C, point int32, proposal bool) {
	if proposal && w.latent != nil {
		w.latent.Propose(c, int(point), w.rng)
	} else {
		w.model.Add(c, int(point))
	}
}

func (w *worker[C]) accept(points ...int32) {
	for i := 0; w.latent != nil && i < len(points); i++ {
		w.latent.Accept(int(points[i]))
	}
}

// release returns a clustered point to the background.
func (w *worker[C]) release(point int) {
	w.parent[point] = 0
	if w.releaser != nil {
		w.releaser.Release(point)
	}
}

// isNeighbour reports whether a move about point may look at other.
func (w *worker[C]) isNeighbour(point int, other int32) bool {
	return int(other) >= w.from && int(other) < w.to && int(other) != point
}

// outsiderRarity is the number of Gibbs steps in which one weighs a cluster from anywhere in the block.
const outsiderRarity = 16

// listCandidates lists the clusters of a point's neighbours, and at most one outsider. That is the point's own
// cluster if no neighbour is in it, and otherwise, now and then, a random point's. The Gibbs step is exact given
// the list, once the outsider's weight is divided by its chance of being listed when it is not the point's own.
// It reports whether the point may move.
func (w *worker[C]) listCandidates(point int, exhaustive bool) bool {
	own := w.parent[point]
	w.candidates, w.outsider = w.candidates[:0], 0
	if w.slots[own].Guest {
		return false
	}
	if exhaustive {
		for k := range int32(len(w.slots)) {
			if w.isOwn(k) && (k != own || w.slots[k].Size > 1) {
				w.candidates = append(w.candidates, k)
			}
		}
		return true
	}
	w.neighbours = w.local.Nearest(point, w.rng, w.neighbours[:0])
	w.listNeighboursClusters(point)
	if w.slots[own].Size > 1 && !slices.Contains(w.candidates, own) {
		w.outsider = own
	} else if other := w.from + w.rng.IntN(outsiderRarity*(w.to-w.from)); other < w.to && other != point {
		if k := w.parent[other]; w.isOwn(k) && !slices.Contains(w.candidates, k) {
			w.outsider = k
		}
	}
	if w.outsider != 0 {
		w.candidates = append(w.candidates, w.outsider)
	}
	return true
}

// listNeighboursClusters sets the candidates to the neighbours' own clusters, each once. Its tests are
// done in arithmetic, since as branches they would be toss-ups.
func (w *worker[C]) listNeighboursClusters(point int) {
	if len(w.listed) < len(w.slots) {
		w.listed = make([]uint8, 2*len(w.slots))
	}
	found, listed, n := vec.Resize(w.candidates, len(w.neighbours)), w.listed, 0
	parents, from, self := w.parent[w.from:w.to], w.from, point-w.from
	listed[0] = 1
	for _, other := range w.neighbours {
		i := int(other) - from
		// All ones if isNeighbour, and otherwise 0.
		mask := (^i & (i - len(parents)) & -(i ^ self)) >> 63
		k := parents[i&mask] & int32(mask)
		found[n] = k
		n += int(1 - listed[k])
		listed[k] = 1
	}
	w.candidates = found[:0]
	for _, k := range found[:n] {
		listed[k] = 0
		if !w.slots[k].Guest {
			w.candidates = append(w.candidates, k)
		}
	}
}

// chooseCandidate is step 1 of algorithm 8. It returns a slot, 0 or NewCluster.
func (w *worker[C]) chooseCandidate(point int) int32 {
	own := w.parent[point]
	weights := w.weights[:0]
	weights = append(weights, w.local.LogBackground(point), w.logNew+w.local.LogPredictive(&w.empty, point, false))
	top := max(weights[0], weights[1])
	for _, k := range w.candidates {
		density := w.local.LogPredictive(&w.slots[k].Params, point, k == own)
		weights = append(weights, density)
		if density > top {
			top = density
		}
	}
	weights[0], weights[1] = vec.Decay(top-weights[0]), vec.Decay(top-weights[1])
	for i, k := range w.candidates {
		size := w.slots[k].Size
		if k == own {
			size--
		}
		weights[2+i] = w.prior.mass(size) * vec.Decay(top-weights[2+i])
		if k == w.outsider {
			weights[2+i] *= outsiderRarity * float64(w.to-w.from) / float64(size)
		}
	}
	w.weights = weights
	choice := w.rng.Categorical(weights)
	if choice < 2 {
		return [2]int32{0, NewCluster}[choice]
	}
	return w.candidates[choice-2]
}

func (w *worker[C]) reseat(point int, to int32) {
	from := w.parent[point]
	if to == from && w.latent == nil {
		return
	}
	if slot := &w.slots[from]; slot.Size == 1 {
		w.vacate(from)
	} else if from != 0 {
		w.model.Remove(&slot.Params, point)
		slot.Size--
	}
	if to == NewCluster {
		to = w.claimSlot()
		w.clear(&w.slots[to].Params)
	}
	if to != 0 {
		w.parent[point] = to
		w.insert(&w.slots[to].Params, int32(point), true)
		w.accept(int32(point))
		w.slots[to].Size++
	} else if from != 0 {
		w.release(point)
	}
}

// pairEffort is the size of cluster above which proposals to split or merge are thinned, so
// that each costs about as much whatever the sizes.
const pairEffort = 8

// splitOrMergeNeighbours is splitOrMerge for a Local, from a first point chosen without regard to the partition.
// Most splits are costly and fail, so trying few of
// them, at better odds, loses almost none of the flow between the two states.
func (w *worker[C]) splitOrMergeNeighbours(first int, rarity float64) {
	home := w.parent[first]
	// The thinning is in two stages, as most proposals can be dropped before a partner is sought.
	luck := w.rng.Float64()
	if !w.isOwn(home) || luck*float64(w.slots[home].Size) > pairEffort {
		return
	}
	w.neighbours = w.local.Nearest(first, w.rng, w.neighbours[:0])
	if len(w.neighbours) == 0 {
		return
	}
	second := w.neighbours[w.rng.IntN(len(w.neighbours))]
	if !w.isNeighbour(first, second) || !w.isOwn(w.parent[second]) {
		return
	}
	away := w.parent[second]
	if away == home && w.rng.Float64()*rarity > 1 || away != home && luck*float64(w.slots[home].Size+w.slots[away].Size) > pairEffort {
		return
	}
	threshold, logRarity := math.Log(w.rng.Float64()), math.Log(rarity)
	w.others = append(w.others[:0], w.members[home]...)
	if away != home {
		// The chance of an allocation is at most 1, so the posterior odds alone can condemn a merge.
		w.others = append(w.others, w.members[away]...)
		if w.marginal != nil && threshold > -logRarity-w.logSplitOdds(home, away) {
			return
		}
	}
	if w.settlePair(int32(first), second, logRarity+w.allocateLocally(int32(first), second), threshold) {
		w.accept(w.others...)
	}
}

// logSplitOdds returns the log posterior odds of two clusters against their union, which is in w.others.
func (w *worker[C]) logSplitOdds(home, away int32) float64 {
	a, b := &w.slots[home], &w.slots[away]
	w.model.Gather(&w.whole, &w.whole, w.others)
	return w.logSizeOdds(a.Size, b.Size) +
		w.marginal.LogMarginal(&a.Params) + w.marginal.LogMarginal(&b.Params) - w.marginal.LogMarginal(&w.whole)
}

// logSizeOdds returns the log prior odds of two clusters of the given sizes against their union.
func (w *worker[C]) logSizeOdds(a, b int32) float64 {
	shape := w.prior.Shape
	return w.logNew + math.Log1p(w.prior.InvScale) + logGamma(shape+float64(a)) + logGamma(shape+float64(b)) -
		logGamma(shape+1) - logGamma(shape+float64(a+b))
}

// allocateLocally is allocate for a Local, given the points in w.others.
func (w *worker[C]) allocateLocally(first, second int32) float64 {
	home := w.parent[first]
	splitting := home == w.parent[second]
	w.clear(&w.whole)
	w.insert(&w.whole, first, !splitting)
	logOdds := w.logNew + w.local.LogPredictive(&w.empty, int(second), false) - w.local.LogPredictive(&w.whole, int(second), false)
	w.insert(&w.whole, second, !splitting)
	for side, anchor := range [2]int32{first, second} {
		w.clear(&w.halves[side])
		w.insert(&w.halves[side], anchor, splitting)
		w.sides[side] = append(w.sides[side][:0], anchor)
	}
	random.Shuffle(w.rng, w.others)
	odds, size := vec.NewLogProduct(), int32(2)
	odds.Times(1 / w.prior.mass(1))
	for _, point := range w.others {
		if point == first || point == second {
			continue
		}
		stay, leave := w.local.LogPredictive(&w.halves[0], int(point), false), w.local.LogPredictive(&w.halves[1], int(point), false)
		top := max(stay, leave)
		stay = w.prior.mass(int32(len(w.sides[0]))) * vec.Decay(top-stay)
		leave = w.prior.mass(int32(len(w.sides[1]))) * vec.Decay(top-leave)
		logOdds += top - w.local.LogPredictive(&w.whole, int(point), false)
		odds.Times((stay + leave) / w.prior.mass(size))
		w.insert(&w.whole, point, !splitting)
		size++
		side := 0
		if w.parent[point] != home || splitting && w.rng.Float64()*(stay+leave) < leave {
			side = 1
		}
		w.insert(&w.halves[side], point, splitting)
		w.sides[side] = append(w.sides[side], point)
	}
	return logOdds + odds.Log()
}
