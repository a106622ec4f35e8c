package sparse

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A hint is what a neuron's event-triggered histogram suggests.
type hint struct {
	was   Member // in the typical state; its weight is 0 for an outsider
	modes []mode
	// chances holds how often a pass tries an option, by the one that the neuron is at and then by that.
	chances [][]float64
}

// A neuron's options are to be outside the type, to have any response from the prior, or to have one near a mode.
const (
	outside = iota
	astray
	firstMode
)

// A mode is a plausible response, and the standard deviations of proposals about it.
type mode struct {
	logWeight, offset, logWidth             float64
	weightSpread, offsetSpread, widthSpread float64
	logPeak                                 float64 // of the proposals' density
	logOdds                                 float64 // against being outside, by Laplace's approximation
}

func newMode(fit template.Fit) mode {
	// The prior on widths counts for a few spikes.
	const widthPseudoObs = 4
	spread := widening / math.Sqrt(1+fit.Spikes)
	m := mode{
		logWeight: math.Log(fit.Weight), offset: fit.Offset, logWidth: math.Log(fit.Width),
		weightSpread: spread, offsetSpread: spread * fit.Width, widthSpread: widening / math.Sqrt(widthPseudoObs+fit.Spikes),
	}
	m.logPeak = 3*math.Log(template.InvSqrt2Pi) - math.Log(m.weightSpread*m.offsetSpread*m.widthSpread)
	return m
}

func (m *mode) squaredDistance(logWeight, offset, logWidth float64) float64 {
	x, y, z := (logWeight-m.logWeight)/m.weightSpread, (offset-m.offset)/m.offsetSpread, (logWidth-m.logWidth)/m.widthSpread
	return x*x + y*y + z*z
}

const (
	mostModes = 3
	modeZ     = 2
	modeSteps = 6
	// A few more modes are sought among responses that are this many times as wide as is typical.
	mostBroadModes, broadWidths = 2, 2
	// A member's histogram is searched again in finer bins, for more and fainter peaks.
	mostFineModes, fineZ = 6, 1
	// A member is also fitted from starts that are this many times wider and narrower, and from narrow ones so many
	// widths to each side. Modes at one lag count as distinct if their widths end up in the ratio distinctWidths.
	otherWidths, flankWidths, distinctWidths = 2.5, 1.2, 1.5
	// Offsets are sought within this many of their prior's standard deviations.
	offsetRange = 2.5
	// Responses are fitted to at most this many events.
	mostTriggers = 2000

	// An option is tried with the chance eagerness × odds^power, but never less than leastChance. The power between
	// two modes is lower, as the typical state's events have come to suit its own.
	eagerness, leastChance   = 2, 0.01
	joiningPower, modesPower = 0.5, 0.25
	// A response that the guide has missed may have these log odds.
	unknownLogOdds, unknownPower = 8, 0.15
	// A mode is dropped if its log odds are this far below the best option's.
	hopelessLogOdds = 30
)

// suggestResponses fits each neuron to the chain's events of one type. It leaves the ledger as it was.
func (c *Chain) suggestResponses(r int, hints []hint) {
	t, prior := c.State.Types[r], &c.Priors[r]
	fitter := c.newModeFitter(r)
	for _, member := range t.Members {
		hints[member.Neuron].was = member
	}
	// Outsiders try the prior so seldom that all of them cost less than the members do.
	idle := max(float64(len(t.Members))/float64(2*len(hints)), leastChance)
	joining := math.Log(float64(len(t.Members)+1) / float64(len(hints)-len(t.Members)+1))
	for n := range hints {
		h, room, best := &hints[n], prior.room(t.Members, n), 0.0
		var old responses
		if h.was.Weight > 0 {
			old = responses{[]Member{h.was}, t.Events}
		}
		without := c.Ledger.preview(responses{}, old)
		for _, fit := range fitter.fit(n, h.was, room) {
			// A fit's own gain is too high where events overlap.
			gain := c.Ledger.preview(responses{[]Member{fit.Member}, t.Events}, old) - without
			found := newMode(fit)
			found.logOdds = joining + gain + c.logResponsePrior(r, fit.Member) - found.logPeak
			h.modes = append(h.modes, found)
			if room.holds(fit.Member) {
				best = max(best, found.logOdds)
			}
		}
		h.setChances(idle, best)
	}
}

// setChances spends effort on the jumps that might be accepted. A neuron that is astray tries everything.
// best is the highest log odds of an option that the span has room for.
func (h *hint) setChances(idle, best float64) {
	chance := func(logOdds, power float64) float64 {
		return min(max(eagerness*math.Exp(power*logOdds), leastChance), 1)
	}
	h.modes = slices.DeleteFunc(h.modes, func(m mode) bool { return m.logOdds < best-hopelessLogOdds })
	if best > 0 {
		idle = 1
	}
	h.chances = [][]float64{outside: {0, idle}, astray: slices.Repeat([]float64{1}, firstMode+len(h.modes))}
	for _, from := range h.modes {
		h.chances[outside] = append(h.chances[outside], chance(from.logOdds, joiningPower))
		row := []float64{outside: chance(-from.logOdds, joiningPower), astray: chance(unknownLogOdds-from.logOdds, unknownPower)}
		for _, to := range h.modes {
			if to == from {
				row = append(row, leastChance)
			} else {
				row = append(row, chance(to.logOdds-from.logOdds, modesPower))
			}
		}
		h.chances = append(h.chances, row)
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

// A lagRange holds times from an event.
type lagRange struct{ first, last float64 }

// room returns the lags that a neuron's response may cover, beside the other members.
func (p *Prior) room(members []Member, neuron int) lagRange {
	others := slices.DeleteFunc(slices.Clone(members), func(m Member) bool { return m.Neuron == neuron })
	if len(others) == 0 {
		return lagRange{math.Inf(-1), math.Inf(1)}
	}
	first, last := template.Template{Members: others}.Covers()
	return lagRange{last - p.MaxSpan, first + p.MaxSpan}
}

func (r lagRange) holds(m Member) bool {
	first, last := m.Covers()
	return r.first <= first && last <= r.last
}

// A modeFitter finds neurons' plausible responses to some events.
type modeFitter struct {
	template.Responder
	triggers []template.Trigger
	// usual is for responses of a typical width. The prior lets broad ones lie further out.
	usual, broad template.Outlook
}

func (c *Chain) newModeFitter(r int) *modeFitter {
	t, prior := c.State.Types[r], &c.Priors[r]
	f := &modeFitter{}
	f.Field = &template.Field{Set: c.Set, Base: c.baseWithout(r, c.State), Warps: c.Warps, MinWidth: prior.MinWidth}
	for k := 0; k < len(t.Events); k += 1 + len(t.Events)/mostTriggers {
		f.triggers = append(f.triggers, template.Trigger{Event: t.Events[k], Probability: 1})
	}
	first, last := t.Extent()
	outlook := func(widths float64) template.Outlook {
		spread, width := widths*math.Sqrt(prior.WidthVariance/prior.OffsetPseudoObs), widths*t.Width()
		return template.Outlook{
			First: min(first, -offsetRange*spread) - width, Last: max(last, offsetRange*spread) + width,
			Centre: t.Centre(), Spread: spread, Width: width, MaxWidth: prior.MaxWidth, Weight: t.WeightMean,
		}
	}
	f.usual, f.broad = outlook(1), outlook(broadWidths)
	return f
}

func (f *modeFitter) guesses(n int, was Member) []Member {
	guesses := slices.Concat(f.Guesses(n, f.triggers, f.usual, mostModes, modeZ), f.Guesses(n, f.triggers, f.broad, mostBroadModes, modeZ))
	if was.Weight == 0 {
		return guesses
	}
	wide, narrow := was, was
	wide.Width = min(was.Width*otherWidths, f.usual.MaxWidth)
	narrow.Width = max(was.Width/otherWidths, f.MinWidth)
	early, late := narrow, narrow
	early.Offset -= flankWidths * was.Width
	late.Offset += flankWidths * was.Width
	fine := f.usual
	fine.Width /= otherWidths
	fainter := f.Guesses(n, f.triggers, fine, mostFineModes, fineZ)
	return slices.Concat([]Member{was}, guesses, fainter, []Member{wide, narrow, early, late})
}

// fit returns a neuron's distinct plausible responses. One that the span has no room for is kept, since the
// others may make room, and so is the best against that bound.
func (f *modeFitter) fit(n int, was Member, room lagRange) (fits []template.Fit) {
	keep := func(fit template.Fit) {
		known := slices.ContainsFunc(fits, func(other template.Fit) bool {
			narrower, wider := min(other.Width, fit.Width), max(other.Width, fit.Width)
			alike := math.Abs(other.Offset-fit.Offset) < narrower && wider < distinctWidths*narrower
			return alike && room.holds(other.Member) == room.holds(fit.Member)
		})
		if fit.Gain > 0 && !known {
			fits = append(fits, fit)
		}
	}
	free := f.usual
	free.First, free.Last = f.broad.First, f.broad.Last
	for _, guess := range f.guesses(n, was) {
		fit := f.Refine(guess, f.triggers, 0, free, modeSteps)
		keep(fit)
		if !room.holds(fit.Member) {
			const inside = 1 + 1e-6
			first, last := fit.Covers()
			bounded, reach := free, inside*(last-first)/2
			bounded.First, bounded.Last, bounded.MaxWidth = room.first+reach, room.last-reach, fit.Width
			keep(f.Refine(fit.Member, f.triggers, 0, bounded, modeSteps))
		}
	}
	return fits
}
