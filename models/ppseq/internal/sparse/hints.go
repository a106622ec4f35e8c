package sparse

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/models/ppseq/internal/template"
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
	t, fitter := c.State.Types[r], c.newModeFitter(r)
	for _, member := range t.Members {
		hints[member.Neuron].was = member
	}
	// Outsiders try the prior so seldom that all of them cost less than the members do.
	idle := max(float64(len(t.Members))/float64(2*len(hints)), leastChance)
	joining := math.Log(float64(len(t.Members)+1) / float64(len(hints)-len(t.Members)+1))
	for n := range hints {
		h := &hints[n]
		var old responses
		if h.was.Weight > 0 {
			old = responses{[]Member{h.was}, t.Events}
		}
		without := c.Ledger.preview(responses{}, old)
		for _, fit := range fitter.fit(n, h.was) {
			// A fit's own gain is too high where events overlap.
			gain := c.Ledger.preview(responses{[]Member{fit.Member}, t.Events}, old) - without
			found := newMode(fit)
			found.logOdds = joining + gain + c.logResponsePrior(r, fit.Member) - found.logPeak
			h.modes = append(h.modes, found)
		}
		h.setChances(idle)
	}
}

// setChances spends effort on the jumps that might be accepted. A neuron that is astray tries everything.
func (h *hint) setChances(idle float64) {
	chance := func(logOdds, power float64) float64 {
		return min(max(eagerness*math.Exp(power*logOdds), leastChance), 1)
	}
	best := 0.0
	for _, m := range h.modes {
		best = max(best, m.logOdds)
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
