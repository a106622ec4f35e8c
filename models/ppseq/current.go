package ppseq

import "github.com/spikebook/spikebook/internal/numeric/random"

// Current returns a copy of the chain's state, in warm-up too. It changes no later draw.
func (c *ModelChain) Current() Draw { return c.draw(random.New(c.key.Child(-2))) }

// Current returns a copy of the chain's state, in warm-up too. It changes no later draw.
func (c *Chain) Current() Draw {
	if c.saved.State == nil {
		return c.draw(c.searched())
	}
	return c.draw(c.saved.State)
}
