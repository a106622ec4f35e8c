package sparse

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// sums are the count, sum and sum of squares of some lags.
type sums struct{ count, sum, squares float64 }

func (s *sums) add(lag float64) {
	s.count++
	s.sum += lag
	s.squares += lag * lag
}

// moments are an event's statistics for every warp at once: sums over its spikes of 1, t, b, t², tb and b², each over c.
type moments struct{ spikes, one, t, b, tt, tb, bb float64 }

// A tally holds one type's sufficient statistics, with the unobserved spikes filled in.
type tally struct {
	children []child
	byEvent  []moments
	moves    []float64 // by event: how far its time has moved since the children were counted
	byMember []sums    // of unwarped lags
	fired    []bool
}

// gibbs draws the parents, and then every parameter given them.
func (c *Chain) gibbs() {
	c.drawParents()
	for r := range c.State.Types {
		c.drawTimes(r)
		c.drawGainShape(r)
		c.drawGains(r)
		if c.Priors[r].Frozen {
			c.drawFrozenAmplitude(r)
		} else {
			c.drawMembers(r)
			c.drawShift(r)
			c.drawWeightPrior(r)
		}
		c.drawScale(r)
		c.sortWithTally(r)
	}
	c.drawRates()
	for n := range c.State.Factors {
		c.drawFactor(n)
	}
}

// drawFactor draws the factor on a neuron's background, whose prior is exponential with mean 1.
func (c *Chain) drawFactor(n int) {
	own := len(c.spikes.trains[n].Times) - c.evoked[n]
	c.State.Factors[n] = c.gamma(float64(1+own), 1+c.spikes.expected[n])
}

// drawTimes draws each event's warp with its time integrated out, and then its time.
func (c *Chain) drawTimes(r int) {
	t, tally := &c.State.Types[r], &c.tallies[r]
	tally.byEvent, tally.moves = vec.Zeroed(tally.byEvent, len(t.Events)), vec.Zeroed(tally.moves, len(t.Events))
	for _, child := range tally.children {
		m, e := &t.Members[child.member], &tally.byEvent[child.event]
		precision := 1 / (m.Width * m.Width)
		e.spikes++
		e.one += precision
		e.t += precision * child.lag
		e.b += precision * m.Offset
		e.tt += precision * child.lag * child.lag
		e.tb += precision * child.lag * m.Offset
		e.bb += precision * m.Offset * m.Offset
	}
	for k, m := range tally.byEvent {
		if m.spikes == 0 {
			continue
		}
		e, warp := &t.Events[k], c.drawWarp(m)
		move := (m.t-warp*m.b)/m.one + warp*c.rng.Normal()/math.Sqrt(m.one)
		if models.Contains(c.domains[r], e.Time+move) {
			e.Time += move
			e.Warp, tally.moves[k] = warp, move
		}
	}
}

func (c *Chain) drawWarp(m moments) float64 {
	if len(c.Warps.Values) == 1 {
		return c.Warps.Values[0]
	}
	c.weights = c.weights[:0]
	for f, warp := range c.Warps.Values {
		sum := m.t - warp*m.b
		misfit := (m.tt - 2*warp*m.tb + warp*warp*m.bb - sum*sum/m.one) / (warp * warp)
		c.weights = append(c.weights, math.Log(c.Warps.Shares[f])-(m.spikes-1)*math.Log(math.Abs(warp))-misfit/2)
	}
	return c.Warps.Values[c.rng.LogCategorical(c.weights)]
}

// drawMembers draws each member's weight, offset and width from their conjugate conditionals.
func (c *Chain) drawMembers(r int) {
	t, tally, prior := &c.State.Types[r], &c.tallies[r], &c.Priors[r]
	tally.byMember = vec.Zeroed(tally.byMember, len(t.Members))
	for _, child := range tally.children {
		tally.byMember[child.member].add((child.lag - tally.moves[child.event]) / t.Events[child.event].Warp)
	}
	exposure := t.TotalGain()
	for i, lags := range tally.byMember {
		m := &t.Members[i]
		weight := c.gamma(t.WeightShape+lags.count, t.WeightShape/t.WeightMean+exposure)
		if prior.Amplitude == 0 || c.accepts(c.logCoupling(r, weight-m.Weight)) {
			m.Weight = weight
		}
		*m = c.retimed(*m, t.Members, prior, lags)
	}
}

// retimed draws a member's offset and width within their bounds, by rejection. Where a bound leaves the width
// little room that may fail, with a chance that does not depend on either, and then the offset is drawn alone.
func (c *Chain) retimed(m Member, members []Member, prior *Prior, lags sums) Member {
	const tries = 8
	proposed := m
	for range tries {
		proposed.Offset, proposed.Width = c.drawTiming(prior, lags)
		if prior.allows(proposed, members) {
			return proposed
		}
	}
	proposed.Width = m.Width
	for range tries {
		proposed.Offset = c.drawOffset(prior, lags, m.Width)
		if prior.allows(proposed, members) {
			return proposed
		}
	}
	return m
}

// drawTiming draws from the normal-inverse-chi-squared conditional, without the bounds.
func (c *Chain) drawTiming(prior *Prior, lags sums) (offset, width float64) {
	mean, pseudoObs := prior.offsetGiven(lags)
	scatter := prior.WidthPseudoObs*prior.WidthVariance + max(lags.squares-pseudoObs*mean*mean, 0)
	width = math.Sqrt(scatter / (2 * c.gamma((prior.WidthPseudoObs+lags.count)/2, 1)))
	return c.drawOffset(prior, lags, width), width
}

func (c *Chain) drawOffset(prior *Prior, lags sums, width float64) float64 {
	mean, pseudoObs := prior.offsetGiven(lags)
	return mean + c.rng.Normal()*width/math.Sqrt(pseudoObs)
}

// offsetGiven returns the conditional mean of an offset, and the number of lags that it is as sure as.
func (p *Prior) offsetGiven(lags sums) (mean, pseudoObs float64) {
	pseudoObs = p.OffsetPseudoObs + lags.count
	return lags.sum / pseudoObs, pseudoObs
}

// drawShift moves a type's offsets later by δ and its events earlier by ωδ. Only the offsets' prior
// changes, so δ is normal.
func (c *Chain) drawShift(r int) {
	t := &c.State.Types[r]
	var precision, potential float64
	for _, m := range t.Members {
		weight := c.Priors[r].OffsetPseudoObs / (m.Width * m.Width)
		precision += weight
		potential += weight * m.Offset
	}
	shift := c.rng.Normal()/math.Sqrt(precision) - potential/precision
	for _, e := range t.Events {
		if !models.Contains(c.domains[r], e.Time-e.Warp*shift) {
			return
		}
	}
	for i := range t.Members {
		t.Members[i].Offset += shift
	}
	for k, e := range t.Events {
		t.Events[k].Time -= e.Warp * shift
	}
}

// sortWithTally puts the events, which are nearly in order, back in it.
func (c *Chain) sortWithTally(r int) {
	events, fired := c.State.Types[r].Events, c.tallies[r].fired
	for next := range events {
		for k := next; k > 0 && events[k].Time < events[k-1].Time; k-- {
			events[k], events[k-1] = events[k-1], events[k]
			fired[k], fired[k-1] = fired[k-1], fired[k]
		}
	}
}
