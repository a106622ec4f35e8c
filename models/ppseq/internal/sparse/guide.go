package sparse

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/parallel"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A guide holds one type's proposals. It is fixed before any chain starts, so it affects mixing and not the posterior.
type guide struct {
	width, events float64 // typical ones
	sites         sites
	neurons       []hint
}

// A hint is what a neuron's event-triggered histogram suggests.
type hint struct {
	was                        Member // in the typical state; its weight is 0 for an outsider
	modes                      []mode
	visitMember, visitOutsider float64
}

// A mode is a plausible response, and the standard deviations of proposals about it. Those of weight and width are of logarithms.
type mode struct {
	Member
	weightSpread, offsetSpread, widthSpread float64
}

const (
	// A sweep has as many passes as keep its spikes and cells to about this number.
	sweepWork, mostPasses = 20_000, 3
	// A cell costs as much as this many spikes.
	cellWork = 3
	// Proposals are this much wider than the posterior seems to be.
	widening = 1.3
)

func (m *Model) prepareGuides(typical State, threads int) {
	m.guides, m.passes = make([]guide, len(typical.Types)), 1
	whole := template.Field{Set: m.Set, Base: m.Background.AtSpikes.Clone(), Warps: m.Warps}
	for _, t := range typical.Types {
		template.AddEvoked(m.Set, whole.Base, t.Members, t.Events)
	}
	parallel.For(threads, len(typical.Types), func(_, r int) {
		t, c := typical.Types[r], m.NewChain(typical)
		g := guide{width: t.Width(), events: float64(max(len(t.Events), 1)), neurons: make([]hint, m.Set.Neurons)}
		g.sites = newSites(c.plausibleSites(r, &whole), g.events, m.Warps, m.domains[r])
		if !m.Priors[r].Frozen {
			m.suggestResponses(r, typical, g.neurons)
		}
		m.guides[r] = g
	})
	ledger := NewLedger(m.spikes)
	ledger.Lay(&typical)
	if work := len(ledger.links) + cellWork*len(ledger.cells); work > 0 {
		m.passes = min(max(sweepWork/work, 1), mostPasses)
	}
}

// plausibleSites returns the state's own events, and the places where a further one, faint or full, would fit.
func (c *Chain) plausibleSites(r int, whole *template.Field) (list []site) {
	t := c.State.Types[r]
	spread := func(e Event) float64 {
		return 2 * widening * t.Width() * math.Abs(e.Warp) / math.Sqrt(1+e.Gain*t.Amplitude())
	}
	c.lay()
	for _, e := range t.Events {
		exposure := c.weigh(r, e, e.Gain)
		own := newSite(e, spread(e), c.logGain(e.Gain, exposure)+math.Log(t.Rate*spread(e)))
		own.present = true
		list = append(list, own)
	}
	// A faint event's gain is about the lowest tenth's.
	typical := 1 / c.gainScale(r)
	faint := typical * math.Exp(-1.5/math.Sqrt(t.GainShape))
	for _, trigger := range whole.Plausible(t.Template, []float64{faint, typical}) {
		logOdds := math.Log(trigger.Probability / (1 - trigger.Probability))
		list = append(list, newSite(trigger.Event, spread(trigger.Event), min(logOdds, 0)))
	}
	return list
}

const (
	mostModes  = 2
	modeZ      = 2
	modeSteps  = 6
	leastVisit = 0.03
	// A response is beyond doubt if its log odds against every other are above this.
	sureLogOdds = 12
	// Offsets are sought within this many of their prior's standard deviations.
	offsetRange = 2.5
	// Responses are fitted to at most this many events.
	mostTriggers = 2000
)

func (m *Model) suggestResponses(r int, typical State, hints []hint) {
	t, prior := typical.Types[r], &m.Priors[r]
	field := template.Field{Set: m.Set, Base: m.baseWithout(r, typical), Warps: m.Warps, MinWidth: prior.MinWidth}
	responder := template.Responder{Field: &field}
	var triggers []template.Trigger
	for k := 0; k < len(t.Events); k += 1 + len(t.Events)/mostTriggers {
		triggers = append(triggers, template.Trigger{Event: t.Events[k], Probability: 1})
	}
	first, last := t.Extent()
	reach := offsetRange * math.Sqrt(prior.WidthVariance/prior.OffsetPseudoObs)
	outlook := template.Outlook{
		First: min(first, -reach) - t.Width(), Last: max(last, reach) + t.Width(),
		Centre: t.Centre(), Spread: reach / offsetRange,
		Width: t.Width(), MaxWidth: prior.MaxWidth, Weight: t.WeightMean,
	}
	for _, member := range t.Members {
		hints[member.Neuron].was = member
	}
	// Outsiders are visited so seldom that all of them cost less than the members do.
	idle := min(max(float64(len(t.Members))/float64(2*len(hints)), leastVisit), 1)
	joining := math.Log(float64(len(t.Members)+1) / float64(len(hints)-len(t.Members)+1))
	for n := range hints {
		h := &hints[n]
		logOdds := []float64{0} // of being an outsider, and then of each mode
		for _, fit := range fitModes(&responder, n, h.was, triggers, outlook) {
			logOdds = append(logOdds, fit.Gain-fit.Cost(outlook)+joining)
			h.modes = append(h.modes, newMode(fit))
		}
		h.visitMember, h.visitOutsider = 1, 1
		slices.Sort(logOdds[1:])
		switch best := logOdds[len(logOdds)-1]; {
		case len(logOdds) == 1:
			h.visitOutsider = idle
		case best < 0:
			h.visitOutsider = min(max(3*math.Exp(best/2), idle), 1)
		case best > sureLogOdds && best > logOdds[len(logOdds)-2]+sureLogOdds:
			h.visitMember = leastVisit
		}
	}
}

// baseWithout returns the rates at the spikes from all but one type.
func (m *Model) baseWithout(r int, s State) trains.Values {
	base, owned := slices.Clone(m.Background.AtSpikes), make([]bool, m.Set.Neurons)
	for other, t := range s.Types {
		if other == r {
			continue
		}
		for _, member := range t.Members {
			if n := member.Neuron; !owned[n] {
				base[n], owned[n] = slices.Clone(base[n]), true
			}
		}
		template.AddEvoked(m.Set, base, t.Members, t.Events)
	}
	return base
}

// fitModes returns a neuron's distinct plausible responses.
func fitModes(responder *template.Responder, n int, was Member, triggers []template.Trigger, o template.Outlook) (fits []template.Fit) {
	guesses := responder.Guesses(n, triggers, o, mostModes, modeZ)
	if was.Weight > 0 {
		guesses = slices.Insert(guesses, 0, was)
	}
	for _, guess := range guesses {
		fit := responder.Refine(guess, triggers, 0, o, modeSteps)
		known := slices.ContainsFunc(fits, func(other template.Fit) bool {
			return math.Abs(other.Offset-fit.Offset) < min(other.Width, fit.Width)
		})
		if fit.Gain > 0 && !known {
			fits = append(fits, fit)
		}
	}
	return fits
}

func newMode(fit template.Fit) mode {
	// The prior on widths counts for a few spikes.
	const widthPseudoObs = 4
	spread := widening / math.Sqrt(1+fit.Spikes)
	return mode{fit.Member, spread, spread * fit.Width, widening / math.Sqrt(widthPseudoObs+fit.Spikes)}
}
