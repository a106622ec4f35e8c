package spk

import (
	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/data/recording"
)

// ShuffleControl runs the fit, and again on shuffles in which nothing is locked to the stimulus. Over time,
// each neuron's counts are rotated within each trial. Over trials, each neuron's trials are reordered, which
// needs trials of one length. Found is the number of neurons whose cluster is described as responding, and
// Strength is the posterior mean of the number whose cluster has a jump or a walk large enough to count.
func (b DPnSSM) ShuffleControl(shuffles int) CountControl {
	plan := countControlPlan{
		labels: controlLabels{
			null:  "each neuron's counts rotated within each trial",
			found: "Responding neurons", strength: "Their posterior mean number",
		},
		shuffle: neverFails(recording.Counts.RotateEach),
	}
	if b.options.Design.BaselineTrials > 0 {
		plan.labels.null, plan.shuffle = "each neuron's trials reordered", recording.Counts.Shuffle
	}
	plan.fit = func(counts Counts) (finding, error) {
		b.counts = counts
		fit := b.Fit()
		if err := fit.finished(); err != nil {
			return finding{}, err
		}
		chances := fit.result.Posterior.ResponseChances(len(fit.series()[0].Counts))
		return finding{found: fit.responding(), strength: floats.Sum(chances)}, nil
	}
	return plan.run(b.counts, shuffles, b.seed)
}
