package mixdpfa

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"sync"

	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/mixdpfa/internal/spectral"
)

// A Chain is one Markov chain. Its draws depend on the model, the seed and its number, but not
// on threads or on being saved and restored between sweeps.
type Chain struct {
	model  *Model
	engine engine
	key    random.Key
	saved  checkpoint
}

// An engine runs one of the algorithms, on a state that is part of the chain's checkpoint.
type engine interface {
	// step runs the n-th sweep and returns the log-likelihood.
	step(key random.Key, n, threads int) float64
	// clusters returns each neuron's cluster, from 0 or partition.None, and each cluster's dimension.
	clusters() (labels []int32, dimensions []int)
	baselines() [][]float64
	// addRates adds to a sum by neuron and bin, and is called once in ratesEvery sweeps.
	addRates(sums [][]float32)
	ratesEvery() int
	// fits reports whether a checkpoint has a state of this algorithm and size.
	fits(saved *checkpoint) bool
}

type checkpoint struct {
	State     state
	Spectral  spectral.State
	Trace     [][]float64 // by quantity and sweep
	Draws     chain.Thinned[keptDraw]
	Baselines chain.Thinned[baselines]
	// Rates is the sum of the expected counts, by neuron and bin, over Rated draws.
	// Under Spectral it is of the gains that the populations give their members.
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
)

var monitored = []string{"log_likelihood", "clusters", "mean_dimension"}

// NewChain returns the chain of the given number, from 0, before its first sweep.
func (m *Model) NewChain(seed uint64, number int) *Chain {
	c := &Chain{model: m, key: random.Key(seed).Child(number), saved: checkpoint{Trace: make([][]float64, len(monitored))}}
	if m.spectral != nil {
		c.engine = m.spectral.start(&c.saved.Spectral, c.key.Child(-1))
	} else {
		c.engine = m.startPoisson(&c.saved.State, c.key.Child(-1))
	}
	return c
}

// Sweeps returns the number of sweeps run, warm-up included.
func (c *Chain) Sweeps() int { return len(c.saved.Trace[0]) }

// Step runs one sweep, on up to the given number of threads.
func (c *Chain) Step(threads int) {
	n := c.Sweeps()
	logLikelihood := c.engine.step(c.key.Child(n), n, threads)
	labels, dimensions := c.engine.clusters()
	factors := 0
	for _, label := range labels {
		if label != partition.None {
			factors += dimensions[label]
		}
	}
	for q, value := range []float64{logLikelihood, float64(len(dimensions)), float64(factors) / float64(len(labels))} {
		c.saved.Trace[q] = append(c.saved.Trace[q], value)
	}
	if n >= c.model.config.Warmup {
		c.saved.record(c.model, c.engine)
	}
}

func (r *checkpoint) record(m *Model, e engine) {
	if r.Draws.Offered%e.ratesEvery() == 0 {
		if r.Rates == nil {
			r.Rates = vec.Grid[float32](len(m.neurons), m.bins)
		}
		r.Rated++
		e.addRates(r.Rates)
	}
	labels, dimensions := e.clusters()
	paths := sync.OnceValue(e.baselines)
	r.Draws.Offer(drawLimit, func() keptDraw {
		d := keptDraw{Labels: labels, Dimensions: dimensions}
		for _, path := range paths() {
			d.Norms = append(d.Norms, math.Sqrt(vec.Dot(path, path)))
		}
		return d
	})
	r.Baselines.Offer(min(max(baselineBins/m.bins, 32), 256), func() baselines {
		b := baselines{labels, vec.Grid[float32](len(dimensions), m.bins)}
		for k, path := range paths() {
			for t, value := range path {
				b.Paths[k][t] = float32(value)
			}
		}
		return b
	})
}

// Status describes the chain's stage and health in a few words.
func (c *Chain) Status() string {
	if c.Sweeps() == 0 {
		return "starting"
	}
	last := c.Sweeps() - 1
	return fmt.Sprintf("%s, %.0f clusters, log-likelihood %.0f",
		chain.Stage(c.Sweeps(), c.model.config.Warmup), c.saved.Trace[1][last], c.saved.Trace[0][last])
}

// Save writes a checkpoint.
func (c *Chain) Save(w io.Writer) error { return gob.NewEncoder(w).Encode(&c.saved) }

// Restore reads a checkpoint of a chain with the same model, seed and number. After an error the chain is unchanged.
func (c *Chain) Restore(r io.Reader) error {
	var saved checkpoint
	if err := gob.NewDecoder(r).Decode(&saved); err != nil {
		return err
	}
	if !c.engine.fits(&saved) || len(saved.Trace) != len(monitored) {
		return errors.New("the checkpoint is of another model")
	}
	c.saved = saved
	return nil
}
