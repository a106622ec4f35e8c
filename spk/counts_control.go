package spk

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/numeric/random"
)

// A CountControl compares a fit of counts with the same fit after shuffling. Each model's ShuffleControl
// says how it shuffles, what it counts as found, and how it measures the strength of that.
type CountControl struct {
	Found             int     // without shuffling: latents, neurons in a population, or responding neurons
	Strength          float64 // without shuffling
	ShuffledFound     []int   // by shuffle
	ShuffledStrengths []float64
	// P is the share of all these fits that reach Strength. It cannot be below 1/(1+shuffles).
	P float64

	labels controlLabels
	err    error
}

// controlLabels are a control's words on its card.
type controlLabels struct {
	null     string // what was done to the counts
	found    string
	strength string
}

// A finding is what a control takes from one fit.
type finding struct {
	found    int
	strength float64
}

// A countControlPlan is how one model is controlled.
type countControlPlan struct {
	labels  controlLabels
	shuffle func(c recording.Counts, seed uint64) (recording.Counts, error)
	// fit must return the error of finished for a fit that failed or was stopped.
	fit func(c Counts) (finding, error)
}

// run fits the counts, and then each shuffle of them.
func (p countControlPlan) run(counts Counts, shuffles, seed int) CountControl {
	if shuffles < 1 {
		return CountControl{err: fmt.Errorf("a control needs at least one shuffle, not %d", shuffles)}
	}
	original, err := p.fit(counts)
	if err != nil {
		return CountControl{err: err}
	}
	control := CountControl{Found: original.found, Strength: original.strength, labels: p.labels}
	for i := range shuffles {
		shuffled := counts.then(func() (recording.Counts, error) {
			return p.shuffle(counts.data, uint64(random.Key(seed).Child(i)))
		})
		if err := shuffled.Err(); err != nil {
			return CountControl{err: err}
		}
		null, err := p.fit(shuffled)
		if err != nil {
			return CountControl{err: err}
		}
		control.ShuffledFound = append(control.ShuffledFound, null.found)
		control.ShuffledStrengths = append(control.ShuffledStrengths, null.strength)
	}
	control.P = diagnostics.ShareReaching(control.Strength, control.ShuffledStrengths)
	return control
}

// neverFails adapts a shuffle that suits any counts.
func neverFails(
	shuffle func(recording.Counts, uint64) recording.Counts,
) func(recording.Counts, uint64) (recording.Counts, error) {
	return func(c recording.Counts, seed uint64) (recording.Counts, error) { return shuffle(c, seed), nil }
}

// finished returns why a control cannot use the fit, or nil.
func (f fitted) finished() error {
	if f.Partial() {
		return errors.New("the control was stopped; run it again to resume")
	}
	return f.Err()
}

// Err returns the first error in any of the fits.
func (c CountControl) Err() error {
	if c.err == nil && min(len(c.ShuffledFound), len(c.ShuffledStrengths)) == 0 {
		return errors.New("the control is empty; get one from ShuffleControl")
	}
	return c.err
}

// Show displays the comparison.
func (c CountControl) Show() { show(c.Err(), c.card) }

// String returns the comparison as text.
func (c CountControl) String() string { return describe(c.Err(), c.card) }

func (c CountControl) card() display.Page {
	found := fmt.Sprintf("%d; shuffled, %d to %d", c.Found, slices.Min(c.ShuffledFound), slices.Max(c.ShuffledFound))
	strength := fmt.Sprintf("%.4g; shuffled, %.4g to %.4g",
		c.Strength, slices.Min(c.ShuffledStrengths), slices.Max(c.ShuffledStrengths))
	facts := []display.Fact{
		{Name: "Shuffling", Value: c.labels.null},
		{Name: c.labels.found, Value: found},
		{Name: c.labels.strength, Value: strength},
		{Name: "p", Value: fmt.Sprintf("%.3g", c.P)},
	}
	return display.Page{
		Title:    "Control with " + display.Count(len(c.ShuffledFound), "shuffle"),
		Sections: []display.Section{{Facts: facts}},
	}
}
