// Package toy is the least of models: all spikes come at one steady rate, whose prior is gamma.
package toy

import (
	"encoding/gob"
	"io"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// A Chain draws the rate from its posterior.
type Chain struct {
	Key                         random.Key
	Spikes, Seconds, PriorShape float64
	Rates                       []float64
}

// Sweeps returns the number of draws.
func (c *Chain) Sweeps() int { return len(c.Rates) }

// Step adds one.
func (c *Chain) Step(int) {
	rng := random.New(c.Key.Child(len(c.Rates)))
	c.Rates = append(c.Rates, rng.Gamma(c.PriorShape+c.Spikes)/(1+c.Seconds))
}

// Status is always the same.
func (c *Chain) Status() string { return "sampling" }

// Save writes a checkpoint.
func (c *Chain) Save(w io.Writer) error { return gob.NewEncoder(w).Encode(c.Rates) }

// Restore reads one.
func (c *Chain) Restore(r io.Reader) error { return gob.NewDecoder(r).Decode(&c.Rates) }
