package sparse

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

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
)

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

// A modeFitter finds neurons' plausible responses to some events.
type modeFitter struct {
	template.Responder
	triggers []template.Trigger
	room     lagRange
	// usual is for responses of a typical width. The prior lets broad ones lie further out.
	usual, broad template.Outlook
}

func (c *Chain) newModeFitter(r int) *modeFitter {
	t, prior := c.State.Types[r], &c.Priors[r]
	f := &modeFitter{room: prior.Leash.room(t.Members)}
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

// fit returns a neuron's distinct plausible responses.
func (f *modeFitter) fit(n int, was Member) (fits []template.Fit) {
	free := f.usual
	free.First, free.Last = f.broad.First, f.broad.Last
	for _, guess := range f.guesses(n, was) {
		fit := f.Refine(guess, f.triggers, 0, free, modeSteps)
		if !f.room.holds(fit.Member) {
			// The mode is then against the leash.
			first, last := fit.Covers()
			bounded, reach := free, (last-first)/2
			bounded.First, bounded.Last, bounded.MaxWidth = f.room.first+reach, f.room.last-reach, fit.Width
			fit = f.Refine(fit.Member, f.triggers, 0, bounded, modeSteps)
		}
		known := slices.ContainsFunc(fits, func(other template.Fit) bool {
			narrower, wider := min(other.Width, fit.Width), max(other.Width, fit.Width)
			return math.Abs(other.Offset-fit.Offset) < narrower && wider < distinctWidths*narrower
		})
		if fit.Gain > 0 && !known {
			fits = append(fits, fit)
		}
	}
	return fits
}
