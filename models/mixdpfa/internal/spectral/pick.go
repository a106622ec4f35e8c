package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A pick names the neurons around which a split, and the merge that undoes it, turn.
type pick struct {
	founders [2]int // of the population that leaves or joins
	anchor   int    // a member of the host that stays, or noAnchor if the host is cluster 0
}

const (
	noAnchor = -1
	// aloneShare is the share of splits and merges whose host is cluster 0.
	aloneShare = 0.5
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

// pickSplit takes a neuron of cluster 0 or of the populations, a liked one of its cluster, and any other as the anchor.
func (s *Sampler) pickSplit() (p pick, host int, found bool) {
	pool := neuronsOf(s.Clusters[1:])
	if s.rng.Float64() < aloneShare {
		pool = neuronsOf(s.Clusters[:1])
	}
	if pool == nil {
		return p, 0, false
	}
	first := pool[s.rng.IntN(len(pool))]
	host = s.find(first)
	whole := s.Clusters[host]
	staying := len(whole.Members) - s.priors.smallestPopulation()
	if staying < 0 || !s.priors.allows(staying, whole.paths()) {
		return p, host, false
	}
	p = pick{[2]int{first, s.chooseLiked(first, neuronsOf([]*Cluster{whole}, first))}, noAnchor}
	if host != 0 {
		rest := neuronsOf([]*Cluster{whole}, p.founders[:]...)
		p.anchor = rest[s.rng.IntN(len(rest))]
	}
	return p, host, true
}

// guestChances returns the probability that each population is the one to move. Small ones are the least certain.
func guestChances(populations []*Cluster) []float64 {
	chances := make([]float64, len(populations))
	for k, c := range populations {
		chances[k] = 1 / float64(len(c.Members)*len(c.Members))
	}
	floats.Scale(1/vec.Sum(chances), chances)
	return chances
}

// pickMerge takes a population, any of its members and a liked one. The host is cluster 0, or
// the population of a liked neuron, in which any member is the anchor.
func (s *Sampler) pickMerge() (p pick, guest int, found bool) {
	if len(s.Clusters) == 1 {
		return p, 0, false
	}
	guest = 1 + s.rng.Categorical(guestChances(s.Clusters[1:]))
	guests := neuronsOf(s.Clusters[guest : guest+1])
	random.Shuffle(s.rng, guests)
	p = pick{[2]int{guests[0], s.chooseLiked(guests[0], guests[1:])}, noAnchor}
	if s.rng.Float64() < aloneShare {
		return p, guest, true
	}
	others := neuronsOf(s.Clusters[1:], guests...)
	if others == nil {
		return p, guest, false
	}
	host := s.Clusters[s.find(s.chooseLiked(guests[0], others))]
	p.anchor = host.Members[s.rng.IntN(len(host.Members))].Neuron
	return p, guest, true
}

// logPickOdds is the log probability of the pick by pickMerge, among the populations that there are while the
// guests are apart, over that by pickSplit, when they are part of the whole. The aloneShare cancels.
func (s *Sampler) logPickOdds(p pick, guests, whole *Cluster, apart []*Cluster) float64 {
	first, second := p.founders[0], p.founders[1]
	merge := math.Log(guestChances(apart)[slices.Index(apart, guests)] / float64(len(guests.Members)))
	merge += s.logLiking(first, neuronsOf([]*Cluster{guests}, first), second)
	split := s.logLiking(first, neuronsOf([]*Cluster{whole}, first), second)
	if p.anchor == noAnchor {
		return merge - split + math.Log(float64(len(whole.Members)))
	}
	others := neuronsOf(apart, neuronsOf([]*Cluster{guests})...)
	hostChance := 0.0
	for i, chance := range s.data.likings(first, others) {
		if whole.index(others[i]) >= 0 {
			hostChance += chance
		}
	}
	merge += math.Log(hostChance / float64(len(whole.Members)-len(guests.Members)))
	split -= math.Log(float64((len(others) + len(guests.Members)) * (len(whole.Members) - len(p.founders))))
	return merge - split
}

// order lists the founders, and then at random the clusters' other neurons but the anchor.
func (s *Sampler) order(p pick, clusters ...*Cluster) []int {
	rest := neuronsOf(clusters, p.founders[0], p.founders[1], p.anchor)
	random.Shuffle(s.rng, rest)
	return slices.Concat(p.founders[:], rest)
}
