package mixdpfa

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/chain"
	"github.com/spikebook/spikebook/internal/random"
	"github.com/spikebook/spikebook/internal/vec"
)

// A Chain is one Markov chain. Its draws depend on the model, the seed and its number, but not
// on threads or on being saved and restored between sweeps.
type Chain struct {
	sampler sampler
	key     random.Key
	saved   checkpoint
}

type checkpoint struct {
	State     state
	Trace     [][]float64 // by quantity and sweep
	Draws     chain.Thinned[keptDraw]
	Baselines chain.Thinned[baselines]
	// Rates is the sum of the expected counts, by neuron and bin, over Rated draws.
	Rates [][]float32
	Rated int
}

// A keptDraw is a partition, labelled from 0, with each cluster's dimension and the norm of its baseline.
type keptDraw struct {
	Labels     []int32
	Dimensions []int
	Norms      []float64
}

type baselines struct {
	Labels []int32
	Paths  [][]float32
}

const (
	drawLimit = 512
	// Baselines are kept for as many draws as fit in baselineBins of one cluster, from 32 to 256.
	baselineBins = 300_000
	ratesEvery   = 5
)

var monitored = []string{"log_likelihood", "clusters", "mean_dimension"}

// NewChain returns the chain of the given number, from 0, before its first sweep.
func (m *Model) NewChain(seed uint64, number int) *Chain {
	c := &Chain{key: random.Key(seed).Child(number), saved: checkpoint{Trace: make([][]float64, len(monitored))}}
	c.sampler = sampler{worker: newWorker(m), state: &c.saved.State}
	c.sampler.prepare(c.key.Child(-1), 1)
	c.sampler.start()
	return c
}

// Sweeps returns the number of sweeps run, warm-up included.
func (c *Chain) Sweeps() int { return len(c.saved.Trace[0]) }

// Step runs one sweep, on up to the given number of threads.
func (c *Chain) Step(threads int) {
	s, n := &c.sampler, c.Sweeps()
	s.prepare(c.key.Child(n), threads)
	s.sweep(n)
	logs, dimension := make([]float64, len(s.Clusters)), 0.0
	s.eachCluster(func(w *worker, k int) {
		cluster := s.Clusters[k]
		for i, member := range cluster.Members {
			logs[k] += w.logLikelihood(member, cluster.Loadings[i], cluster.Paths) + w.neurons[member].constant
		}
	})
	for _, cluster := range s.Clusters {
		dimension += float64(cluster.dimension() * len(cluster.Members))
	}
	for q, value := range []float64{floats.Sum(logs), float64(len(s.Clusters)), dimension / float64(len(s.neurons))} {
		c.saved.Trace[q] = append(c.saved.Trace[q], value)
	}
	if n >= s.config.Warmup {
		c.saved.record(s)
	}
}

func (r *checkpoint) record(s *sampler) {
	if r.Draws.Offered%ratesEvery == 0 {
		r.addRates(s)
	}
	labels := make([]int32, len(s.neurons))
	for k, cluster := range s.Clusters {
		for _, n := range cluster.Members {
			labels[n] = int32(k)
		}
	}
	r.Draws.Offer(drawLimit, func() keptDraw {
		d := keptDraw{Labels: labels}
		for _, cluster := range s.Clusters {
			d.Dimensions, d.Norms = append(d.Dimensions, cluster.dimension()), append(d.Norms, math.Sqrt(vec.Dot(cluster.Paths[0], cluster.Paths[0])))
		}
		return d
	})
	r.Baselines.Offer(min(max(baselineBins/s.bins, 32), 256), func() baselines {
		b := baselines{labels, vec.Grid[float32](len(s.Clusters), s.bins)}
		for k, cluster := range s.Clusters {
			for t, value := range cluster.Paths[0] {
				b.Paths[k][t] = float32(value)
			}
		}
		return b
	})
}

func (r *checkpoint) addRates(s *sampler) {
	if r.Rated++; r.Rates == nil {
		r.Rates = vec.Grid[float32](len(s.neurons), s.bins)
	}
	for _, cluster := range s.Clusters {
		for i, n := range cluster.Members {
			logRates(s.rates, cluster.Loadings[i], cluster.Paths)
			vec.AtMost(s.rates, 50) // a neuron that is not seen can be anywhere
			vec.Exp(s.rates)
			for t, rate := range s.rates {
				r.Rates[n][t] += float32(rate)
			}
		}
	}
}

// Status describes the chain's stage and health in a few words.
func (c *Chain) Status() string {
	if c.Sweeps() == 0 {
		return "starting"
	}
	return fmt.Sprintf("%s, %d clusters, log-likelihood %.0f", chain.Stage(c.Sweeps(), c.sampler.config.Warmup), len(c.sampler.Clusters), c.saved.Trace[0][c.Sweeps()-1])
}

// Save writes a checkpoint.
func (c *Chain) Save(w io.Writer) error { return gob.NewEncoder(w).Encode(&c.saved) }

// Restore reads a checkpoint of a chain with the same model, seed and number. After an error the chain is unchanged.
func (c *Chain) Restore(r io.Reader) error {
	var saved checkpoint
	if err := gob.NewDecoder(r).Decode(&saved); err != nil {
		return err
	}
	if len(saved.State.Clusters) == 0 || len(saved.State.Clusters[0].Paths[0]) != c.sampler.bins || len(saved.Trace) != len(monitored) {
		return errors.New("the checkpoint is of another model")
	}
	c.saved = saved
	return nil
}
