// Package recording holds spikes together with what is known of their neurons and
// trials, and selects, aligns and bins them. No method changes its receiver.
package recording

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models"
)

// A Recording is spikes with the user's names for their neurons. It is part of a
// saved fit, so its fields keep their names.
type Recording struct {
	Name   string // of its file or dataset
	ReadAs string // how its file was understood, in a line
	Spikes models.Spikes
	IDs    []string // by neuron index
	Notes  []string
	Traits []Column // what is known of each neuron

	// Without these, the ends are only the first and last spike.
	KnownStart, KnownStop bool
	// Epochs are the observed parts of the spikes' interval, in order; nil for all of it.
	Epochs []Epoch
	// Observed narrows that for each neuron; nil if all were observed throughout.
	Observed [][]Epoch
	Tables   []Table // of intervals, such as trials
	Signals  Signals // of behaviour

	// A source of counts gives spikes at the starts of bins of this width; otherwise it is 0.
	Resolution float64
	// InTrials says that the source had only trials, which are laid end to end.
	InTrials bool
}

// Notef adds a note.
func (r *Recording) Notef(format string, args ...any) {
	r.Notes = append(slices.Clip(r.Notes), fmt.Sprintf(format, args...))
}

// Neurons returns the neurons' ids and traits.
func (r Recording) Neurons() Table { return Table{Name: "neurons", IDs: r.IDs, Columns: r.Traits} }

// WithTraits adds a table's columns to the neurons with its ids. Others get missing values.
func (r Recording) WithTraits(t Table) (Recording, error) {
	rows, matched := t.rowsOf(r.IDs), 0
	for _, row := range rows {
		if row >= 0 {
			matched++
		}
	}
	if matched == 0 {
		return r, fmt.Errorf("none of the table's ids is a neuron's; those are %s", Excerpt(r.IDs))
	}
	r.Traits = r.Neurons().With(t.Take(rows).Columns...).Columns
	if matched < len(rows) {
		r.Notef("The table of neurons has no row for %s.", display.Count(len(rows)-matched, "neuron"))
	}
	return r, nil
}

// Take keeps the given neurons, whose indices must be ascending.
func (r Recording) Take(neurons []int) (Recording, error) {
	if len(neurons) == 0 {
		return r, errors.New("no neuron is left")
	}
	renumbered, counts, total := slices.Repeat([]int32{-1}, len(r.IDs)), r.Spikes.Counts(), 0
	for i, n := range neurons {
		renumbered[n], total = int32(i), total+counts[n]
	}
	old, kept := r.Spikes, r.Neurons().Take(neurons)
	r.IDs, r.Traits, r.Spikes.Neurons = kept.IDs, kept.Columns, len(neurons)
	r.Spikes.Time, r.Spikes.Neuron = make([]float64, 0, total), make([]int32, 0, total)
	for i, n := range old.Neuron {
		if renumbered[n] >= 0 {
			r.Spikes.Time, r.Spikes.Neuron = append(r.Spikes.Time, old.Time[i]), append(r.Spikes.Neuron, renumbered[n])
		}
	}
	if r.Observed != nil {
		r.Observed = take(r.Observed, neurons, nil)
	}
	return r, nil
}

// ObservedFor returns the epochs in which a neuron was recorded.
func (r Recording) ObservedFor(neuron int) []Epoch {
	if r.Observed == nil {
		return r.Spans()
	}
	return models.Intersect(r.Spans(), r.Observed[neuron])
}

// Rates returns each neuron's spikes a second of the time for which it was observed.
func (r Recording) Rates() []float64 {
	rates := make([]float64, len(r.IDs))
	for n, count := range r.Spikes.Counts() {
		epochs := r.ObservedFor(n)
		rates[n] = math.NaN()
		if models.TotalLength(epochs) > 0 {
			rates[n] = float64(count) / models.TotalLength(epochs)
		}
	}
	return rates
}

// Table returns the named table of intervals. The empty name stands for "trials", or
// for the only table.
func (r Recording) Table(name string) (Table, error) {
	var names []string
	for _, t := range r.Tables {
		if t.Name == name || name == "" && (t.Name == TrialsTable || len(r.Tables) == 1 && t.Name != invalidTimes) {
			return t, nil
		}
		names = append(names, t.Name)
	}
	switch {
	case len(names) == 0:
		return Table{}, errors.New("it has no table of trials or intervals; add one with WithTrials, or use AlignTo")
	case name == "":
		return Table{}, fmt.Errorf("it has no table called trials; choose one of %s with UseTrials", Excerpt(names))
	}
	return Table{}, fmt.Errorf("it has no table %q, only %s", name, Excerpt(names))
}

// WithTrials makes a table the recording's trials.
func (r Recording) WithTrials(t Table) Recording {
	t.Name = TrialsTable
	r.Tables = append(slices.DeleteFunc(slices.Clone(r.Tables), func(old Table) bool { return old.Name == TrialsTable }), t)
	return r
}

// WithOnset gives each trial an onset, the given time after its start.
func (r Recording) WithOnset(seconds float64) (Recording, error) {
	trials, err := r.Table("")
	if err != nil {
		return r, fmt.Errorf("an onset needs trials, but %w", err)
	}
	starts, err := trials.Numbers(StartTime)
	if err == nil && (math.IsNaN(seconds) || math.IsInf(seconds, 0)) {
		err = fmt.Errorf("the onset is %g, but must be a number of seconds", seconds)
	}
	onsets := slices.Clone(starts)
	for i := range onsets {
		onsets[i] += seconds
	}
	return r.WithTrials(trials.With(Column{Name: OnsetTime, Numbers: onsets})), err
}
