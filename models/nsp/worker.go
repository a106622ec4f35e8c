package nsp

import (
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A worker updates one block at a time. While it does, the block's entries of
// parent are slot numbers, and slot 0 stands for the background.
type worker[C any] struct {
	model    Statistics[C]
	explicit Explicit[C] // nil if the model is not
	ordered  Model[C]    // nil for a Local
	rng      *Rand
	prior    Prior

	from, to int
	parent   []int32
	slots    []Slot[C]
	vacant   []int32
	members  [][]int32 // by slot, as of the last listMembers
	slotOf   []int32   // by the cluster's number in the partition

	gibbsScratch[C]
	birthScratch
	splitScratch[C]
	divideScratch[C]
	localScratch[C]
	recutScratch[C]
}

func newWorker[C any](model Statistics[C]) *worker[C] {
	w := &worker[C]{model: model, rng: random.New(0)}
	w.ordered, _ = model.(Model[C])
	if w.ordered != nil {
		w.screen = w.ordered.NewScreen()
	}
	w.explicit, _ = model.(Explicit[C])
	w.local, _ = model.(Local[C])
	w.latent, _ = model.(Latent[C])
	w.marginal, _ = model.(Marginal[C])
	w.holder, _ = model.(Holder[C])
	w.releaser, _ = model.(Releaser)
	w.divider, _ = model.(Divider[C])
	return w
}

func (w *worker[C]) update(p *Partition[C], b *block[C], plan Plan) {
	w.prior = plan.Prior
	w.load(p, b)
	share := float64(b.to-b.from) / float64(max(len(p.Parent), 1))

	w.birthsAndDeaths(w.rng.Round(plan.BirthDeaths*share), plan.Reallocate)
	w.listMembers()
	if w.local != nil {
		w.moveLocally(plan, share)
		w.unload(b)
		return
	}
	if w.divider != nil {
		for range w.rng.Round(plan.Divisions * share) {
			w.divideOrUnite()
		}
	}
	if plan.Gibbs {
		w.gibbs()
		w.listMembers()
	}
	for range w.rng.Round(plan.SplitMerges * share) {
		w.splitOrMerge()
	}
	w.unload(b)
}

func (w *worker[C]) load(p *Partition[C], b *block[C]) {
	w.from, w.to, w.parent = b.from, b.to, p.Parent
	w.slots, w.vacant = append(w.slots[:0], Slot[C]{}), w.vacant[:0]
	w.slotOf = vec.Resize(w.slotOf, len(p.Clusters)+1)
	w.slotOf[0] = 0
	for _, v := range b.visitors {
		w.slotOf[v.cluster+1] = int32(len(w.slots))
		w.slots = append(w.slots, Slot[C]{Cluster: p.Clusters[v.cluster], Guest: v.guest != 0})
	}
	parents := w.parent[w.from:w.to]
	for i, parent := range parents {
		parents[i] = w.slotOf[parent]
	}
}

// unload draws the parameters of the block's own clusters and hands them over.
func (w *worker[C]) unload(b *block[C]) {
	b.kept, b.fate = b.kept[:0], vec.Resize(b.fate, len(w.slots))
	for k := range w.slots {
		switch slot := &w.slots[k]; {
		case slot.Guest:
			b.fate[k] = -b.visitors[k-1].guest
		case slot.Size == 0:
			b.fate[k] = 0
		default:
			w.draw(&slot.Cluster, w.members[k], w.prior)
			b.kept = append(b.kept, slot.Cluster)
			b.fate[k] = int32(len(b.kept))
		}
	}
}

func (w *worker[C]) redrawGuest(p *Partition[C], guest int, prior Prior) {
	c := &p.Clusters[guest]
	w.stolen = w.stolen[:0]
	for i := c.First; i <= c.Last; i++ {
		if int(p.Parent[i]) == guest+1 {
			w.stolen = append(w.stolen, i)
		}
	}
	w.draw(c, w.stolen, prior)
}

// draw completes a cluster from its members, which are in ascending order.
func (w *worker[C]) draw(c *Cluster[C], members []int32, prior Prior) {
	c.Size, c.First, c.Last = int32(len(members)), members[0], members[len(members)-1]
	w.model.Draw(&c.Params, members, w.rng)
	c.Amplitude = prior.drawAmplitude(c.Size, w.rng)
}

func (w *worker[C]) listMembers() {
	w.growMembers()
	members := w.members[:len(w.slots)]
	for k := range members {
		members[k] = members[k][:0]
	}
	for i, slot := range w.parent[w.from:w.to] {
		members[slot] = append(members[slot], int32(w.from+i))
	}
}

func (w *worker[C]) growMembers() {
	for len(w.members) < len(w.slots) {
		w.members = append(w.members, nil)
	}
}

// claimSlot returns an empty slot. It may move w.slots.
func (w *worker[C]) claimSlot() int32 {
	if n := len(w.vacant); n > 0 {
		slot := w.vacant[n-1]
		w.vacant = w.vacant[:n-1]
		return slot
	}
	w.slots = append(w.slots, Slot[C]{})
	return int32(len(w.slots) - 1)
}

func (w *worker[C]) vacate(slot int32) {
	if w.local != nil { // its parameters' memory serves the next cluster
		w.slots[slot].Size = 0
	} else {
		w.slots[slot] = Slot[C]{}
	}
	w.vacant = append(w.vacant, slot)
}

// inBlock clips a range of points to the block.
func (w *worker[C]) inBlock(from, to int) (int, int) {
	from = min(max(from, w.from), w.to)
	return from, max(min(to, w.to), from)
}

// isOwn reports whether a slot holds a cluster that lies wholly in the block.
func (w *worker[C]) isOwn(slot int32) bool {
	return w.slots[slot].Size > 0 && !w.slots[slot].Guest
}
