package spk

import (
	"cmp"
	"errors"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ccgpfa"
)

// Sweep begins a search of settings. A quarter of each condition's trials are held out, and scored as
// by Score. Single-trial fits are scored as by CoSmooth, on every fourth neuron.
func (b CCGPFA) Sweep(axes ...Axis) Sweep {
	return newSweep(b, &ccgpfaContender{CCGPFA: b}, axes)
}

type ccgpfaContender struct {
	CCGPFA
	test    Counts
	hidden  []int // the neurons to co-smooth; nil to predict whole trials
	heldOut string
}

func (c ccgpfaContender) clone() contender { return &c }

func (c *ccgpfaContender) scheme() scheme {
	return scheme{
		model: ccgpfaModel, title: "ccGPFA", data: c.counts.data.Name, heldOut: c.heldOut, unit: "nats a count",
		samples: "iterations", complexity: []string{"latents", "single_trial"},
	}
}

func (c *ccgpfaContender) holdOut(fraction float64, varied []string) (err error) {
	fraction = cmp.Or(fraction, 0.25)
	all, coSmooth := c.counts.data, c.sharing.SingleTrial || slices.Contains(varied, "single_trial")
	if len(all.Segments) == 1 {
		last := all.Segments[0].Bins() - int(fraction*float64(all.Segments[0].Bins()))
		c.counts.data, c.test.data, err = all.SplitBins(func(_ recording.Segment, bin int) bool { return bin >= last })
		c.heldOut, coSmooth = "the last "+percent(fraction)+" of the bins", true
	} else {
		c.counts, c.test, c.heldOut, err = c.counts.holdOutTrials(fraction, c.sharing.Column)
	}
	if coSmooth {
		for n := 1; n < len(all.Neurons.IDs); n += 4 {
			c.hidden = append(c.hidden, n)
		}
		c.heldOut += ", scored on every fourth neuron"
		if c.hidden == nil {
			return errors.New("co-smoothing needs at least two neurons")
		}
	}
	return err
}

func (c *ccgpfaContender) content() store.Key {
	// Any column of the trials can give the conditions.
	return c.counts.key().With(ccgpfa.Version, c.counts.data.Trials.Columns, c.test.key(), c.test.data.Trials.Columns, c.hidden)
}

func (c *ccgpfaContender) fit() (fitStatus, func() (tuning.Score, error)) {
	fit := c.Fit()
	return fit, func() (tuning.Score, error) {
		if c.hidden == nil {
			trials, err := fit.layout.onto(c.test)
			if err != nil {
				return tuning.Score{}, err
			}
			return scoreByNeuron(fit.byCondition(), trials)
		}
		inferred, trials, err := fit.infer(c.test, c.hidden)
		if err != nil {
			return tuning.Score{}, err
		}
		return scoreByNeuron(inferred.Posterior.Prediction(), trials)
	}
}

func scoreByNeuron(prediction ccgpfa.Prediction, trials []models.Trial) (tuning.Score, error) {
	parts, err := prediction.ScoreByNeuron(trials)
	return tuning.Sum(parts), err
}
