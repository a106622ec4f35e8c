package spk

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/plotting"
)

// Trials are windows on a recording, each with its own time zero. They may overlap and
// differ in length. A window includes its start and not its end.
type Trials struct {
	data recording.Trials
	err  error
}

func (r Recording) cut(cut func() (recording.Trials, error)) Trials {
	if err := r.Err(); err != nil {
		return Trials{err: err}
	}
	data, err := cut()
	if err != nil {
		return Trials{err: fmt.Errorf("%s: %w", r.data.Name, err)}
	}
	return Trials{data: data}
}

// Trials cuts each trial from its start_time to its stop_time. Time zero is its
// onset_time, if it has one, or else its start.
func (r Recording) Trials() Trials { return r.cut(r.data.WholeTrials) }

// Align cuts a window, from and to the given seconds, around the time in a column of the trials.
func (r Recording) Align(column string, from, to float64) Trials {
	return r.cut(func() (recording.Trials, error) { return r.data.Align(column, from, to) })
}

// AlignBetween cuts from the time in one column of the trials, which is time zero, to that in another.
func (r Recording) AlignBetween(start, stop string) Trials {
	return r.cut(func() (recording.Trials, error) { return r.data.AlignBetween(start, stop, start) })
}

// AlignTo is Align for events at the given times. The trials count from 1.
func (r Recording) AlignTo(times []float64, from, to float64) Trials {
	events := recording.Table{IDs: recording.Count(1, len(times)), Columns: []recording.Column{{Name: "event_time", Numbers: times}}}
	return r.cut(func() (recording.Trials, error) { return r.data.WithTrials(events).Align("event_time", from, to) })
}

// Err returns the first error in loading or cutting.
func (t Trials) Err() error {
	if t.err == nil && t.data.Windows == nil {
		return errors.New("there are no trials; get them from a recording's Trials or Align")
	}
	return t.err
}

// Len returns the number of trials.
func (t Trials) Len() int { return len(t.data.Windows) }

// Notes lists what was repaired or assumed, and which trials were left out.
func (t Trials) Notes() []string { return slices.Clone(t.data.Recording.Notes) }

func (t Trials) keep(rows []int, err error) Trials {
	switch {
	case t.Err() != nil:
		return Trials{err: t.Err()}
	case err != nil:
		return Trials{err: fmt.Errorf("%s: %w", t.data.Recording.Name, err)}
	case len(rows) == 0:
		return Trials{err: fmt.Errorf("%s: no trial is left", t.data.Recording.Name)}
	}
	return Trials{data: t.data.Take(rows)}
}

// Select keeps the trials with the given ids: numbers, strings, or slices of them.
func (t Trials) Select(ids ...any) Trials { return t.keep(t.data.Table.Find(texts(ids))) }

// Where keeps the trials for which a column of Table has one of the values.
func (t Trials) Where(column string, values ...any) Trials {
	return t.keep(t.data.Table.Where(column, texts(values)))
}

// WhereBetween keeps the trials for which a numeric column of Table is from low to high.
func (t Trials) WhereBetween(column string, low, high float64) Trials {
	return t.keep(within(t.described(), column, low, high))
}

// Split deals the trials at random into two sets, with about the given fraction for testing.
func (t Trials) Split(testFraction float64, seed int) (train, test Trials) {
	trainRows, testRows, err := recording.Split(t.Len(), testFraction, uint64(seed))
	return t.keep(trainRows, err), t.keep(testRows, err)
}

func (t Trials) described() recording.Table {
	columns := []recording.Column{{Name: "zero"}, {Name: "from"}, {Name: "to"}, {Name: "spikes"}}
	for trial, w := range t.data.Windows {
		from, to := t.data.Spikes(trial)
		for i, value := range []float64{w.Zero, w.From, w.To, float64(to - from)} {
			columns[i].Numbers = append(columns[i].Numbers, value)
		}
	}
	return leading(columns, t.data.Table)
}

// Table returns a row for each trial. The columns are trial, zero (on the recording's
// clock), from and to (the window, from zero), spikes, and then the source's own.
func (t Trials) Table() dataframe.DataFrame {
	return frame(t.Err(), func() table.Table { return metadataTable("trial", t.described()) })
}

// Neurons is Neurons of the recording that the trials were cut from.
func (t Trials) Neurons() dataframe.DataFrame { return Recording{t.data.Recording, t.Err()}.Neurons() }

// each visits the spikes of each trial, with their times from its zero.
func (t Trials) each(visit func(trial int, neuron int32, time float64)) {
	spikes := t.data.Recording.Spikes
	for trial, w := range t.data.Windows {
		for i, to := t.data.Spikes(trial); i < to; i++ {
			visit(trial, spikes.Neuron[i], max(spikes.Time[i]-w.Zero, w.From))
		}
	}
}

// Spikes returns a row for each spike of each trial. The columns are trial, neuron and
// time (from the trial's zero).
func (t Trials) Spikes() dataframe.DataFrame {
	return frame(t.Err(), func() table.Table {
		var (
			trials, neurons []int
			times           []float64
		)
		t.each(func(trial int, neuron int32, time float64) {
			trials, neurons, times = append(trials, trial), append(neurons, int(neuron)), append(times, time)
		})
		return table.Table{Rows: len(times), Columns: []table.Column{
			table.IDs("trial", t.data.Table.IDs, func(i int) int { return trials[i] }),
			table.IDs("neuron", t.data.Recording.IDs, func(i int) int { return neurons[i] }),
			table.Floats("time", func(i int) float64 { return times[i] }),
		}}
	})
}

// Raster draws one neuron's spikes, with a row for each trial.
func (t Trials) Raster(neuron any) Figure {
	chosen := Recording{t.data.Recording, t.Err()}.Select(neuron)
	if err := chosen.Err(); err != nil {
		return plotting.Failed(err)
	}
	t.data.Recording = chosen.data
	var rows models.Spikes
	t.each(func(trial int, _ int32, time float64) {
		rows.Time, rows.Neuron = append(rows.Time, time), append(rows.Neuron, int32(trial))
	})
	rows.Sort()
	from, to := t.data.Extent()
	return plotting.Raster{
		Title: "Neuron " + strings.Join(chosen.data.IDs, ", "), RowLabel: "Trial", Span: plotting.Span{From: from, To: to},
		Time: rows.Time, Rows: t.data.Table.IDs, Row: func(spike int) int { return int(rows.Neuron[spike]) },
	}.Figure()
}

// PSTH is Bin(width).PSTH().
func (t Trials) PSTH(width float64) Figure { return t.Bin(width).PSTH() }

// Show displays a summary and the neurons' PSTHs.
func (t Trials) Show() { show(t.Err(), t.card) }

// String returns the summary as text.
func (t Trials) String() string { return describe(t.Err(), t.card) }

func (t Trials) card() display.Page {
	const bins = 80
	source := t.data.Recording
	from, to := t.data.Extent()
	// One very long trial should not flatten the others.
	var ends []float64
	for _, w := range t.data.Windows {
		ends = append(ends, w.To)
	}
	slices.Sort(ends)
	shown := t
	shown.data.Windows = slices.Clone(t.data.Windows)
	end := ends[len(ends)/2]
	for i, w := range shown.data.Windows {
		shown.data.Windows[i].To = max(min(w.To, end), w.From)
	}
	width := (end - from) / bins
	if source.Resolution > 0 {
		width = source.Resolution * max(math.Floor(width/source.Resolution), 1)
	}
	return display.Page{Title: "Trials of " + source.Name, Sections: slices.Concat([]display.Section{{
		Figure: shown.PSTH(width),
		Facts: []display.Fact{
			{Name: "Trials", Value: display.Thousands(t.Len())}, {Name: "Neurons", Value: display.Thousands(len(source.IDs))},
			{Name: "Time from zero", Value: fmt.Sprintf("%s to %s s", display.Number(from), display.Number(to))},
		},
	}}, columnsSection("Trial columns", t.data.Table.Columns), notesSection(source.Notes))}
}
