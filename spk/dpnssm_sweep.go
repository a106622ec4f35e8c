package spk

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models/dpnssm"
)

// Sweep begins a search of settings. A quarter of the trials are held out, and scored as by Score.
// A fit over trials holds out a quarter of each trial's bins.
func (b DPnSSM) Sweep(axes ...Axis) Sweep {
	return newSweep(b, &dpnssmContender{DPnSSM: b}, axes)
}

type dpnssmContender struct {
	DPnSSM
	test    Counts
	heldOut string
}

func (c dpnssmContender) clone() contender { return &c }

func (c *dpnssmContender) scheme() scheme {
	return scheme{
		model: dpnssmModel, title: "DPnSSM", data: c.counts.data.Name, heldOut: c.heldOut, unit: "nats a neuron",
		samples: "samples", warmup: "warmup", complexity: []string{"max_latency", "concentration"}, fixed: []string{"baseline_trials"},
		derived: []string{maxLatencyKey},
	}
}

func (c *dpnssmContender) holdOut(fraction float64, _ []string) (err error) {
	fraction = cmp.Or(fraction, 0.25)
	if c.options.Design.BaselineTrials == 0 {
		c.counts, c.test, c.heldOut, err = c.counts.holdOutTrials(fraction, "")
		return err
	}
	// Bins before time zero stay, so that it stays in place. The others are taken at even steps.
	width := c.counts.data.Width
	c.heldOut = percent(fraction) + " of each trial's bins"
	c.counts.data, c.test.data, err = c.counts.data.SplitBins(func(s recording.Segment, bin int) bool {
		step := math.Round(s.Start/width) + float64(bin)
		return step >= 0 && math.Floor((step+1)*fraction) > math.Floor(step*fraction)
	})
	return err
}

func (c *dpnssmContender) content() store.Key {
	content := c.counts.key().With(dpnssm.Version, c.test.key())
	if c.options.Published && !c.firstRelease() { // it changes defaults that no key shows
		return content.With("published")
	}
	return content
}

func (c *dpnssmContender) fit() (fitStatus, func() (tuning.Score, error)) {
	fit := c.Fit()
	return fit, func() (tuning.Score, error) {
		options := fit.result.Options
		others, err := options.heldOutSeries(c.test)
		if err != nil {
			return tuning.Score{}, err
		}
		parts, err := fit.result.Posterior.Score(c.ctx, fit.series(), others, options.Config, c.threads)
		floats.Scale(1/float64(len(others)), parts)
		return tuning.Sum(parts), err
	}
}
