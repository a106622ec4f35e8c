package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/random"
	"github.com/spikebook/spikebook/internal/vec"
)

// A pick names the neurons around which a split, and the merge that undoes it, turn.
type pick struct {
	founders [2]int // of the population that leaves or joins
	anchor   int    // a member of the host that stays, or noAnchor if the host is cluster 0
}

const (
	noAnchor = -1
	// dissolving is the share of merges whose host is cluster 0.
	dissolving = 0.2
)

// neuronsOf lists the clusters' members, but for the given ones.
func neuronsOf(clusters []*Cluster, except ...int) (neurons []int) {
	for _, c := range clusters {
		for i := range c.Members {
			if n := c.Members[i].Neuron; !slices.Contains(except, n) {
				neurons = append(neurons, n)
			}
		}
	}
	return neurons
}

// likings returns the probability of choosing each of the others, which favours a neuron's partners.
func (d *Data) likings(neuron int, others []int) []float64 {
	chances := make([]float64, len(others))
	for i, other := range others {
		chances[i] = 1
		if slices.Contains(d.partners[neuron], other) {
			chances[i] += float64(d.Neurons()) / 2
		}
	}
	floats.Scale(1/vec.Sum(chances), chances)
	return chances
}

func (s *Sampler) chooseLiked(neuron int, others []int) int {
	return others[s.rng.Categorical(s.data.likings(neuron, others))]
}

func (s *Sampler) logLiking(neuron int, others []int, chosen int) float64 {
	return math.Log(s.data.likings(neuron, others)[slices.Index(others, chosen)])
}

// pickSplit takes any neuron, a liked one of its cluster, and any other as the anchor.
func (s *Sampler) pickSplit() (p pick, host int, found bool) {
	first := s.rng.IntN(s.data.Neurons())
	host = s.find(first)
	whole := s.Clusters[host]
	if len(whole.Members) < len(p.founders) || !s.priors.allows(len(whole.Members)-len(p.founders), whole.paths()) {
		return p, host, false
	}
	p = pick{[2]int{first, s.chooseLiked(first, neuronsOf([]*Cluster{whole}, first))}, noAnchor}
	if host != 0 {
		rest := neuronsOf([]*Cluster{whole}, p.founders[:]...)
		p.anchor = rest[s.rng.IntN(len(rest))]
	}
	return p, host, true
}

// pickMerge takes any population, any two of its members, and cluster 0 or a liked neuron of another population.
func (s *Sampler) pickMerge() (p pick, guest int, found bool) {
	if len(s.Clusters) == 1 {
		return p, 0, false
	}
	guest = 1 + s.rng.IntN(len(s.Clusters)-1)
	guests := neuronsOf(s.Clusters[guest : guest+1])
	random.Shuffle(s.rng, guests)
	p = pick{[2]int(guests), noAnchor}
	if s.rng.Float64() < dissolving {
		return p, guest, true
	}
	others := neuronsOf(s.Clusters[1:], guests...)
	if others == nil {
		return p, guest, false
	}
	p.anchor = s.chooseLiked(p.founders[0], others)
	return p, guest, true
}

// logPickOdds is the log probability of the pick by pickMerge, when the guests are one of so many
// populations, over that by pickSplit, when they are part of the whole.
func (s *Sampler) logPickOdds(p pick, guests, whole *Cluster, populations int) float64 {
	first, size := p.founders[0], float64(len(guests.Members))
	merge := -math.Log(float64(populations) * size * (size - 1))
	split := s.logLiking(first, neuronsOf([]*Cluster{whole}, first), p.founders[1]) - math.Log(float64(s.data.Neurons()))
	if p.anchor == noAnchor {
		return merge + math.Log(dissolving) - split
	}
	others := neuronsOf(s.Clusters[1:], neuronsOf([]*Cluster{guests})...)
	merge += math.Log(1-dissolving) + s.logLiking(first, others, p.anchor)
	split -= math.Log(float64(len(whole.Members) - len(p.founders)))
	return merge - split
}

// order lists the founders, and then at random the clusters' other neurons but the anchor.
func (s *Sampler) order(p pick, clusters ...*Cluster) []int {
	rest := neuronsOf(clusters, p.founders[0], p.founders[1], p.anchor)
	random.Shuffle(s.rng, rest)
	return slices.Concat(p.founders[:], rest)
}
