package spk

import "github.com/spikebook/spikebook/internal/registry"

var _ = register(model{
	name:   ccgpfaModel,
	tables: []string{"rates", "neurons", "latents", "factors", "loadings", "trace", "dimensions"},
	input:  registry.TrialCounts,
	begin:  driven(func(c Counts) CCGPFA { return c.CCGPFA(commandLatents) }),
	open:   opener((*ccgpfaResult).fit),
	blank:  func() contender { return new(ccgpfaContender) },
})

// Explore refits as sliders for some settings move, and draws each fit. A move stops the fit in hand,
// and fits go into the store. See the function Explore.
func (b CCGPFA) Explore(draw func(CCGPFAFit) Figure, axes ...Axis) {
	refit(&ccgpfaContender{CCGPFA: b}, draw, axes)
}

// CCGPFA returns the builder of a sweep of ccGPFA.
func (c Choice) CCGPFA() CCGPFA {
	b, _ := c.builder.(CCGPFA)
	b.fail(c.holds(ccgpfaModel))
	return b
}

// CCGPFA returns the saved ccGPFA fit.
func (s Saved) CCGPFA() CCGPFAFit {
	fit, _ := s.fit.(CCGPFAFit)
	fit.err = s.holds(ccgpfaModel)
	return fit
}
