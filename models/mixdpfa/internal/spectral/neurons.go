package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// drawLoadings updates a neuron within its cluster, by an independent proposal and a random walk.
// They come in either order, which makes the whole reversible.
func (s *Sampler) drawLoadings(home *Cluster, neuron int) {
	c := s.candidate(0)
	loadings := s.data.take(home, neuron).Loadings
	c.consider(s, home, neuron)
	height, first := c.logPosterior(loadings), s.rng.IntN(2)
	for turn := 0; turn < 2 && home.paths() > 0; turn++ {
		var proposed []float64
		logOdds := 0.0
		if turn == first {
			proposed = c.propose()
			logOdds = c.logProposal(loadings) - c.logProposal(proposed)
		} else {
			proposed = c.step(loadings, 2/math.Sqrt(float64(home.paths())))
		}
		if proposedHeight := c.logPosterior(proposed); s.accept(proposedHeight - height + logOdds) {
			loadings, height = proposed, proposedHeight
		}
	}
	c.admit(loadings)
}

// relabel draws the cluster of a neuron that its own can spare, and returns the chance that it had of leaving.
func (s *Sampler) relabel(neuron int) (leaving float64) {
	home := s.Clusters[s.find(neuron)]
	if !s.priors.allows(len(home.Members)-1, home.paths()) {
		return 0
	}
	return s.drawLabel(home, neuron)
}

// drawLabel chooses among all clusters. The neuron has its own loadings at home and proposed ones
// elsewhere, and a cluster's probability is its prior's × its weight (Carlin and Chib 1995).
// It returns the probability of the other clusters.
func (s *Sampler) drawLabel(home *Cluster, neuron int) (leaving float64) {
	own := s.data.take(home, neuron).Loadings
	logWeights := make([]float64, len(s.Clusters))
	for k, cluster := range s.Clusters {
		c := s.candidate(k)
		c.consider(s, cluster, neuron)
		loadings := own
		if cluster != home {
			loadings = c.propose()
		}
		logWeights[k] = s.logJoin(cluster) + c.logWeight(loadings)
	}
	clustered, populations := s.clustered()-1, len(s.Clusters)-1
	logWeights[0] += s.logPartition(clustered, populations)
	if populations > 0 {
		logWeights[0] -= s.logPartition(clustered+1, populations)
	}
	leaving = -math.Expm1(logWeights[slices.Index(s.Clusters, home)] - floats.LogSumExp(logWeights))
	chosen := s.candidate(s.rng.LogCategorical(logWeights))
	chosen.admit(chosen.loadings)
	return leaving
}

// logJoin is the partition prior's factor for one more member, apart from logPartition.
func (s *Sampler) logJoin(c *Cluster) float64 {
	if c.paths() == 0 {
		return 0
	}
	return s.priors.logJoin(len(c.Members))
}

// drawShares is the conjugate update under a uniform prior.
func (s *Sampler) drawShares() {
	s.Shares = [kinds]float64{1, 1, 1}
	for _, c := range s.Clusters {
		for i := range c.Members {
			s.Shares[c.Members[i].Kind]++
		}
	}
	s.rng.Dirichlet(s.Shares[:])
}

// clustered returns the number of neurons in populations.
func (s *Sampler) clustered() int { return s.data.Neurons() - len(s.Clusters[0].Members) }

func (s *Sampler) find(neuron int) int {
	return slices.IndexFunc(s.Clusters, func(c *Cluster) bool { return c.index(neuron) >= 0 })
}
