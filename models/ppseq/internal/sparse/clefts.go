package sparse

import (
	"math"
	"slices"
	"sort"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
)

// A point is an event's time and the logarithm of its gain.
type point struct{ time, logGain float64 }

func pointOf(e Event) point { return point{e.Time, math.Log(e.Gain)} }

func (p point) plus(q point) point  { return point{p.time + q.time, p.logGain + q.logGain} }
func (p point) minus(q point) point { return point{p.time - q.time, p.logGain - q.logGain} }

// A linear map of points is given by the images of the two axes.
type linear struct{ ofTime, ofGain point }

func (l linear) apply(p point) point {
	return point{l.ofTime.time*p.time + l.ofGain.time*p.logGain, l.ofTime.logGain*p.time + l.ofGain.logGain*p.logGain}
}

func (l linear) determinant() float64 {
	return l.ofTime.time*l.ofGain.logGain - l.ofGain.time*l.ofTime.logGain
}

func (l linear) inverse() linear {
	d := l.determinant()
	return linear{point{l.ofGain.logGain / d, -l.ofTime.logGain / d}, point{-l.ofGain.time / d, l.ofTime.time / d}}
}

// A cleft is a place whose spikes may be one event or two, in a way that a blind split would seldom hit on.
// With u standard normal, an event at the point x becomes
//
//	first = x + lead + follow u,    second = first + gap + spread u.
//
// The Jacobian is that of spread, so with p the prior density of an event's point, a split has
//
//	ratio = L × p(first) p(second)/p(x) × |spread|/N(u).
type cleft struct {
	window         models.Epoch // a split is tried if this holds one event, and a merge if two; it is for the guide's offsets
	warp           float64
	lead, gap      point
	follow, spread linear
	effort         float64 // the chance that a pass tries it
}

// A merge is not tried if |u|² is above this, and so neither is a split.
const farthestCleft = 30

// flipClefts tries the guide's clefts.
func (c *Chain) flipClefts(r int) {
	t, shift := &c.State.Types[r], c.shift(r)
	for i := range c.guides[r].clefts {
		site := &c.guides[r].clefts[i]
		for range c.rng.Round(c.Efforts.Reshapes * site.effort) {
			window := models.Epoch{Start: site.window.Start - site.warp*shift, Stop: site.window.Stop - site.warp*shift}
			from := sort.Search(len(t.Events), func(k int) bool { return t.Events[k].Time >= window.Start })
			to := from
			for to < len(t.Events) && t.Events[to].Time < window.Stop {
				to++
			}
			old := t.Events[from:to]
			next, logProposal := site.flip(old, c.rng)
			if len(next) > 0 && c.tryFlip(r, window, old, next, logProposal) {
				t.Events = slices.Replace(t.Events, from, to, next...)
			}
		}
	}
}

// flip returns two events for one, or one for two, and what the proposal adds to the log ratio. Otherwise it returns none.
func (s *cleft) flip(old []Event, rng *random.Source) (next []Event, logProposal float64) {
	if len(old) == 0 || len(old) > 2 || old[0].Warp != s.warp || old[len(old)-1].Warp != s.warp {
		return nil, 0
	}
	event := func(p point) Event { return Event{Time: p.time, Gain: math.Exp(p.logGain), Warp: s.warp} }
	var u point
	sign := 1.0
	if len(old) == 1 {
		u = point{rng.Normal(), rng.Normal()}
		first := pointOf(old[0]).plus(s.lead).plus(s.follow.apply(u))
		next = []Event{event(first), event(first.plus(s.gap).plus(s.spread.apply(u)))}
	} else {
		first := pointOf(old[0])
		u = s.spread.inverse().apply(pointOf(old[1]).minus(first).minus(s.gap))
		next, sign = []Event{event(first.minus(s.lead).minus(s.follow.apply(u)))}, -1
	}
	squared := u.time*u.time + u.logGain*u.logGain
	if squared > farthestCleft {
		return nil, 0
	}
	return next, sign * (math.Log(2*math.Pi*math.Abs(s.spread.determinant())) + squared/2)
}

// tryFlip puts the new events in the ledger if they are accepted. They must be in order, and in the window for the way back.
func (c *Chain) tryFlip(r int, window models.Epoch, old, next []Event, logRatio float64) bool {
	earliest := window.Start
	for _, e := range next {
		if e.Time < earliest || e.Time >= window.Stop || !models.Contains(c.domains[r], e.Time) {
			return false
		}
		earliest = e.Time
		logRatio += c.logEventPrior(r, e) + math.Log(e.Gain)
	}
	for _, e := range old {
		logRatio -= c.logEventPrior(r, e) + math.Log(e.Gain)
	}
	members := c.State.Types[r].Members
	logRatio += c.Ledger.exchange(responses{members, next}, responses{members, old})
	return c.decide(logRatio)
}
