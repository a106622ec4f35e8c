package sparse

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/models"
)

// recastShare is that of the events which a pass proposes to recast.
const recastShare = 0.02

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
	logRatio += c.Ledger.exchange(responses{to.Members, []Event{e}}, responses{from.Members, from.Events[k : k+1]})
	if c.decide(logRatio) {
		from.Events = slices.Delete(from.Events, k, k+1)
		at, _ := slices.BinarySearchFunc(to.Events, e.Time, func(e Event, time float64) int { return cmp.Compare(e.Time, time) })
		to.Events = slices.Insert(to.Events, at, e)
	}
}
