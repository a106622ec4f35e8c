package mixdpfa

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// splitMerge picks two neurons. If they share a cluster, the second proposes to leave, alone or with
// those that resemble it more than the first. If not, its cluster proposes to join the first's. The
// first's cluster keeps its dynamics and loadings, and all paths are proposed afresh. Half the time
// the merged cluster has a factor more, for what sets the two apart.
func (s *sampler) splitMerge() {
	first := s.rng.IntN(len(s.neurons))
	second := s.partner(first, s.rng)
	if home, away := s.find(first), s.find(second); home == away {
		s.split(home, first, second)
	} else {
		s.merge(home, away, first, second)
	}
}

// reshaping decides whether a split or merge changes the dimension too.
func (s *sampler) reshaping() bool {
	return s.dimensions.most > s.dimensions.least && s.rng.Float64() < 0.5
}

// leaving returns the probability that a neuron goes with the second anchor, in a split that is not of it alone.
func (m *Model) leaving(n, first, second int) float64 {
	const sharpness, least = 25, 0.01
	return least + (1-2*least)/(1+math.Exp(sharpness*(m.affinity(n, first)-m.affinity(n, second))))
}

// logSplitOdds returns the log of a split's prior odds over the density of proposing the second part's members and parameters.
func (s *sampler) logSplitOdds(stay, leave *cluster, first, second, mergedClusters int) float64 {
	dealt := 0.0
	for _, n := range slices.Concat(stay.Members, leave.Members) {
		switch chance := s.leaving(n, first, second); {
		case n == first || n == second:
		case slices.Contains(leave.Members, n):
			dealt += math.Log(chance)
		default:
			dealt += math.Log1p(-chance)
		}
	}
	if len(leave.Members) == 1 {
		dealt = vec.LogAdd(dealt, 0)
	}
	proposal := dealt - math.Ln2 + math.Log(s.dimensions.weights[leave.dimension()])
	for a, d := range leave.Dynamics {
		proposal += s.logDynamicsProposal(d, varianceHint(stay, a))
	}
	for _, loadings := range leave.Loadings {
		proposal += logStandard(loadings[1:])
	}
	return s.partitions.LogSplit(mergedClusters, len(stay.Members), len(leave.Members)) - proposal
}

func varianceHint(sibling *cluster, path int) float64 {
	if path == 0 {
		return 1.5 * sibling.Dynamics[0].Variance
	}
	return sibling.Dynamics[0].Variance / 20
}

// found returns a cluster with flat paths, for neurons that keep their δ.
func (w *worker) found(members []int, offsets []float64, sibling *cluster) *cluster {
	size := 1 + w.rng.Categorical(w.dimensions.weights)
	c := &cluster{Paths: vec.Grid[float64](size, w.bins), Mode: vec.Grid[float64](size, w.bins)}
	for a := range size {
		c.Dynamics = append(c.Dynamics, w.proposeDynamics(varianceHint(sibling, a), w.rng))
	}
	for i, n := range members {
		c.add(n, w.rng.Normals(make([]float64, size)))
		c.Loadings[i][0] = offsets[i]
	}
	return c
}

func (w *worker) freshNoise(c *cluster) []float64 {
	w.noise[1] = w.rng.Normals(vec.Resize(w.noise[1], len(c.Paths)*w.bins))
	return w.noise[1]
}

func (s *sampler) split(home, first, second int) {
	var (
		whole       = s.Clusters[home]
		stay, leave *cluster
		members     []int
		offsets     []float64
		gains       [2]float64
	)
	alone, reshape := s.rng.Float64() < 0.5, s.reshaping()
	for i, n := range whole.Members {
		if n == second || !alone && n != first && s.rng.Float64() < s.leaving(n, first, second) {
			members, offsets = append(members, n), append(offsets, whole.Loadings[i][0])
		}
	}
	leave = s.found(members, offsets, whole)
	s.both(func(w *worker) {
		k := w.startWalk(whole)
		p := proposal{cluster: whole, noise: k.noise}
		if reshape {
			p = w.death(whole, k.noise)
		}
		if p.cluster != nil {
			stay, gains[0] = w.dismiss(p.cluster, members, p.noise)
			gains[0] += p.logOdds - k.weight
		}
	}, func(w *worker) { gains[1] = w.transport(&w.gaussian, leave, w.freshNoise(leave)) })
	if stay != nil && s.accept(gains[0]+gains[1]+s.logSplitOdds(stay, leave, first, second, len(s.Clusters))) {
		s.Clusters[home] = stay
		s.Clusters = append(s.Clusters, leave)
	}
}

func (s *sampler) merge(home, away, first, second int) {
	var (
		stay, leave = s.Clusters[home], s.Clusters[away]
		whole       *cluster
		gains       [2]float64
		reshape     = s.reshaping()
	)
	s.both(func(w *worker) {
		k := w.startWalk(stay)
		whole, gains[0] = w.invite(stay, leave.Members, leave.Loadings)
		p := proposal{cluster: whole, weight: w.transport(&w.gaussian, whole, k.noise)}
		if reshape && !math.IsNaN(p.weight) {
			p = w.birth(whole, k.noise)
		}
		whole, gains[0] = p.cluster, p.weight+p.logOdds-k.weight-gains[0]
	}, func(w *worker) { gains[1] = -w.startWalk(leave).weight })
	if whole != nil && s.accept(gains[0]+gains[1]-s.logSplitOdds(stay, leave, first, second, len(s.Clusters)-1)) {
		s.replace(home, away, whole)
	}
}

func (s *sampler) replace(home, away int, whole *cluster) {
	s.Clusters[home] = whole
	s.Clusters = slices.Delete(s.Clusters, away, away+1)
}
