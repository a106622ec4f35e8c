package sparse

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/vec"
	"github.com/spikebook/spikebook/models"
)

const (
	// A pass picks each event this many times, on average. It tries a split about as often as the prior
	// would have one, times splitEagerness, and never less often than leastSplits.
	reshapePicks, splitEagerness, leastSplits = 6, 4, 0.003
	// The gap between the parts of a split is half normal, with this many typical widths.
	splitWidths = 1.5
	// A pass proposes to recast this share of the events.
	recastShare = 0.02
)

// splitAndMerge parts an event into two that are next to each other in time, or joins two such. The parts
// have the gains uG and (1 − u)G, lie δ apart, and keep the gain-weighted mean time. A split of one of K has
//
//	ratio = L × p(first) p(second)/p(whole) × G/(q(u) q(δ)) × K/(K + 1) × m(δ)/s(G),
//
// where s and m are the chances that a split or a merge, once picked, is tried.
func (c *Chain) splitAndMerge(r int) {
	t := &c.State.Types[r]
	for range c.rng.Round(c.Efforts.Reshapes * reshapePicks * c.guides[r].events) {
		if len(t.Events) == 0 {
			return
		}
		k := c.rng.IntN(len(t.Events))
		if c.rng.Float64() < 0.5 {
			c.proposeSplit(r, k)
		} else if k+1 < len(t.Events) {
			c.proposeMerge(r, k)
		}
	}
}

func (c *Chain) splitSpread(r int, warp float64) float64 {
	return splitWidths * c.guides[r].width * math.Abs(warp)
}

// splitChance follows the prior odds of two events of half the gain, ψ × spread × G × p(G/2)²/p(G).
func (c *Chain) splitChance(r int, whole Event) float64 {
	shape, rate := c.gainPrior(r)
	gains := 4 * math.Exp(shape*math.Log(rate*whole.Gain/4)-vec.LogGamma(shape))
	return min(max(splitEagerness*c.State.Types[r].Rate*c.splitSpread(r, whole.Warp)*gains, leastSplits), 1)
}

// logMergeChance falls with the gap as a split's proposal does.
func (c *Chain) logMergeChance(r int, parts []Event) float64 {
	z := (parts[1].Time - parts[0].Time) / c.splitSpread(r, parts[0].Warp)
	return -z * z / 2
}

func (c *Chain) proposeSplit(r, k int) {
	t := &c.State.Types[r]
	whole := t.Events[k]
	if c.rng.Float64() >= c.splitChance(r, whole) {
		return
	}
	first, second := c.rng.Gamma(2), c.rng.Gamma(2)
	share, gap := first/(first+second), math.Abs(c.rng.Normal())*c.splitSpread(r, whole.Warp)
	parts := []Event{
		{Time: whole.Time - (1-share)*gap, Gain: share * whole.Gain, Warp: whole.Warp},
		{Time: whole.Time + share*gap, Gain: (1 - share) * whole.Gain, Warp: whole.Warp},
	}
	crosses := k > 0 && parts[0].Time < t.Events[k-1].Time || k+1 < len(t.Events) && parts[1].Time > t.Events[k+1].Time
	if crosses || !models.Contains(c.domains[r], parts[0].Time) || !models.Contains(c.domains[r], parts[1].Time) {
		return
	}
	logRatio := c.logSplitRatio(r, whole, parts, len(t.Events))
	logRatio += c.Ledger.change(t.Members, parts, 1) + c.Ledger.change(t.Members, t.Events[k:k+1], -1)
	if c.decide(logRatio) {
		t.Events = slices.Replace(t.Events, k, k+1, parts...)
	}
}

func (c *Chain) proposeMerge(r, k int) {
	t := &c.State.Types[r]
	parts := t.Events[k : k+2]
	gap := parts[1].Time - parts[0].Time
	if parts[0].Warp != parts[1].Warp || c.rng.Float64() >= math.Exp(c.logMergeChance(r, parts)) {
		return
	}
	whole := Event{Gain: parts[0].Gain + parts[1].Gain, Warp: parts[0].Warp}
	whole.Time = parts[0].Time + gap*parts[1].Gain/whole.Gain
	if !models.Contains(c.domains[r], whole.Time) {
		return
	}
	logRatio := -c.logSplitRatio(r, whole, parts, len(t.Events)-1)
	logRatio += c.Ledger.change(t.Members, []Event{whole}, 1) + c.Ledger.change(t.Members, parts, -1)
	if c.decide(logRatio) {
		t.Events = slices.Replace(t.Events, k, k+2, whole)
	}
}

// logSplitRatio lacks the likelihood. events is their number before the split.
func (c *Chain) logSplitRatio(r int, whole Event, parts []Event, events int) float64 {
	shareDensity := 6 * parts[0].Gain * parts[1].Gain / (whole.Gain * whole.Gain) // Beta(2, 2)
	logGapDensity := math.Ln2 + logNormalDensity(parts[1].Time-parts[0].Time, 0, c.splitSpread(r, whole.Warp))
	choices := float64(events) / float64(events+1) / c.splitChance(r, whole)
	logPriors := c.logEventPrior(r, parts[0]) + c.logEventPrior(r, parts[1]) - c.logEventPrior(r, whole)
	return logPriors + math.Log(whole.Gain/shareDensity*choices) + c.logMergeChance(r, parts) - logGapDensity
}

// recast proposes another type and warp for an event, with its middle moved a little. The type is uniform and
// the warp is from its prior, so the ratio is that of the likelihoods and of ψ p(G).
func (c *Chain) recast() {
	types, events, expected := c.State.Types, 0, 0.0
	for r := range types {
		events += len(types[r].Events)
		expected += c.guides[r].events
	}
	for range c.rng.Round(c.Efforts.Reshapes * recastShare * expected) {
		if events == 0 {
			return
		}
		r, k := 0, c.rng.IntN(events)
		for ; k >= len(types[r].Events); r++ {
			k -= len(types[r].Events)
		}
		c.proposeRecast(r, k, c.rng.IntN(len(types)))
	}
}

func (c *Chain) proposeRecast(r, k, other int) {
	from, to := &c.State.Types[r], &c.State.Types[other]
	old, drawn := from.Events[k], c.rng.Categorical(c.Warps.Shares)
	e := Event{Gain: old.Gain, Warp: c.Warps.Values[drawn]}
	spread := math.Sqrt(math.Abs(old.Warp*e.Warp) * c.guides[r].width * c.guides[other].width)
	e.Time = old.Time + old.Warp*from.Centre() - e.Warp*to.Centre() + spread*c.rng.Normal()
	if !models.Contains(c.domains[other], e.Time) {
		return
	}
	warpOdds := c.Warps.Shares[slices.Index(c.Warps.Values, old.Warp)] / c.Warps.Shares[drawn]
	logRatio := c.logEventPrior(other, e) - c.logEventPrior(r, old) + math.Log(warpOdds)
	logRatio += c.Ledger.change(to.Members, []Event{e}, 1) + c.Ledger.change(from.Members, from.Events[k:k+1], -1)
	if c.decide(logRatio) {
		from.Events = slices.Delete(from.Events, k, k+1)
		at, _ := slices.BinarySearchFunc(to.Events, e.Time, func(e Event, time float64) int { return cmp.Compare(e.Time, time) })
		to.Events = slices.Insert(to.Events, at, e)
	}
}
