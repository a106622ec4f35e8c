package nsp

import (
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

// A Plan lists the moves of one sweep, in the order in which they run. Each
// leaves the posterior invariant provided that the plan does not depend on the
// partition. A sweep ends by drawing each cluster's parameters and amplitude.
type Plan struct {
	Prior       Prior
	BirthDeaths float64 // expected number of proposals to add or remove a whole cluster
	Reallocate  bool    // redraw the parents given the clusters' parameters, as reversible jump does
	Condensing  float64 // for a Local, the points to visit in proposals to turn background into a cluster or back
	Divisions   float64 // the same to divide a cluster or unite two, if the model is a Divider
	Gibbs       bool    // reassign each point in turn
	Stride      int     // for a Local, if above 1: reassign only one point in this many, from a random first
	Exhaustive  bool    // for a Local, weigh every cluster in doing so, not only the nearest points'
	SplitMerges float64 // expected number of proposals to split a cluster or merge two
	SplitRarity float64 // for a Local, if above 1: only one in this many splits is tried, and is that much likelier to pass
	Recuts      float64 // for a Local that is a Marginal, the same by restricted Gibbs scans, which suit large clusters
	BlockSize   int     // points in a block; 0 for a single block
}

// A Sampler runs sweeps. It holds only scratch memory.
//
// A sweep cuts the points into blocks at random borders and updates the blocks
// independently. A cluster with members in several blocks is a guest in each:
// its parameters, its amplitude and its first and last member are held fixed,
// and only points between those two may join or leave it. Being a guest is
// then unchanged by the sweep, and given the guests the blocks are independent,
// so the sweep is exact. Borders and random streams do not depend on the number
// of threads, and so neither does the result. The guests of a Local keep all their members.
type Sampler[C any] struct {
	model   Statistics[C]
	workers []*worker[C]
	blocks  []block[C]
	borders []int
	order   []int
	guests  []Cluster[C]
	rng     *Rand
}

// A block is a range of points, with what goes into and comes out of its update.
type block[C any] struct {
	from, to int
	visitors []visitor
	kept     []Cluster[C] // the clusters that lie wholly inside it afterwards
	fate     []int32      // by slot: 0 if vacant, 1 + index in kept, or -(1 + index in guests)
	base     int          // where kept goes in the new list of clusters
}

// A visitor is a cluster whose range overlaps a block.
type visitor struct {
	cluster int32
	guest   int32 // 1 + index in Sampler.guests, or 0
}

// NewSampler returns a sampler for the model.
func NewSampler[C any](model Model[C]) *Sampler[C] {
	return &Sampler[C]{model: model, rng: random.New(0)}
}

// NewLocalSampler returns a sampler for a Local. Births, deaths and reallocation need it to be Explicit too.
func NewLocalSampler[C any](model Local[C]) *Sampler[C] {
	return &Sampler[C]{model: model, rng: random.New(0)}
}

// Sweep updates p in place, on up to the given number of threads.
func (s *Sampler[C]) Sweep(p *Partition[C], plan Plan, key Key, threads int) {
	for len(s.workers) < max(threads, 1) {
		s.workers = append(s.workers, newWorker(s.model))
	}
	s.rng.Reseed(key.Child(0))
	s.cut(len(p.Parent), plan.BlockSize)
	s.dealClusters(p)

	blockKey, guestKey := key.Child(1), key.Child(2)
	parallel.For(threads, len(s.order), func(worker, task int) {
		w, b := s.workers[worker], s.order[task]
		w.rng.Reseed(blockKey.Child(b))
		w.update(p, &s.blocks[b], plan)
	})
	s.collectClusters(p, threads)
	parallel.For(threads, len(s.guests), func(worker, guest int) {
		w := s.workers[worker]
		w.rng.Reseed(guestKey.Child(guest))
		w.redrawGuest(p, guest, plan.Prior)
	})
}

// borderSkip is the chance of leaving a border out, so that no cluster is too
// long ever to fit in a block.
const borderSkip = 1.0 / 32

func (s *Sampler[C]) cut(points, size int) {
	s.borders = append(s.borders[:0], 0)
	if size > 0 && points > size {
		for at := 1 + s.rng.IntN(size); at < points; at += size {
			if s.rng.Float64() > borderSkip {
				s.borders = append(s.borders, at)
			}
		}
	}
	s.borders = append(s.borders, points)

	s.blocks, s.order = vec.Resize(s.blocks, len(s.borders)-1), s.order[:0]
	for b := range s.blocks {
		s.blocks[b].from, s.blocks[b].to = s.borders[b], s.borders[b+1]
		s.blocks[b].visitors = s.blocks[b].visitors[:0]
		s.order = append(s.order, b)
	}
	// Longest first, so that threads finish together.
	slices.SortFunc(s.order, func(a, b int) int {
		return (s.borders[b+1] - s.borders[b]) - (s.borders[a+1] - s.borders[a])
	})
}

func (s *Sampler[C]) dealClusters(p *Partition[C]) {
	s.guests = s.guests[:0]
	for k := range p.Clusters {
		c, v := &p.Clusters[k], visitor{cluster: int32(k)}
		b, _ := slices.BinarySearch(s.borders[1:], int(c.First)+1)
		if int(c.Last) >= s.blocks[b].to {
			s.guests = append(s.guests, *c)
			v.guest = int32(len(s.guests))
		}
		for ; s.borders[b] <= int(c.Last); b++ {
			s.blocks[b].visitors = append(s.blocks[b].visitors, v)
		}
	}
}

// collectClusters lists the guests and then each block's clusters, and turns
// the blocks' slot numbers in p.Parent into positions in that list.
func (s *Sampler[C]) collectClusters(p *Partition[C], threads int) {
	total := len(s.guests)
	for b := range s.blocks {
		s.blocks[b].base = total
		total += len(s.blocks[b].kept)
	}
	p.Clusters = vec.Resize(p.Clusters, total)
	copy(p.Clusters, s.guests)
	parallel.For(threads, len(s.blocks), func(_, task int) {
		b := &s.blocks[task]
		copy(p.Clusters[b.base:], b.kept)
		for slot, fate := range b.fate {
			if fate > 0 {
				b.fate[slot] = fate + int32(b.base)
			} else {
				b.fate[slot] = -fate
			}
		}
		parents := p.Parent[b.from:b.to]
		for i, slot := range parents {
			parents[i] = b.fate[slot]
		}
	})
}
