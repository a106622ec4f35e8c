package dpnssm

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/numeric/random"
)

// A Chain is one Markov chain. Its draws depend on the model, the seed and its number, but not
// on threads or on being saved and restored between sweeps.
type Chain struct {
	sampler sampler
	key     random.Key
	saved   checkpoint
}

type checkpoint struct {
	State state
	Trace [][]float64 // by quantity and sweep
	Kept  chain.Thinned[Draw]
}

// A Draw is a partition, labelled from 0, and each cluster's parameters.
type Draw struct {
	Labels []int32
	Values [][]float64
}

const keptDraws = 512

// NewChain returns the chain of the given number, from 0, before its first sweep.
func (m *Model) NewChain(seed uint64, number int) *Chain {
	c := &Chain{key: random.Key(seed).Child(number), saved: checkpoint{Trace: make([][]float64, len(m.monitored()))}}
	c.sampler = sampler{Model: m, state: &c.saved.State, rng: random.New(c.key.Child(-1)), threads: 1}
	c.sampler.start()
	return c
}

// monitored names the traced quantities. A parameter's mean is over the series.
func (m *Model) monitored() []string {
	names := []string{"log_likelihood", "clusters"}
	for _, p := range m.parameters {
		names = append(names, "mean_"+p.Name)
	}
	return names
}

// Sweeps returns the number of sweeps run, warm-up included.
func (c *Chain) Sweeps() int { return len(c.saved.Trace[0]) }

// Step runs one sweep, on up to the given number of threads.
func (c *Chain) Step(threads int) {
	s := &c.sampler
	s.rng.Reseed(c.key.Child(c.Sweeps()))
	s.threads = threads
	s.sweep()
	values := [2 + MaxParameters]float64{floats.Sum(s.Logs), float64(len(s.Clusters))}
	for _, cluster := range s.Clusters {
		floats.AddScaled(values[2:], float64(cluster.Size)/float64(len(s.Labels)), cluster.Point.Values[:])
	}
	for q := range c.saved.Trace {
		c.saved.Trace[q] = append(c.saved.Trace[q], values[q])
	}
	if c.Sweeps() > s.config.Warmup {
		c.saved.Kept.Offer(keptDraws, c.draw)
	}
}

func (c *Chain) draw() Draw {
	d := Draw{Labels: slices.Clone(c.sampler.Labels)}
	for _, cluster := range c.sampler.Clusters {
		d.Values = append(d.Values, slices.Clone(cluster.Point.Values[:len(c.sampler.parameters)]))
	}
	return d
}

// Status describes the chain's stage and health in a few words.
func (c *Chain) Status() string {
	return fmt.Sprintf("%s, %d clusters, log-likelihood %.0f", chain.Stage(c.Sweeps(), c.sampler.config.Warmup), len(c.sampler.Clusters), floats.Sum(c.sampler.Logs))
}

// Save writes a checkpoint.
func (c *Chain) Save(w io.Writer) error { return gob.NewEncoder(w).Encode(&c.saved) }

// Restore reads a checkpoint of a chain with the same model, seed and number. After an error the chain is unchanged.
func (c *Chain) Restore(r io.Reader) error {
	var saved checkpoint
	if err := gob.NewDecoder(r).Decode(&saved); err != nil {
		return err
	}
	if len(saved.State.Labels) != c.sampler.series() || len(saved.Trace) != len(c.saved.Trace) {
		return errors.New("the checkpoint is of another model")
	}
	c.saved = saved
	for k := range saved.State.Clusters {
		c.sampler.prepare(&saved.State.Clusters[k].Point)
	}
	return nil
}
