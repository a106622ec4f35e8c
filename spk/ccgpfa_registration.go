package spk

import (
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/run/registry"
)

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

// The bytes that a fit holds for each of the things that its memory grows with.
const (
	ccgpfaSumBytes     = 4   // a neuron's bin, summed over the trials that share latents
	ccgpfaPrivateBytes = 50  // the same, for the neuron's own fluctuation
	ccgpfaLatentBytes  = 450 // a latent's bin
)

func (b CCGPFA) demand() demand {
	neurons, bins := b.counts.size()
	places := 0.0 // the bins that have latents of their own
	if l, err := b.sharing.lay(b.counts, b.counts.origin()); err == nil {
		places = min(bins, sharedBins(b.counts.data, l.Groups))
	}
	eachNeuron := float64(ccgpfaSumBytes)
	if b.resolved().config.PrivateVariability && 1.5*places > bins { // trials do not share their latents
		eachNeuron += ccgpfaPrivateBytes
	}
	bytes := neurons*bins*countBytes + places*(neurons*eachNeuron+float64(b.config.Latents)*ccgpfaLatentBytes)
	return demand{"ccGPFA of " + b.counts.data.Name, bytes, fewerCounts + ", or fewer latents"}
}

// sharedBins sums, over groups of segments, the bins from a group's earliest to its latest.
func sharedBins(c recording.Counts, groups []int) (bins float64) {
	spans := map[int]Epoch{}
	for i, segment := range c.Segments {
		own := Epoch{Start: segment.Start / c.Width, Stop: segment.Start/c.Width + float64(segment.Bins())}
		if span, known := spans[groups[i]]; known {
			own = Epoch{Start: min(own.Start, span.Start), Stop: max(own.Stop, span.Stop)}
		}
		spans[groups[i]] = own
	}
	for _, span := range spans {
		bins += span.Stop - span.Start
	}
	return bins
}
