package spk

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/display"
	"github.com/spikebook/spikebook/internal/random"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq"
)

// A Control compares a fit with the same fit, under the same priors, after shuffling.
// In a Replay only events of frozen types count.
type Control struct {
	Events                 int     // clear events, without shuffling
	LogLikelihood          float64 // the best chain's mean
	ShuffledEvents         []int   // by shuffle
	ShuffledLogLikelihoods []float64
	FalsePositiveRate      float64 // the shuffles' mean number of events an observed second
	// P is the share of all these fits that reach LogLikelihood. It cannot be below 1/(1+shuffles).
	P   float64
	err error
}

// ShuffleControl runs the fit, and again on each of the recording's Shuffles, which keep
// each neuron's own firing and break all that neurons do together.
func (b PPSeq) ShuffleControl(shuffles int) Control {
	return b.control(shuffles, func(b *PPSeq, seed uint64) { b.recording = b.recording.Shuffle(int(seed)) })
}

// OrderControl asks of a Replay whether the order of firing matters. Each shuffle deals a
// frozen type's offsets to its neurons at random, so population bursts match as well as
// before. Judge it by P: a wrong template can break one real event into several.
func (b PPSeq) OrderControl(shuffles int) Control {
	if b.Err() == nil && b.config.Frozen == nil {
		b.fail(errors.New("an order control needs the frozen types of a Replay; use ShuffleControl"))
	}
	return b.control(shuffles, func(b *PPSeq, seed uint64) { b.config.Frozen = ppseq.ShuffleOffsets(b.config.Frozen, seed) })
}

func (b PPSeq) control(shuffles int, shuffle func(b *PPSeq, seed uint64)) (c Control) {
	if shuffles < 1 {
		b.fail(fmt.Errorf("a control needs at least one shuffle, not %d", shuffles))
	}
	fit, asGood := b.Fit(), 1
	if c.Events, c.LogLikelihood, c.err = fit.controlled(); c.err != nil {
		return c
	}
	for i := range shuffles {
		shuffled := b
		shuffled.config = fit.result.Draws.Config
		shuffle(&shuffled, uint64(random.Key(b.seed).Child(i)))
		events, logLikelihood, err := shuffled.Fit().controlled()
		if err != nil {
			return Control{err: err}
		}
		if logLikelihood >= c.LogLikelihood {
			asGood++
		}
		c.ShuffledEvents, c.ShuffledLogLikelihoods = append(c.ShuffledEvents, events), append(c.ShuffledLogLikelihoods, logLikelihood)
		c.FalsePositiveRate += float64(events) / float64(shuffles) / models.TotalLength(b.recording.Epochs())
	}
	c.P = float64(asGood) / float64(1+shuffles)
	return c
}

func (f PPSeqFit) controlled() (events int, logLikelihood float64, err error) {
	if f.Partial() {
		return 0, 0, errors.New("the control was stopped; run it again to resume")
	} else if f.Err() != nil {
		return 0, 0, f.Err()
	}
	for r, count := range f.eventsByType() {
		if frozen := f.result.Draws.Config.Frozen; frozen == nil || r < len(frozen) {
			events += count
		}
	}
	logLikelihood = math.Inf(-1)
	for _, chain := range f.posterior().Chains {
		logLikelihood = max(logLikelihood, chain.MeanLogLikelihood())
	}
	return events, logLikelihood, nil
}

// Err returns the first error in any of the fits.
func (c Control) Err() error {
	if c.err == nil && min(len(c.ShuffledEvents), len(c.ShuffledLogLikelihoods)) == 0 {
		return errors.New("the control is empty; get one from ShuffleControl")
	}
	return c.err
}

// Show displays the comparison.
func (c Control) Show() { show(c.Err(), c.card) }

// String returns the comparison as text.
func (c Control) String() string { return describe(c.Err(), c.card) }

func (c Control) card() display.Page {
	return display.Page{Title: "Control with " + display.Count(len(c.ShuffledEvents), "shuffle"), Sections: []display.Section{{Facts: []display.Fact{
		{Name: "Clear events", Value: fmt.Sprintf("%d; shuffled, %d to %d", c.Events, slices.Min(c.ShuffledEvents), slices.Max(c.ShuffledEvents))},
		{Name: "Log-likelihood", Value: fmt.Sprintf("%.0f; shuffled, %.0f to %.0f",
			c.LogLikelihood, slices.Min(c.ShuffledLogLikelihoods), slices.Max(c.ShuffledLogLikelihoods))},
		{Name: "False positives a second", Value: fmt.Sprintf("%.3g", c.FalsePositiveRate)},
		{Name: "p", Value: fmt.Sprintf("%.3g", c.P)},
	}}}}
}
