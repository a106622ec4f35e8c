package sparse

import (
	"math"
	"slices"
)

// slideMembers proposes to move members of a rhythmic type by one period. The weight passes from the old lag to the new
// in stages, and the events adapt between them (Karagiannis and Andrieu 2013). With the stages' likelihood ratios L₁ … Lₙ,
//
//	ratio = L₁ ⋯ Lₙ × p(new)/p(old) × q(old | new)/q(new | old).
func (c *Chain) slideMembers(r int) {
	rhythm := &c.guides[r].rhythm
	for _, n := range rhythm.neurons {
		members := c.State.Types[r].Members
		index, isMember := indexOf(members, n)
		if !isMember {
			continue
		}
		home := c.guides[r].neurons[n].was.Offset + c.shiftFrom(c.guides, r, func(other int) bool { return other != n })
		old, next := members[index], members[index]
		next.Offset += math.Copysign(rhythm.period, c.rng.Float64()-0.5)
		there, back := rhythm.chanceOf(next.Offset-home), rhythm.chanceOf(old.Offset-home)
		if c.rng.Float64() >= there || !c.Priors[r].allows(next, members) {
			continue
		}
		logRatio := c.logResponsePrior(r, next) - c.logResponsePrior(r, old) + math.Log(back/there)
		c.trySlide(r, index, next, logRatio)
	}
}

// chanceOf returns the chance that a slide is tried, once its direction is drawn, by how far it ends from the typical state's lag.
func (r *rhythm) chanceOf(distance float64) float64 {
	if math.Abs(distance) < r.period/2 {
		return 1
	}
	return 2 * r.outwardChance
}

// trySlide makes a slide if it is accepted. It is given the part of the log ratio that is not the likelihood's.
// Meanwhile the neuron is a member twice, at both lags.
func (c *Chain) trySlide(r, index int, next Member, logRatio float64) {
	t, stages := &c.State.Types[r], c.guides[r].rhythm.stages
	old, events, factor := t.Members[index], slices.Clone(t.Events), c.State.Factors[next.Neuron]
	t.Members = slices.Insert(t.Members, index+1, next)
	passed := 0.0
	for stage := range stages {
		if stage > 0 {
			c.adaptEvents(r, next.Neuron)
		}
		share := shareAfter(stage, stages)
		given, taken := next, old
		given.Weight *= share - passed
		taken.Weight *= share - passed
		logRatio += c.Ledger.exchange(responses{[]Member{given}, t.Events}, responses{[]Member{taken}, t.Events})
		c.Ledger.keep()
		t.Members[index].Weight = (1 - share) * old.Weight
		t.Members[index+1].Weight = share * next.Weight
		passed = share
	}
	t.Members = slices.Delete(t.Members, index, index+1)
	if !c.accepts(logRatio) {
		t.Members[index] = old
		t.Events = events
		c.State.Factors[next.Neuron] = factor
	}
	c.laid = false
	c.lay()
}

// shareAfter returns the share of the weight that has passed after a stage. The steps are smallest at both ends,
// where the spikes that only one lag explains are given up, and they read the same backwards.
func shareAfter(stage, stages int) float64 {
	const widestLogOdds = 5
	if stage == stages-1 {
		return 1
	}
	logOdds := widestLogOdds * (2*float64(stage+1)/float64(stages) - 1)
	return 1 / (1 + math.Exp(-logOdds))
}

// adaptEvents moves a type's events and one neuron's background. Each step is reversible, and their order
// reads the same backwards, as a slide's ratio needs.
func (c *Chain) adaptEvents(r, neuron int) {
	const birthRounds = 2
	for range birthRounds {
		c.birthsAndDeaths(r)
	}
	// The sheet cannot follow a neuron that is a member twice, so it is laid anew.
	c.laid = false
	c.drawParents()
	c.drawTimes(r)
	c.drawGains(r)
	c.drawFactor(neuron)
	sortEvents(c.State.Types[r].Events)
	c.lay()
	for range birthRounds {
		c.birthsAndDeaths(r)
	}
}
