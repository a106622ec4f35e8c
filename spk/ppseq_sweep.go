package spk

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models/ppseq"
)

// Sweep begins a search of settings. Each fit's score is Score's Test for the chain that fits the training
// spikes best, under the builder's HoldOut or else with a tenth of each neuron's time held out.
func (b PPSeq) Sweep(axes ...Axis) Sweep { return newSweep(b, &ppseqContender{b}, axes) }

// ChooseTypes sweeps the number of sequence types, from 1 to most.
func (b PPSeq) ChooseTypes(most int) SweepResult {
	if most < 2 || most > ppseq.MaxTypes {
		b.fail(fmt.Errorf("the most types to try must be from 2 to %d, not %d", ppseq.MaxTypes, most))
		most = 1
	}
	return b.Sweep(Values("num_sequence_types", steps(1, most))).Run()
}

type ppseqContender struct{ PPSeq }

func (c ppseqContender) clone() contender { return &c }

func (c *ppseqContender) keys() []settings.Key { return slices.Concat(c.PPSeq.keys(), c.otherKeys()) }

func (c *ppseqContender) scheme() scheme {
	return scheme{
		model: ppseqModel, title: ppseqTitle, data: c.recording.data.Name,
		heldOut: fmt.Sprintf("%s of each neuron's time, in stretches of %.3g s", percent(c.mask.percent/100), c.mask.length), unit: "nats a second",
		samples: "samples_after_anneal", warmup: "samples_per_anneal",
		complexity: []string{"num_sequence_types", "num_warp_values", "max_warp", "backward_share"},
		revision:   ppseq.ModelVersion,
		fixed:      maskKeys(),
	}
}

func (c *ppseqContender) holdOut(fraction float64, varied []string) error {
	c.mask.percent = maskedPercent(fraction, c.mask.percent)
	if !slices.Contains(varied, "sequence_duration") {
		c.mask.length = cmp.Or(c.mask.length, c.config.SequenceDuration)
	}
	c.mask.length = cmp.Or(c.mask.length, c.recording.data.Spikes.Duration()/100)
	return nil
}

func (c *ppseqContender) content() store.Key {
	return c.recording.key().With(ppseq.Version, c.recording.data.Epochs, c.recording.data.Observed, c.config.Frozen, c.config.Initial)
}

func (c *ppseqContender) fit() (fitStatus, func() (tuning.Score, error)) {
	fit := c.Fit()
	return fit, func() (tuning.Score, error) {
		data, err := prepareSpikes(c.recording.data, fit.result.Draws.HeldOut)
		if err != nil {
			return tuning.Score{}, err
		}
		// A chain in a poor mode would count against the setting, and spare types make such modes rarer.
		chain := fit.posterior().BestChain()
		score := tuning.Sum(chain.HeldOutByNeuron(data))
		score.Value, score.Spread = chain.HeldOut() // of all draws, not only the stored ones
		return score, nil
	}
}
