package spk

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/data/recording"
)

// An Epoch is a stretch of time, from Start to Stop in seconds.
type Epoch = recording.Epoch

// then applies a step unless there is an error already. Its error names the recording.
func (r Recording) then(step func(recording.Recording) (recording.Recording, error)) Recording {
	if err := r.Err(); err != nil {
		return Recording{err: err}
	}
	data, err := step(r.data)
	if err != nil {
		return Recording{err: fmt.Errorf("%s: %w", r.data.Name, err)}
	}
	return Recording{data: data}
}

func (r Recording) keep(choose func(recording.Recording) ([]int, error)) Recording {
	return r.then(func(data recording.Recording) (recording.Recording, error) {
		neurons, err := choose(data)
		if err != nil {
			return data, err
		}
		return data.Take(neurons)
	})
}

// texts writes ids or values as tables do. A slice stands for its elements.
func texts(values []any) (out []string) {
	for _, value := range values {
		switch v := reflect.ValueOf(value); {
		case v.Kind() == reflect.Slice:
			for i := range v.Len() {
				out = append(out, texts([]any{v.Index(i).Interface()})...)
			}
		case v.CanFloat():
			out = append(out, strconv.FormatFloat(v.Float(), 'f', -1, 64))
		default:
			out = append(out, fmt.Sprint(value))
		}
	}
	return out
}

// Select keeps the neurons with the given ids: numbers, strings, or slices of them.
func (r Recording) Select(ids ...any) Recording {
	return r.keep(func(data recording.Recording) ([]int, error) { return data.Neurons().Find(texts(ids)) })
}

// Where keeps the neurons for which a column of Neurons has one of the values.
func (r Recording) Where(column string, values ...any) Recording {
	return r.keep(func(data recording.Recording) ([]int, error) { return data.Neurons().Where(column, texts(values)) })
}

// WhereBetween keeps the neurons for which a numeric column of Neurons is from low to high.
func (r Recording) WhereBetween(column string, low, high float64) Recording {
	return r.keep(func(data recording.Recording) ([]int, error) { return within(described(data), column, low, high) })
}

func within(t recording.Table, column string, low, high float64) ([]int, error) {
	values, err := t.Numbers(column)
	if err != nil {
		return nil, err
	}
	return recording.Within(values, low, high, column)
}

// Filter keeps the neurons that meet a condition on a column of Neurons, such as "region=CA1,CA3",
// "label!=noise" or "depth<500". If only the trials have that column, it keeps those trials in their table.
func (r Recording) Filter(condition string) Recording {
	return r.then(func(data recording.Recording) (recording.Recording, error) {
		c, err := recording.ParseCondition(condition)
		if err != nil {
			return data, err
		}
		neurons := described(data)
		trials, _ := data.Table(recording.TrialsTable) // with none, there is no such column
		if _, missing := neurons.Column(c.Column); missing != nil && trials.IDs != nil {
			if _, err := trials.Column(c.Column); err != nil {
				return data, fmt.Errorf("%w; and %w", missing, err)
			}
			rows, err := c.Rows(trials)
			return data.WithTrials(trials.Take(rows)), err
		}
		rows, err := c.Rows(neurons)
		if err != nil {
			return data, err
		}
		return data.Take(rows)
	})
}

// Good keeps the neurons whose label is "good".
func (r Recording) Good() Recording { return r.Where(recording.Label, "good") }

// Region keeps the neurons in the given brain regions.
func (r Recording) Region(names ...string) Recording { return r.Where(recording.Region, names) }

// WhereRate keeps the neurons that fire from low to high spikes a second.
func (r Recording) WhereRate(low, high float64) Recording { return r.WhereBetween("rate", low, high) }

// WhereFano keeps the neurons whose counts, in bins of the given width, have a
// variance from low to high times their mean.
func (r Recording) WhereFano(width, low, high float64) Recording {
	return r.keep(func(data recording.Recording) ([]int, error) {
		counts, err := data.Bin(width)
		if err != nil {
			return nil, err
		}
		return recording.Within(counts.Fano(), low, high, "Fano factor")
	})
}

// Restrict keeps the time from start up to stop, in seconds.
func (r Recording) Restrict(start, stop float64) Recording {
	return r.RestrictTo(Epoch{Start: start, Stop: stop})
}

// RestrictTo keeps the given epochs. The gaps between them count as unobserved, not as silent.
func (r Recording) RestrictTo(epochs ...Epoch) Recording {
	return r.then(func(data recording.Recording) (recording.Recording, error) { return data.Restrict(epochs) })
}

// During is RestrictTo for the intervals of one of the recording's tables, such as "trials".
// Tags after a colon choose among them, as in During("epochs:sleep").
func (r Recording) During(table string) Recording {
	return r.then(func(data recording.Recording) (recording.Recording, error) { return data.During(table) })
}

// WithNeurons adds a DataFrame's columns to the neurons, matched by its column neuron.
func (r Recording) WithNeurons(df dataframe.DataFrame) Recording {
	return r.then(func(data recording.Recording) (recording.Recording, error) {
		table, hasIDs, err := readers.FrameTable(df, "neuron", "cluster_id", "unit", "id")
		if err == nil && !hasIDs {
			err = errors.New("a table of neurons needs a column called neuron")
		}
		if err != nil {
			return data, err
		}
		return data.WithTraits(table)
	})
}

// WithTrials makes a DataFrame the recording's trials: a row for each, with times in
// seconds. Its column trial, if any, has their ids; otherwise they count from 1.
func (r Recording) WithTrials(df dataframe.DataFrame) Recording {
	return r.then(func(data recording.Recording) (recording.Recording, error) {
		table, _, err := readers.FrameTable(df, "trial", "id")
		return data.WithTrials(table), err
	})
}

// UseTrials makes another of the recording's tables of intervals its trials.
func (r Recording) UseTrials(table string) Recording {
	return r.then(func(data recording.Recording) (recording.Recording, error) {
		chosen, err := data.Table(table)
		return data.WithTrials(chosen), err
	})
}

// Shuffle is a control that rotates each neuron's spikes around each epoch by its own
// random time. It keeps each neuron's rate and intervals, and breaks sequences.
func (r Recording) Shuffle(seed int) Recording {
	return r.then(func(data recording.Recording) (recording.Recording, error) { return data.Shuffle(uint64(seed)), nil })
}

// Jitter is a control that moves each spike at random by up to the given seconds
// either way. It keeps slower changes of rate, and breaks finer timing.
func (r Recording) Jitter(seconds float64, seed int) Recording {
	return r.then(func(data recording.Recording) (recording.Recording, error) { return data.Jitter(seconds, uint64(seed)) })
}
