package spk

import "github.com/spikebook/spikebook/internal/run/registry"

var _ = register(model{
	name:   dpnssmModel,
	tables: []string{"neurons", "clusters", "similarity", "trace"},
	input:  registry.TrialCounts,
	begin:  driven(Counts.DPnSSM),
	open:   opener((*dpnssmResult).fit),
	blank:  func() contender { return new(dpnssmContender) },
})

// Converge samples until the verdict is "converged". It begins as Fit does, and doubles the
// sweeps up to the setting max_samples, which is 32,000 by default. A note says if that was not enough.
func (b DPnSSM) Converge() (fit DPnSSMFit) {
	b.converge(&fit.fitted, func(sweeps int) attempt {
		fit = b.Sample(sweeps)
		return fit
	})
	return fit
}

// Slurm runs each chain, or each fit of a Sweep, as a task of a job array. The results are the same as without it.
func (b DPnSSM) Slurm(cluster Slurm) DPnSSM {
	b.cluster = &cluster
	return b
}

// Submit hands Slurm the chains that are neither finished nor in its queue, and returns at once. A later
// Sample of as many sweeps collects them. With 0 sweeps it takes the builder's, as Fit does.
func (b DPnSSM) Submit(sweeps int) (finished bool, err error) {
	return submitChains(&dpnssmContender{DPnSSM: b}, sweeps)
}

// Explore refits as sliders for some settings move, and draws each fit. A move stops the fit in hand,
// and fits go into the store. See the function Explore.
func (b DPnSSM) Explore(draw func(DPnSSMFit) Figure, axes ...Axis) {
	refit(&dpnssmContender{DPnSSM: b}, draw, axes)
}

// DPnSSM returns the builder of a sweep of DPnSSM.
func (c Choice) DPnSSM() DPnSSM {
	b, _ := c.builder.(DPnSSM)
	b.fail(c.holds(dpnssmModel))
	return b
}

// DPnSSM returns the saved DPnSSM fit.
func (s Saved) DPnSSM() DPnSSMFit {
	fit, _ := s.fit.(DPnSSMFit)
	fit.err = s.holds(dpnssmModel)
	return fit
}

// The bytes that a fit holds for each of the things that its memory grows with.
const (
	dpnssmTableBytes = 40e3 // a neuron's table of likelihoods, for each latency
)

func (b DPnSSM) demand() demand {
	neurons, bins := b.counts.size()
	final, _ := b.resolved() // the fit reports any error
	config := final.options.Config
	latencies := 1 + min(float64(config.MaxLatency/max(config.LatencyStep, 1)), bins/float64(len(b.counts.data.Segments)))
	bytes := neurons * (bins*countBytes + neurons*pairBytes + latencies*dpnssmTableBytes)
	return demand{"DPnSSM of " + b.counts.data.Name, bytes, fewerCounts + ", or a shorter max_latency"}
}
