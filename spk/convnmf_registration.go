package spk

import (
	"cmp"

	"github.com/spikebook/spikebook/internal/run/registry"
)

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

// The bytes that a fit holds for each of the things that its memory grows with.
const (
	convnmfBinBytes = 24 // a type's bin, in each start
)

func (b ConvNMF) demand() demand {
	source := b.recording.data
	bytes := float64(source.Spikes.Len()) * (spikeBytes + countBytes)
	if width := cmp.Or(b.config.BinWidth, max(b.config.Duration/defaultLags, source.Resolution)); width > 0 {
		bytes += source.Spikes.Duration() / width * float64(b.config.Types) * float64(b.config.Starts) * convnmfBinBytes
	}
	return demand{"convNMF of " + source.Name, bytes, "use a larger bin_width, fewer types or starts, or less time (Restrict, --stop)"}
}
