package spk

import "github.com/spikebook/spikebook/internal/run/registry"

var _ = register(model{
	name:   mixdpfaModel,
	tables: []string{"neurons", "clusters", "baselines", "components", "similarity", "trace"},
	input:  registry.Counts,
	begin:  driven(Counts.MixDPFA),
	open:   opener((*mixdpfaResult).fit),
	blank:  func() contender { return new(mixdpfaContender) },
})

// Converge samples until the verdict is "converged". It begins as Fit does, and doubles the
// sweeps up to the setting max_samples, which is 32,000 by default. A note says if that was not enough.
func (b MixDPFA) Converge() (fit MixDPFAFit) {
	b.converge(&fit.fitted, func(sweeps int) attempt {
		fit = b.Sample(sweeps)
		return fit
	})
	return fit
}

// Slurm runs each chain, or each fit of a Sweep, as a task of a job array. The results are the same as without it.
func (b MixDPFA) Slurm(cluster Slurm) MixDPFA {
	b.cluster = &cluster
	return b
}

// Submit hands Slurm the chains that are neither finished nor in its queue, and returns at once. A later
// Sample of as many sweeps collects them. With 0 sweeps it takes the builder's, as Fit does.
func (b MixDPFA) Submit(sweeps int) (finished bool, err error) {
	return submitChains(&mixdpfaContender{b}, sweeps)
}

// Explore refits as sliders for some settings move, and draws each fit. A move stops the fit in hand,
// and fits go into the store. See the function Explore.
func (b MixDPFA) Explore(draw func(MixDPFAFit) Figure, axes ...Axis) {
	refit(&mixdpfaContender{b}, draw, axes)
}

// MixDPFA returns the builder of a sweep of mixDPFA.
func (c Choice) MixDPFA() MixDPFA {
	b, _ := c.builder.(MixDPFA)
	b.fail(c.holds(mixdpfaModel))
	return b
}

// MixDPFA returns the saved mixDPFA fit.
func (s Saved) MixDPFA() MixDPFAFit {
	fit, _ := s.fit.(MixDPFAFit)
	fit.err = s.holds(mixdpfaModel)
	return fit
}

// The bytes that a fit holds for each of the things that its memory grows with.
const (
	mixdpfaCountBytes = 16  // a neuron's bin
	mixdpfaChainBytes = 4   // the same, in each chain
	mixdpfaBinBytes   = 800 // a bin, in each chain
)

func (b MixDPFA) demand() demand {
	neurons, bins := b.counts.size()
	eachChain := bins * (neurons*mixdpfaChainBytes + mixdpfaBinBytes)
	bytes := neurons*(bins*mixdpfaCountBytes+neurons*pairBytes) + float64(b.chains)*eachChain
	return demand{"mixDPFA of " + b.counts.data.Name, bytes, fewerCounts + fewerChains}
}
