package sparse

import (
	"math"

	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
)

// A guide holds one type's proposals. It is fixed before any chain starts, so it affects mixing and not the posterior.
type guide struct {
	width, events float64 // typical ones
	sites         sites
	clefts        []cleft
	neurons       []hint
	rhythm        rhythm
}

const (
	// A sweep has as many passes as keep its links and cells to about this number, within these bounds.
	sweepWork, leastPasses, mostPasses = 18_000, 0.5, 3
	// A cell costs as much as this many links.
	cellWork = 3
	// Proposals are this much wider than the posterior seems to be.
	widening = 1.3
)

// guidesFor fits a guide for each type to a state.
func (m *Model) guidesFor(typical State, threads int) []guide {
	guides := make([]guide, len(typical.Types))
	whole := template.Field{Set: m.Set, Base: m.Background.AtSpikes.Clone(), Warps: m.Warps}
	for _, t := range typical.Types {
		template.AddEvoked(m.Set, whole.Base, t.Members, t.Events)
	}
	parallel.For(threads, len(typical.Types), func(_, r int) {
		t, c := typical.Types[r], m.NewChain(typical)
		c.lay()
		g := guide{width: t.Width(), events: float64(max(len(t.Events), 1)), neurons: make([]hint, m.Set.Neurons)}
		g.sites = newSites(c.plausibleSites(r, &whole), m.zones(r, t), g.events, m.Warps)
		g.clefts = c.suggestClefts(r, &whole, g.sites.list)
		if !m.Priors[r].Frozen {
			c.suggestResponses(r, g.neurons)
			g.rhythm = rhythmOf(t, g.neurons)
		}
		guides[r] = g
	})
	return guides
}

// passesFor returns the number of passes that a sweep can afford on average, from a state like this one.
func (m *Model) passesFor(typical State) float64 {
	ledger := NewLedger(m.spikes)
	ledger.Lay(&typical)
	work := len(ledger.laid.links) + cellWork*len(ledger.laid.cells)
	if work == 0 {
		return 1
	}
	return min(max(sweepWork/float64(work), leastPasses), mostPasses)
}

// zones returns where births go that have no site. An event at the edge of the observed time can have
// few spikes or none, and so is as likely as the prior makes it.
func (m *Model) zones(r int, t Type) []zone {
	const anywhereShare, leastAnywhere, edgeEagerness, leastAtEdges = 0.02, 1, 4, 0.5
	events, margin := float64(len(t.Events)), m.Priors[r].Margin
	var inner []models.Epoch
	for _, epoch := range m.Set.Epochs {
		if epoch.Stop-epoch.Start > 2*margin {
			inner = append(inner, models.Epoch{Start: epoch.Start + margin, Stop: epoch.Stop - margin})
		}
	}
	zones := []zone{newZone(m.domains[r], leastAnywhere+anywhereShare*events)}
	if edges := models.Subtract(m.domains[r], inner); len(edges) > 0 {
		expected := t.Rate * models.TotalLength(edges)
		zones = append(zones, newZone(edges, max(min(edgeEagerness*expected, events/2), leastAtEdges)))
	}
	return zones
}

// plausibleSites returns the state's own events, and the places where a further one, faint or full, would fit.
func (c *Chain) plausibleSites(r int, whole *template.Field) (list []site) {
	t := c.State.Types[r]
	for k, e := range t.Events {
		own := c.siteOf(r, e, true)
		own.splitChance = c.suggestSplitChance(r, k)
		list = append(list, own)
	}
	// The faint gains are about the lowest tenth's and the lowest hundredth's. The scan takes events to be far more common
	// than they are, since one that seems unlikely here may be likely once its neighbours have made room.
	const benefitOfDoubt = 50
	typical, step := 1/c.gainScale(r), math.Exp(-1.5/math.Sqrt(t.GainShape))
	t.Rate *= benefitOfDoubt
	for _, trigger := range whole.Plausible(t.Template, []float64{typical * step * step, typical * step, typical}) {
		list = append(list, c.siteOf(r, trigger.Event, false))
	}
	return list
}

// siteOf weighs an event at its best gain.
func (c *Chain) siteOf(r int, e Event, present bool) site {
	t, known := &c.State.Types[r], 0.0
	if present {
		known = e.Gain
	}
	weighed := c.weigh(r, e, known)
	shape, rate := weighed.gainProposal(c.gainPrior(r))
	e.Gain = shape / rate
	deviation := t.Width() * math.Abs(e.Warp) / math.Sqrt(1+e.Gain*t.Amplitude())
	logOdds := weighed.logGain(e.Gain) + c.logEventPrior(r, e) - logGamma(e.Gain, shape, rate) + math.Log(deviation/template.InvSqrt2Pi)
	// Spikes that the background might have caused make the time less sure than that.
	return newSite(e, 2*widening*deviation, logOdds, present)
}
