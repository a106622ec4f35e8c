package spk

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models/mixdpfa"
)

// Sweep begins a search of settings. Each fit's score is its Score's Test, under the builder's HoldOut
// or else with a tenth of each neuron's bins held out.
func (b MixDPFA) Sweep(axes ...Axis) Sweep { return newSweep(b, &mixdpfaContender{b}, axes) }

type mixdpfaContender struct{ MixDPFA }

func (c mixdpfaContender) clone() contender { return &c }

func (c *mixdpfaContender) scheme() scheme {
	return scheme{
		model: mixdpfaModel, title: "mixDPFA", data: c.counts.data.Name, unit: "nats a second",
		heldOut: fmt.Sprintf("%s of each neuron's bins, in stretches of %.3g s", percent(c.mask.percent/100), max(c.mask.length, c.counts.data.Width)),
		samples: "samples", warmup: "warmup", complexity: []string{"max_dimension", "min_dimension", "dimension_mean"}, fixed: maskKeys(),
	}
}

func (c *mixdpfaContender) holdOut(fraction float64, _ []string) error {
	c.mask.percent = maskedPercent(fraction, c.mask.percent)
	return nil
}

// Any column of the neurons can give the known clusters.
func (c *mixdpfaContender) content() store.Key {
	return c.counts.key().With(mixdpfa.Version, c.counts.data.Neurons.Columns)
}

func (c *mixdpfaContender) fit() (fitStatus, func() (tuning.Score, error)) {
	fit := c.Fit()
	return fit, func() (tuning.Score, error) {
		perCount := fit.result.Posterior.Score
		perSecond, err := fit.Score()
		score := tuning.Sum(perCount.TestShares)
		score.Value = perSecond.Test
		floats.Scale(perSecond.Test/cmp.Or(perCount.Test, 1), score.Parts)
		return score, err
	}
}
