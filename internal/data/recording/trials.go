package recording

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/numeric/random"
)

// A Window is a trial: from Zero+From up to, but not including, Zero+To.
type Window struct{ Zero, From, To float64 }

func (w Window) epoch() Epoch { return Epoch{Start: w.Zero + w.From, Stop: w.Zero + w.To} }

// slack allows for the rounding of each of the window's terms.
func (w Window) slack() float64 { return slack(w.Zero, 0) + slack(w.From, w.To) }

// Trials are windows on a recording. They may overlap and differ in length.
type Trials struct {
	Recording Recording
	Table     Table // a row for each window
	Windows   []Window
}

// Align cuts a window around each time in a column of the trials' table.
func (r Recording) Align(column string, from, to float64) (Trials, error) {
	if !(from < to) || math.IsInf(to-from, 0) {
		return Trials{}, fmt.Errorf("the window from %g to %g s must be finite, and start before it ends", from, to)
	}
	table, err := r.Table("")
	if err != nil {
		return Trials{}, err
	}
	times, err := r.eventTimes(table, column)
	if err != nil {
		return Trials{}, err
	}
	return r.cut(table, func(row int) Window { return Window{times[row], from, to} })
}

// eventTimes returns a column of the trials on the recording's clock. Where trials were laid end to end,
// the source's own columns count from each trial's zero, and are moved with it.
func (r *Recording) eventTimes(table Table, column string) ([]float64, error) {
	times, err := table.Numbers(column)
	starts, startErr := table.Numbers(StartTime)
	stops, stopErr := table.Numbers(StopTime)
	if err != nil || !r.InTrials || startErr != nil || stopErr != nil || strings.EqualFold(column, OnsetTime) {
		return times, err
	}
	zeros := starts
	if onsets, err := table.Numbers(OnsetTime); err == nil {
		zeros = onsets
	}
	moved, asGiven, ifMoved := slices.Clone(times), 0, 0
	for row, time := range times {
		moved[row] += zeros[row]
		if !(time < starts[row] || time > stops[row]) {
			asGiven++
		}
		if !(moved[row] < starts[row] || moved[row] > stops[row]) {
			ifMoved++
		}
	}
	switch {
	case 2*max(asGiven, ifMoved) < len(times):
		return nil, fmt.Errorf("the values of %s are not seconds within their trials; "+
			"add a column that is, with WithTrials", column)
	case ifMoved > asGiven:
		r.Notef("Took %s as seconds from each trial's zero.", column)
		return moved, nil
	}
	return times, nil
}

// AlignBetween cuts a window from each time in one column to that in another, with
// time zero at the third.
func (r Recording) AlignBetween(start, stop, zero string) (Trials, error) {
	table, err := r.Table("")
	var times [3][]float64
	for i, column := range []string{start, stop, zero} {
		if err == nil {
			times[i], err = r.eventTimes(table, column)
		}
	}
	if err != nil {
		return Trials{}, err
	}
	return r.cut(table, func(row int) Window {
		return Window{times[2][row], times[0][row] - times[2][row], times[1][row] - times[2][row]}
	})
}

// WholeTrials cuts each trial from start to stop, with time zero at its onset if it has one.
func (r Recording) WholeTrials() (Trials, error) {
	table, _ := r.Table("")
	if _, err := table.Column(OnsetTime); err == nil {
		return r.AlignBetween(StartTime, StopTime, OnsetTime)
	}
	return r.AlignBetween(StartTime, StopTime, StartTime)
}

func (r Recording) cut(table Table, window func(row int) Window) (Trials, error) {
	var (
		t                            Trials
		rows                         []int
		untimed, unobserved, outside int
		possible, spiking            = r.possible(), []Epoch{{Start: r.Spikes.Start, Stop: r.Spikes.Stop}}
	)
	for row := range table.IDs {
		switch w := window(row); {
		case !(w.From < w.To) || math.IsNaN(w.Zero) || math.IsInf(w.Zero, 0) || math.IsInf(w.To-w.From, 0):
			untimed++
		case !covers(possible, w.epoch(), w.slack()):
			unobserved++
		default:
			rows, t.Windows = append(rows, row), append(t.Windows, w)
			if !covers(spiking, w.epoch(), w.slack()) {
				outside++
			}
		}
	}
	if len(rows) == 0 {
		return t, fmt.Errorf("none of the %d trials is usable: %d have no time or no length, "+
			"and %d are not wholly within the observed time (%g to %g s)",
			len(table.IDs), untimed, unobserved, r.Spikes.Start, r.Spikes.Stop)
	}
	if untimed > 0 {
		r.Notef("Left out %s with no time or no length.", display.Count(untimed, "trial"))
	}
	if unobserved > 0 {
		r.Notef("Left out %s not wholly within the observed time.", display.Count(unobserved, "trial"))
	}
	if outside > 0 {
		r.Notef("Kept %s reaching before the first spike or past the last. If nothing was being recorded then, "+
			"give the start and stop.",
			display.Count(outside, "trial"))
	}
	t.Recording, t.Table = r, table.Take(rows)
	t.Table.Name = TrialsTable
	return t, nil
}

// Take keeps the given trials.
func (t Trials) Take(rows []int) Trials {
	t.Table, t.Windows = t.Table.Take(rows), take(t.Windows, rows, Window{})
	return t
}

// Spikes returns the range of the recording's spikes that fall in a trial.
func (t Trials) Spikes(trial int) (from, to int) {
	w := t.Windows[trial]
	from, _ = slices.BinarySearch(t.Recording.Spikes.Time, w.epoch().Start-w.slack())
	to, _ = slices.BinarySearch(t.Recording.Spikes.Time, w.epoch().Stop-w.slack())
	return from, max(to, from)
}

// Extent returns the earliest and latest time of any trial, from its zero.
func (t Trials) Extent() (from, to float64) {
	from, to = math.Inf(1), math.Inf(-1)
	for _, w := range t.Windows {
		from, to = min(from, w.From), max(to, w.To)
	}
	return from, to
}

// Split deals rows at random into a training set and a test set of about the given
// fraction. Each is in order, and neither is empty.
func Split(rows int, testFraction float64, seed uint64) (train, test []int, err error) {
	if !(testFraction > 0 && testFraction < 1) {
		err = fmt.Errorf("the fraction of test trials must be between 0 and 1, not %g", testFraction)
	} else if rows < 2 {
		err = errors.New("it takes at least two trials to split them")
	}
	if err != nil {
		return nil, nil, err
	}
	order := permutation(rows, random.Key(seed))
	held := cmp.Or(min(int(math.Round(testFraction*float64(rows))), rows-1), 1)
	return slices.Sorted(slices.Values(order[held:])), slices.Sorted(slices.Values(order[:held])), nil
}

func permutation(size int, key random.Key) []int {
	order := make([]int, size)
	for i := range order {
		order[i] = i
	}
	random.Shuffle(random.New(key), order)
	return order
}

// Joined returns the recording restricted to the trials' windows, which count once where they overlap.
func (t Trials) Joined() (Recording, error) {
	var epochs []Epoch
	for _, w := range t.Windows {
		epochs = append(epochs, w.epoch())
	}
	return t.Recording.Restrict(epochs)
}
