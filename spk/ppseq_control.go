package spk

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
)

// A Control compares a fit with what chance gives. In a Replay only events of frozen types count.
type Control struct {
	Events int // clear events, without shuffling
	// LogLikelihood is what the types add to the background's, in the best chain. Under Published it is
	// the whole of that chain's. In an OrderControl it is what they add in held-out time.
	LogLikelihood          float64
	ShuffledEvents         []int // by shuffle
	ShuffledLogLikelihoods []float64
	FalsePositiveRate      float64 // the shuffles' mean number of events an observed second
	// P is the share of all these fits that reach LogLikelihood. It cannot be below 1/(1+shuffles).
	P   float64
	err error
}

// add counts one shuffle, of the given observed seconds.
func (c *Control) add(events int, logLikelihood, seconds float64) {
	c.ShuffledEvents = append(c.ShuffledEvents, events)
	c.ShuffledLogLikelihoods = append(c.ShuffledLogLikelihoods, logLikelihood)
	c.P = diagnostics.ShareReaching(c.LogLikelihood, c.ShuffledLogLikelihoods)
	total := 0
	for _, count := range c.ShuffledEvents {
		total += count
	}
	c.FalsePositiveRate = float64(total) / (float64(len(c.ShuffledEvents)) * seconds)
}

func (b PPSeq) controlFit(shuffles int) PPSeqFit {
	if shuffles < 1 {
		b.fail(fmt.Errorf("a control needs at least one shuffle, not %d", shuffles))
	}
	return b.Fit()
}

// ShuffleControl runs the fit, and again on each of the recording's Shuffles, which keep each neuron's own
// firing and break all that neurons do together. So it tests co-activity of any sort, and not order.
func (b PPSeq) ShuffleControl(shuffles int) (c Control) {
	fit := b.controlFit(shuffles)
	c.Events, c.LogLikelihood, c.err = fit.controlled()
	for i := 0; i < shuffles && c.err == nil; i++ {
		shuffled := b
		if !fit.posterior().Sparse {
			shuffled.config = fit.result.Draws.Config // the paper's model keeps its derived priors
		}
		shuffled.recording = b.recording.Shuffle(int(random.Key(b.seed).Child(i)))
		events, logLikelihood, err := shuffled.Fit().controlled()
		if err != nil {
			return Control{err: err}
		}
		c.add(events, logLikelihood, models.TotalLength(b.recording.Epochs()))
	}
	return c
}

// OrderControl asks whether the order of firing matters. Each shuffle folds every type back on itself in time,
// which keeps neighbouring neurons together and spoils the order. Types and shuffles are scored on time that the
// types were not learned from: all of a Replay, or else the half of the recording that a fresh search did not see.
func (b PPSeq) OrderControl(shuffles int) (c Control) {
	fit := b.controlFit(shuffles)
	if _, _, err := fit.controlled(); err != nil {
		return Control{err: err}
	}
	f := b.begin(ppseqTitle, b.label())
	defer f.end()
	f.progress.Announce("scoring other orders")
	data, err := prepareSpikes(fit.result.Recording, fit.result.Draws.HeldOut)
	if err != nil {
		return Control{err: err}
	}
	config := fit.result.Draws.Config
	compared, err := fit.posterior().CompareOrder(f.ctx, data, config, shuffles, uint64(b.seed), f.threads)
	if err != nil {
		return Control{err: fmt.Errorf("the control was stopped: %w", err)}
	}
	c.Events, c.LogLikelihood = compared.Own.Events, compared.Own.Gain
	for _, rival := range compared.Rivals {
		c.add(rival.Events, rival.Gain, compared.Exposure)
	}
	return c
}

func (f PPSeqFit) controlled() (events int, logLikelihood float64, err error) {
	if err := f.finished(); err != nil {
		return 0, 0, err
	}
	for r, count := range f.eventsByType() {
		if frozen := f.result.Draws.Config.Frozen; frozen == nil || r < len(frozen) {
			events += count
		}
	}
	p := f.posterior()
	if p.FoundTypes() == 0 {
		return 0, 0, nil
	}
	return events, p.BestChain().MeanLogLikelihood() - p.Baseline, nil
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
