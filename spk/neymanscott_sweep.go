package spk

import (
	"slices"

	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models/documents"
	"github.com/spikebook/spikebook/models/spatial"
)

// Sweep begins a search of settings. Each fit's score is its Score, under the builder's HoldOut or
// else with a tenth of the window held out.
func (b Spatial) Sweep(axes ...Axis) Sweep { return newSweep(b, &spatialContender{b}, axes) }

// Sweep begins a search of settings. Each fit's score is its Score, under the builder's HoldOut or
// else with a tenth of the documents held out.
func (b DocumentsModel) Sweep(axes ...Axis) Sweep { return newSweep(b, &documentsContender{b}, axes) }

func (p partitioned) scoreByRow() (tuning.Score, error) {
	score, err := p.Score()
	return tuning.Score{Value: score.Test, Parts: tuning.Sum(p.posterior.ScoreShares).Parts}, err
}

type spatialContender struct{ Spatial }

func (c spatialContender) clone() contender {
	c.config.Widths, c.config.Window = slices.Clone(c.config.Widths), slices.Clone(c.config.Window)
	return &c
}

func (c *spatialContender) scheme() scheme {
	fixed := maskKeys()
	for _, name := range c.points.names() { // the held-out cells follow the window
		fixed = append(fixed, "min_"+name, "max_"+name)
	}
	return scheme{
		model: spatialModel, title: "Neyman-Scott", data: c.points.data.Name, heldOut: percent(c.percent/100) + " of the window", unit: "nats a point",
		samples: "samples", warmup: "settle_sweeps", complexity: []string{"cluster_rate"}, fixed: fixed,
		derived: []string{timeAxisKey},
	}
}

func (c *spatialContender) holdOut(fraction float64, _ []string) error {
	c.percent = maskedPercent(fraction, c.percent)
	return nil
}

func (c *spatialContender) content() store.Key { return c.points.key().With(spatial.Version) }

func (c *spatialContender) fit() (fitStatus, func() (tuning.Score, error)) {
	fit := c.Fit()
	return fit, fit.scoreByRow
}

type documentsContender struct{ DocumentsModel }

func (c documentsContender) clone() contender { return &c }

// set goes through Set, which reads units of time.
func (c *documentsContender) set(_ []settings.Key, key string, value any) string {
	c.DocumentsModel = c.Set(key, value)
	return key
}

func (c *documentsContender) scheme() scheme {
	warmup := "settle_sweeps"
	if c.modelConfig().Lasting && !c.wasGiven(warmup) {
		warmup = "" // that of topics is as short as it can be
	}
	return scheme{
		model: documentsModel, title: "Neyman-Scott", data: c.documents.data.Name, heldOut: percent(c.percent/100) + " of the documents", unit: "nats a document",
		samples: "samples", warmup: warmup, complexity: []string{"cluster_rate"}, fixed: append(maskKeys(), "max_word_count"),
		derived: topicKeys,
	}
}

func (c *documentsContender) holdOut(fraction float64, _ []string) error {
	c.percent = maskedPercent(fraction, c.percent)
	return nil
}

func (c *documentsContender) content() store.Key {
	return c.documents.key().With(documents.Version, c.documents.data.Dated)
}

func (c *documentsContender) fit() (fitStatus, func() (tuning.Score, error)) {
	fit := c.Fit()
	return fit, fit.scoreByRow
}
