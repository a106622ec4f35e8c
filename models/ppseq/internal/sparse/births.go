package sparse

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// birthsAndDeaths proposes to add or remove whole events of one type. Births come at the guide's intensity
// b(τ, ω), of total B. Each of the K events is picked at a rate of 1, and then put forward for death with
// the guide's chance d. A birth that brings the likelihood ratio L, and whose gain has the proposal q, has
//
//	ratio = L × ψ p(ω) p(G) × d / (b q(G)) × (B + K)/(B + K + 1).
func (c *Chain) birthsAndDeaths(r int) {
	t, sites := &c.State.Types[r], &c.guides[r].sites
	shift := c.shift(r)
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
	weighed := c.weigh(r, e, 0)
	shape, rate := weighed.gainProposal(c.gainPrior(r))
	e.Gain = c.gamma(shape, rate)
	if c.accepts(weighed.logGain(e.Gain) + c.logBirthRatio(r, e, shift, len(t.Events)) - logGamma(e.Gain, shape, rate)) {
		c.Ledger.addWeighed(e.Gain)
		c.listed = false
		t.Events = append(t.Events, e)
	}
}

func (c *Chain) proposeDeath(r, k int, shift float64) {
	t := &c.State.Types[r]
	e, last := t.Events[k], len(t.Events)-1
	weighed := c.weigh(r, e, e.Gain)
	shape, rate := weighed.gainProposal(c.gainPrior(r))
	if c.accepts(logGamma(e.Gain, shape, rate) - weighed.logGain(e.Gain) - c.logBirthRatio(r, e, shift, last)) {
		c.Ledger.addWeighed(-e.Gain)
		c.listed = false
		t.Events[k] = t.Events[last]
		t.Events = t.Events[:last]
	}
}

// A weighing is what the spikes say of an event at any gain.
type weighing struct {
	ratios   []vec.Quad // of its rate at a gain of 1 to the rest, at each spike that it reaches
	exposure float64
}

func (c *Chain) weigh(r int, e Event, present float64) weighing {
	ratios, exposure := c.Ledger.weigh(c.State.Types[r].Members, e, present)
	return weighing{ratios, exposure}
}

// gainProposal returns a gamma distribution with the mode of the gain's conditional, and a little more than its spread.
func (w weighing) gainProposal(priorShape, priorRate float64) (shape, rate float64) {
	const steps, widening = 3, 0.85
	gain := priorShape / priorRate
	for range steps {
		spikes, squares := vec.Shares(w.ratios, gain)
		shape = priorShape + squares
		gain = (priorShape + spikes) / (priorRate + w.exposure)
	}
	return widening * shape, widening * shape / gain
}

// logGain returns the event's log likelihood ratio at a gain.
func (w weighing) logGain(gain float64) float64 {
	return vec.SumLogRises(w.ratios, gain) - gain*w.exposure
}

// logBirthRatio lacks the likelihood and the gain's proposal.
func (c *Chain) logBirthRatio(r int, e Event, shift float64, others int) float64 {
	sites := &c.guides[r].sites
	rates := sites.total + float64(others)
	proposals := sites.frailty(e, shift) / sites.intensity(e, shift) * rates / (rates + 1)
	return c.logEventPrior(r, e) + math.Log(proposals)
}

// logEventPrior returns log ψ p(ω) p(G).
func (c *Chain) logEventPrior(r int, e Event) float64 {
	shape, rate := c.gainPrior(r)
	share := c.Warps.Shares[slices.Index(c.Warps.Values, e.Warp)]
	return math.Log(c.State.Types[r].Rate*share) + logGamma(e.Gain, shape, rate)
}
