package mixdpfa

import (
	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// startPoisson returns the engine of the algorithms Laplace and Published.
func (m *Model) startPoisson(state *state, key random.Key) *sampler {
	s := &sampler{worker: newWorker(m), state: state}
	s.prepare(key, 1)
	s.start()
	return s
}

func (s *sampler) step(key random.Key, n, threads int) float64 {
	s.prepare(key, threads)
	s.sweep(n)
	logs := make([]float64, len(s.Clusters))
	s.eachCluster(func(w *worker, k int) {
		cluster := s.Clusters[k]
		for i, member := range cluster.Members {
			logs[k] += w.logLikelihood(member, cluster.Loadings[i], cluster.Paths) + w.neurons[member].constant
		}
	})
	return floats.Sum(logs)
}

func (s *sampler) clusters() (labels []int32, dimensions []int) {
	labels = make([]int32, len(s.neurons))
	for k, cluster := range s.Clusters {
		for _, n := range cluster.Members {
			labels[n] = int32(k)
		}
		dimensions = append(dimensions, cluster.dimension())
	}
	return labels, dimensions
}

func (s *sampler) baselines() (paths [][]float64) {
	for _, cluster := range s.Clusters {
		paths = append(paths, cluster.Paths[0])
	}
	return paths
}

func (s *sampler) ratesEvery() int { return 5 }

func (s *sampler) addRates(sums [][]float32) {
	for _, cluster := range s.Clusters {
		for i, n := range cluster.Members {
			logRates(s.rates, cluster.Loadings[i], cluster.Paths)
			vec.AtMost(s.rates, 50) // a neuron that is not seen can be anywhere
			vec.Exp(s.rates)
			for t, rate := range s.rates {
				sums[n][t] += float32(rate)
			}
		}
	}
}

func (s *sampler) fits(saved *checkpoint) bool {
	return len(saved.State.Clusters) > 0 && len(saved.State.Clusters[0].Paths[0]) == s.bins
}
