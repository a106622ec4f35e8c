package models

import (
	"errors"
	"fmt"
	"slices"
)

// A Trial is spike counts in consecutive bins of one width.
type Trial struct {
	Counts [][]int32 // by neuron, then bin
	First  int       // the number of its first bin, on a clock that all trials share
	Group  int       // its condition
	// Unobserved marks the neurons that were not recorded; nil if all were.
	Unobserved []bool
}

// Bins returns the trial's length.
func (t Trial) Bins() int { return len(t.Counts[0]) }

// Sees reports whether a neuron was recorded in the trial.
func (t Trial) Sees(neuron int) bool { return t.Unobserved == nil || !t.Unobserved[neuron] }

// Extent returns the first bin of any trial, and the one after the last.
func Extent(trials []Trial) (first, end int) {
	first, end = trials[0].First, trials[0].First
	for _, trial := range trials {
		first, end = min(first, trial.First), max(end, trial.First+trial.Bins())
	}
	return first, end
}

// CheckTrials reports whether trials are empty or ragged, or have a negative count.
func CheckTrials(trials []Trial) error {
	if len(trials) == 0 || len(trials[0].Counts) == 0 {
		return errors.New("there must be at least one trial and one neuron")
	}
	neurons, bins := len(trials[0].Counts), 0
	for i, trial := range trials {
		if len(trial.Counts) != neurons || trial.Unobserved != nil && len(trial.Unobserved) != neurons {
			return fmt.Errorf("trial %d has another number of neurons than the first, which has %d", i+1, neurons)
		}
		for n, counts := range trial.Counts {
			if len(counts) != trial.Bins() {
				return fmt.Errorf("in trial %d, neuron %d has %d bins and the first has %d", i+1, n+1, len(counts), trial.Bins())
			}
			if len(counts) > 0 && slices.Min(counts) < 0 {
				return fmt.Errorf("in trial %d, neuron %d has the count %d; counts cannot be negative", i+1, n+1, slices.Min(counts))
			}
		}
		bins += trial.Bins()
	}
	if bins == 0 {
		return errors.New("the trials have no bins")
	}
	return nil
}
