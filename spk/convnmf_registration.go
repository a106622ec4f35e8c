package spk

import "github.com/spikebook/spikebook/internal/registry"

var _ = register(model{
	name:   convnmfModel,
	tables: []string{"events", "neurons", "activations", "patterns"},
	input:  registry.Spikes,
	begin:  driven(func(r Recording) ConvNMF { return r.ConvNMF(commandTypes) }),
	open:   opener((*convnmfResult).fit),
	blank:  func() contender { return new(convnmfContender) },
})

// Explore refits as sliders for some settings move, and draws each fit. A move stops the fit in hand,
// and fits go into the store. See the function Explore.
func (b ConvNMF) Explore(draw func(ConvNMFFit) Figure, axes ...Axis) {
	refit(&convnmfContender{ConvNMF: b}, draw, axes)
}

// ConvNMF returns the builder of a sweep of convNMF.
func (c Choice) ConvNMF() ConvNMF {
	b, _ := c.builder.(ConvNMF)
	b.fail(c.holds(convnmfModel))
	return b
}

// ConvNMF returns the saved convNMF fit.
func (s Saved) ConvNMF() ConvNMFFit {
	fit, _ := s.fit.(ConvNMFFit)
	fit.err = s.holds(convnmfModel)
	return fit
}
