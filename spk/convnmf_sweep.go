package spk

import (
	"cmp"
	"errors"

	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/convnmf"
)

// Sweep begins a search of settings. A fifth of the spikes are held out at random, and scored as a
// Poisson process with the fitted rates.
func (b ConvNMF) Sweep(axes ...Axis) Sweep {
	return newSweep(b, &convnmfContender{ConvNMF: b}, axes)
}

type convnmfContender struct {
	ConvNMF
	test     models.Spikes
	fraction float64
}

func (c convnmfContender) clone() contender { return &c }

func (c *convnmfContender) scheme() scheme {
	return scheme{
		model: convnmfModel, title: convnmfTitle, data: c.recording.data.Name, heldOut: percent(c.fraction) + " of the spikes", unit: "nats a second",
		samples: "iterations", complexity: []string{"num_sequence_types", "sequence_duration"},
	}
}

func (c *convnmfContender) holdOut(fraction float64, _ []string) error {
	spikes := &c.recording.data.Spikes
	c.fraction = cmp.Or(fraction, 0.2)
	*spikes, c.test = convnmf.Thin(*spikes, c.fraction, heldOutSeed)
	if c.test.Len() == 0 {
		return errors.New("there are too few spikes to hold any out")
	}
	return nil
}

func (c *convnmfContender) content() store.Key {
	test := c.recording
	test.data.Spikes = c.test
	return c.recording.key().With(convnmf.Version, c.recording.data.Resolution, test.key(), c.fraction)
}

func (c *convnmfContender) fit() (fitStatus, func() (tuning.Score, error)) {
	fit := c.Fit()
	return fit, func() (tuning.Score, error) {
		return tuning.Sum(fit.result.Factors.Score(c.recording.data.Spikes, c.test, c.fraction)), nil
	}
}
