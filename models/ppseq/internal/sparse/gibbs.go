package sparse

import (
	"math"

	"github.com/spikebook/spikebook/internal/vec"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// sums are the count, sum and sum of squares of some lags.
type sums struct{ count, sum, squares float64 }

func (s *sums) add(lag float64) {
	s.count++
	s.sum += lag
	s.squares += lag * lag
}

// moved returns the sums of (lag − shift) × speed.
func (s sums) moved(shift, speed float64) sums {
	return sums{s.count, (s.sum - shift*s.count) * speed, (s.squares - shift*(2*s.sum-shift*s.count)) * speed * speed}
}

// A brood is the spikes that one event caused in one member, as lags from the event.
type brood struct {
	sums
	event, member int32
}

// moments are an event's statistics for every warp at once: sums over its spikes of 1, t, b, t², tb and b², each over c.
type moments struct{ spikes, one, t, b, tt, tb, bb float64 }

// A tally holds one type's sufficient statistics, with the unobserved spikes filled in.
type tally struct {
	broods   []brood
	byEvent  []moments
	moves    []float64 // by event: how far its time has moved since the broods were counted
	byMember []sums    // of unwarped lags
	fired    []bool
}

// gibbs draws the parents, and then every parameter given them.
func (c *Chain) gibbs() {
	c.drawParents()
	for r := range c.State.Types {
		c.drawTimes(r)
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
	// A factor's prior is exponential with mean 1.
	for n, evoked := range c.evoked {
		c.State.Factors[n] = c.gamma(float64(1+len(c.spikes.trains[n].Times)-evoked), 1+c.spikes.expected[n])
	}
}

// drawParents offers each spike to the events that reach it, in turn. One takes it with its share of the
// rate that is left, and the background keeps what none takes. That uses up the ledger.
func (c *Chain) drawParents() {
	c.lay()
	c.laid = false
	clear(c.evoked)
	cells, links := c.Ledger.cells, c.Ledger.links
	for r := range c.State.Types {
		t, tally := &c.State.Types[r], &c.tallies[r]
		tally.broods, tally.fired = tally.broods[:0], vec.Zeroed(tally.fired, len(t.Events))
		for i, m := range t.Members {
			times, left := c.spikes.trains[m.Neuron].Times, c.Ledger.excess[m.Neuron]
			for k, cell := range cells[:len(t.Events)] {
				own := links[:cell.to-cell.from]
				links = links[len(own):]
				lags := c.claim(own, left[cell.from:cell.to], times[cell.from:cell.to], c.State.Factors[m.Neuron], t.Events[k].Time)
				if lags.count > 0 {
					tally.fired[k] = true
					c.evoked[m.Neuron] += int(lags.count)
				}
				if !cell.complete {
					c.impute(&lags, m, t.Events[k])
				}
				if lags.count > 0 {
					tally.broods = append(tally.broods, brood{lags, int32(k), int32(i)})
				}
			}
			cells = cells[len(t.Events):]
		}
	}
}

// claim draws which of a cell's spikes its event takes. A spike that is taken is left with a rate that no link can win.
func (c *Chain) claim(links, left, times []float64, factor, origin float64) (lags sums) {
	for i, link := range links {
		if c.rng.Float64()*(factor+left[i]) < link {
			lags.add(times[i] - origin)
			left[i] = math.Inf(1)
		} else {
			left[i] = max(left[i]-link, 0)
		}
	}
	return lags
}

// impute adds the spikes that an event caused while the member was unobserved.
func (c *Chain) impute(lags *sums, m Member, e Event) {
	centre, width := e.Peak(m)
	observed := models.After(c.spikes.trains[m.Neuron].Observed, centre-trains.Reach*width)
	for range c.rng.Poisson(e.Gain * m.Weight) {
		time, next := centre+width*c.rng.Normal(), 0
		for next < len(observed) && observed[next].Stop < time {
			next++
		}
		if next == len(observed) || time < observed[next].Start {
			lags.add(time - e.Time)
		}
	}
}

// drawTimes draws each event's warp with its time integrated out, and then its time.
func (c *Chain) drawTimes(r int) {
	t, tally := &c.State.Types[r], &c.tallies[r]
	tally.byEvent, tally.moves = vec.Zeroed(tally.byEvent, len(t.Events)), vec.Zeroed(tally.moves, len(t.Events))
	for _, b := range tally.broods {
		m, e := &t.Members[b.member], &tally.byEvent[b.event]
		precision := 1 / (m.Width * m.Width)
		e.spikes += b.count
		e.one += precision * b.count
		e.t += precision * b.sum
		e.b += precision * b.count * m.Offset
		e.tt += precision * b.squares
		e.tb += precision * b.sum * m.Offset
		e.bb += precision * b.count * m.Offset * m.Offset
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
	for _, b := range tally.broods {
		lags, total := b.moved(tally.moves[b.event], 1/t.Events[b.event].Warp), &tally.byMember[b.member]
		*total = sums{total.count + lags.count, total.sum + lags.sum, total.squares + lags.squares}
	}
	exposure := t.TotalGain()
	first, last := t.Covers()
	for i, lags := range tally.byMember {
		m := &t.Members[i]
		weight := c.gamma(t.WeightShape+lags.count, t.WeightShape/t.WeightMean+exposure)
		if prior.Amplitude == 0 || c.accepts(c.logCoupling(r, weight-m.Weight)) {
			m.Weight = weight
		}
		proposed := *m
		proposed.Offset, proposed.Width = c.drawTiming(prior, lags)
		// A response within the lags that were covered when the loop began, or last grew, leaves the span allowed.
		from, to := proposed.Covers()
		within := first <= from && to <= last && prior.MinWidth <= proposed.Width && proposed.Width <= prior.MaxWidth
		if within {
			*m = proposed
		} else if prior.allows(proposed, t.Members, i) {
			*m = proposed
			first, last = t.Covers()
		}
	}
}

// drawTiming draws from the normal-inverse-chi-squared conditional, without the bounds.
func (c *Chain) drawTiming(prior *Prior, lags sums) (offset, width float64) {
	pseudoObs := prior.OffsetPseudoObs + lags.count
	mean := lags.sum / pseudoObs
	scatter := prior.WidthPseudoObs*prior.WidthVariance + max(lags.squares-pseudoObs*mean*mean, 0)
	width = math.Sqrt(scatter / (2 * c.gamma((prior.WidthPseudoObs+lags.count)/2, 1)))
	return mean + c.rng.Normal()*width/math.Sqrt(pseudoObs), width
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
