package sparse

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/vec"
	"github.com/spikebook/spikebook/models"
)

// birthsAndDeaths proposes to add or remove whole events of one type. Births come at the guide's intensity
// b(τ, ω), of total B. Each of the K events is picked at a rate of 1, and then put forward for death with
// the guide's chance d. A birth that brings the likelihood ratio L, and whose gain has the proposal q, has
//
//	ratio = L × ψ p(ω) p(G) × d / (b q(G)) × (B + K)/(B + K + 1).
func (c *Chain) birthsAndDeaths(r int) {
	t, sites := &c.State.Types[r], &c.guides[r].sites
	shift := c.Shift(r)
	for range c.rng.Round(c.Efforts.Births * sites.proposals) {
		pick := c.rng.Float64() * (sites.total + float64(len(t.Events)))
		if pick >= float64(len(t.Events)) {
			c.proposeBirth(r, shift)
			continue
		}
		k := int(pick)
		if c.rng.Float64() < sites.frailty(t.Events[k], shift) {
			c.proposeDeath(r, k, shift)
		}
	}
	sortEvents(t.Events)
}

func (c *Chain) proposeBirth(r int, shift float64) {
	t := &c.State.Types[r]
	e := c.guides[r].sites.draw(shift, c.rng)
	if !models.Contains(c.domains[r], e.Time) {
		return
	}
	exposure := c.weigh(r, e, 0)
	shape, rate := c.gainProposal(r, exposure)
	e.Gain = c.gamma(shape, rate)
	if c.accepts(c.logBirthRatio(r, e, shift, exposure, len(t.Events)) - logGamma(e.Gain, shape, rate)) {
		c.settle(t.Members, e, 1)
		t.Events = append(t.Events, e)
	}
}

func (c *Chain) proposeDeath(r, k int, shift float64) {
	t := &c.State.Types[r]
	e, last := t.Events[k], len(t.Events)-1
	exposure := c.weigh(r, e, e.Gain)
	shape, rate := c.gainProposal(r, exposure)
	if c.accepts(logGamma(e.Gain, shape, rate) - c.logBirthRatio(r, e, shift, exposure, last)) {
		c.settle(t.Members, e, -1)
		t.Events[k] = t.Events[last]
		t.Events = t.Events[:last]
	}
}

func (c *Chain) settle(members []Member, e Event, sign float64) {
	c.Ledger.change(members, []Event{e}, sign)
	c.Ledger.keep()
	c.listed = false
}

// weigh leaves the event's ratios in c.ratios.
func (c *Chain) weigh(r int, e Event, present float64) (exposure float64) {
	c.ratios, exposure = c.Ledger.appendRatios(c.ratios[:0], c.State.Types[r].Members, e, present)
	return exposure
}

// gainProposal returns a gamma distribution with the mode of the gain's conditional, and a little more than its spread.
func (c *Chain) gainProposal(r int, exposure float64) (shape, rate float64) {
	const steps, widening = 3, 0.85
	priorShape, priorRate := c.gainPrior(r)
	gain := priorShape / priorRate
	for range steps {
		spikes := 0.0
		shape = priorShape
		for _, ratio := range c.ratios {
			share := gain * ratio / (1 + gain*ratio)
			spikes += share
			shape += share * share
		}
		gain = (priorShape + spikes) / (priorRate + exposure)
	}
	return widening * shape, widening * shape / gain
}

// logGain returns the log likelihood ratio of the event that was last weighed.
func (c *Chain) logGain(gain, exposure float64) float64 {
	product := vec.NewLogProduct()
	for _, ratio := range c.ratios {
		product.Times(1 + gain*ratio)
	}
	return product.Log() - gain*exposure
}

// logBirthRatio lacks the gain's proposal.
func (c *Chain) logBirthRatio(r int, e Event, shift, exposure float64, others int) float64 {
	sites := &c.guides[r].sites
	rates := sites.total + float64(others)
	proposals := sites.frailty(e, shift) / sites.intensity(e, shift) * rates / (rates + 1)
	return c.logGain(e.Gain, exposure) + c.logEventPrior(r, e) + math.Log(proposals)
}

// logEventPrior returns log ψ p(ω) p(G).
func (c *Chain) logEventPrior(r int, e Event) float64 {
	shape, rate := c.gainPrior(r)
	share := c.Warps.Shares[slices.Index(c.Warps.Values, e.Warp)]
	return math.Log(c.State.Types[r].Rate*share) + logGamma(e.Gain, shape, rate)
}
