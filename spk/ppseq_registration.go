package spk

import "github.com/spikebook/spikebook/internal/run/registry"

var _ = register(model{
	name:   ppseqModel,
	tables: []string{"types", "events", "spikes", "neurons", "trace"},
	input:  registry.Spikes,
	begin:  driven(func(r Recording) PPSeq { return r.PPSeq(commandTypes) }),
	open:   opener((*ppseqResult).fit),
	blank:  func() contender { return new(ppseqContender) },
})

// Converge samples until the verdict is "converged". It begins as Fit does, and doubles the
// sweeps up to the setting max_samples, which is 32,000 by default. A note says if that was not enough.
func (b PPSeq) Converge() (fit PPSeqFit) {
	b = b.withResampling()
	b.mask.resamples = 0 // it would override the number of sweeps
	b.converge(&fit.fitted, func(sweeps int) attempt {
		fit = b.Sample(sweeps)
		return fit
	})
	return fit
}

// Slurm runs each chain, or each fit of a Sweep, as a task of a job array. The results are the same as without it.
func (b PPSeq) Slurm(cluster Slurm) PPSeq {
	b.cluster = &cluster
	return b
}

// Submit hands Slurm the chains that are neither finished nor in its queue, and returns at once. A later
// Sample of as many sweeps collects them. With 0 sweeps it takes the builder's, as Fit does.
func (b PPSeq) Submit(sweeps int) (finished bool, err error) {
	return submitChains(&ppseqContender{b}, sweeps)
}

// Explore refits as sliders for some settings move, and draws each fit, as in Explore(spk.PPSeqFit.Raster, axis).
// A move stops the fit in hand, and fits go into the store. See the function Explore.
func (b PPSeq) Explore(draw func(PPSeqFit) Figure, axes ...Axis) {
	refit(&ppseqContender{b}, draw, axes)
}

// PPSeq returns the builder of a sweep of PP-Seq.
func (c Choice) PPSeq() PPSeq {
	b, _ := c.builder.(PPSeq)
	b.fail(c.holds(ppseqModel))
	return b
}

// PPSeq returns the saved PP-Seq fit.
func (s Saved) PPSeq() PPSeqFit {
	fit, _ := s.fit.(PPSeqFit)
	fit.err = s.holds(ppseqModel)
	return fit
}

// The bytes that a fit holds for each of the things that its memory grows with.
const (
	ppseqSpikeBytes   = 40
	ppseqHistoryBytes = 90 // a spike, more, on a background that follows history
	ppseqChainBytes   = 12 // a spike, in each chain
)

func (b PPSeq) demand() demand {
	eachSpike := ppseqSpikeBytes + float64(b.chains)*ppseqChainBytes
	if b.chosenBackground() == historyBackground {
		eachSpike += ppseqHistoryBytes
	}
	bytes := float64(b.recording.data.Spikes.Len()) * eachSpike
	return demand{"PP-Seq of " + b.recording.data.Name, bytes, fewerSpikes + fewerChains}
}
