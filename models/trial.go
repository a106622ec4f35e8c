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
	// Unobserved marks the neurons that were not recorded throughout; nil if all were.
	Unobserved []bool
	// Partly marks, for such a neuron, the bins in which it was recorded all the same. It is nil
	// for a neuron with none, and may be nil as a whole.
	Partly [][]bool
}

// Bins returns the trial's length.
func (t Trial) Bins() int { return len(t.Counts[0]) }

// Sees reports whether a neuron was recorded throughout the trial.
func (t Trial) Sees(neuron int) bool { return t.Unobserved == nil || !t.Unobserved[neuron] }

// SeesBin reports whether a neuron was recorded in a bin, which counts from the trial's start.
func (t Trial) SeesBin(neuron, bin int) bool {
	return t.Sees(neuron) || t.Partly != nil && len(t.Partly[neuron]) > 0 && t.Partly[neuron][bin]
}

// Stretches returns the runs of bins in which a neuron was recorded, each as a trial of that neuron alone.
func (t Trial) Stretches(neuron int) (stretches []Trial) {
	for from := 0; from < t.Bins(); from++ {
		to := from
		if t.Sees(neuron) {
			to = t.Bins()
		}
		for to < t.Bins() && t.SeesBin(neuron, to) {
			to++
		}
		if to > from {
			counts := [][]int32{t.Counts[neuron][from:to]}
			stretches = append(stretches, Trial{Counts: counts, First: t.First + from, Group: t.Group})
		}
		from = to
	}
	return stretches
}

// Hiding returns the trial with only those neurons recorded for which hidden is false.
func (t Trial) Hiding(hidden func(neuron int) bool) Trial {
	unobserved := make([]bool, len(t.Counts))
	t.Partly = slices.Clone(t.Partly)
	for n := range unobserved {
		unobserved[n] = hidden(n) || !t.Sees(n)
		if hidden(n) && t.Partly != nil {
			t.Partly[n] = nil
		}
	}
	t.Unobserved = unobserved
	return t
}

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
		misfits := func(seen []bool) bool { return len(seen) > 0 && len(seen) != trial.Bins() }
		if trial.Partly != nil && len(trial.Partly) != neurons || slices.ContainsFunc(trial.Partly, misfits) {
			return fmt.Errorf("in trial %d, Partly does not have the shape of the counts", i+1)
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
