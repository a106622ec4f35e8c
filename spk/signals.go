package spk

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/behaviour"
	"github.com/spikebook/spikebook/internal/run/snapshot"
)

// Signals are measured quantities, such as position or pupil size, for a recording's WithSignals.
// At any time a signal has the value of its nearest sample. It is missing in a gap of more than
// ten times its usual step.
type Signals struct {
	data readers.Signals
	err  error
}

// LoadSignals reads the named signals from an NWB file, a table, a DataFrame or a dataset. A table
// needs a column called time, in seconds or with its unit as in time_ms. With no name it reads
// every column of numbers, or the time series that an NWB file marks as behaviour.
func LoadSignals[S Source](source S, names ...string) (s Signals) {
	switch source := any(source).(type) {
	case string:
		s.data, s.err = snapshot.OfFiles(fmt.Sprintf("%q %q", source, names), func() (readers.Signals, error) {
			return readers.SignalFile(source, names)
		})
	case dataframe.DataFrame:
		s.data, s.err = readers.FrameSheet(source, "the DataFrame", readers.TableOptions{}).Signals(names)
	case datasets.Dataset:
		s = datasetSignals(source, names)
	}
	return s
}

func datasetSignals(dataset datasets.Dataset, names []string) Signals {
	signals, err := Load(dataset).signals(names)
	return Signals{readers.Signals{Signals: signals}, err}
}

// Err returns the error in loading the signals, if any.
func (s Signals) Err() error {
	if s.err == nil && s.data.Signals == nil {
		return errors.New("there are no signals; get some from spk.LoadSignals")
	}
	return s.err
}

// Names lists the signals. One of several columns ends in _x, _y and _z, or in _1, _2 and so on.
func (s Signals) Names() []string { return s.data.Signals.Names() }

// WithSignals adds signals that are on the recording's clock, in place of any of the same names.
// They follow Restrict, Align and Bin, and go with a fit into its viewer and its saved file.
func (r Recording) WithSignals(signals Signals) Recording {
	if err := cmp.Or(r.Err(), signals.Err()); err != nil {
		return Recording{err: err}
	}
	return r.then(func(data recording.Recording) (recording.Recording, error) {
		data.Notes = slices.Concat(data.Notes, signals.data.Notes)
		return data.WithSignals(signals.data.Signals)
	})
}

// WithSpeed adds the signal speed: how fast the named coordinates change, over a window of the given seconds.
func (r Recording) WithSpeed(window float64, coordinates ...string) Recording {
	return r.then(func(data recording.Recording) (recording.Recording, error) {
		if !(window >= 0) || len(coordinates) == 0 {
			return data, errors.New(`a speed needs a window of 0 or more seconds and its coordinates, as in WithSpeed(0.5, "x", "y")`)
		}
		signals, err := data.Signals.Find(coordinates...)
		if err != nil {
			return data, err
		}
		data.Signals = data.Signals.With(behaviour.Speed(signals, window))
		return data, nil
	})
}

// WithEpochs adds a table of intervals: the stretches, of at least the shortest seconds, in which a
// signal is from low to high. During, UseTrials, Intervals and the figures take it by its name.
func (r Recording) WithEpochs(name, signal string, low, high, shortest float64) Recording {
	return r.then(func(data recording.Recording) (recording.Recording, error) {
		if name == "" || !(shortest >= 0) {
			return data, errors.New(`epochs need a name and a shortest length, as in WithEpochs("running", "speed", 5, 1000, 0.5)`)
		}
		found, err := data.Signals.Find(signal)
		if err != nil {
			return data, err
		}
		epochs, err := behaviour.EpochsWhere(found[0], data.Spans(), low, high, shortest)
		starts, stops := recording.Column{Name: recording.StartTime}, recording.Column{Name: recording.StopTime}
		for _, e := range epochs {
			starts.Numbers = append(starts.Numbers, e.Start)
			stops.Numbers = append(stops.Numbers, e.Stop)
		}
		data.Tables = slices.DeleteFunc(slices.Clone(data.Tables), func(t recording.Table) bool { return t.Name == name })
		data.Tables = append(data.Tables, recording.Table{
			Name: name, IDs: recording.Count(1, len(epochs)), Columns: []recording.Column{starts, stops},
		})
		return data, err
	})
}

// signals finds those of the given names, or all. Its error names the recording.
func (r Recording) signals(names []string) (recording.Signals, error) {
	if err := r.Err(); err != nil {
		return nil, err
	}
	signals, err := r.data.Signals.Find(names...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.data.Name, err)
	}
	return signals, nil
}

// Signals returns the named signals, or all of them, in the observed time. There is a row for each
// sample of the first. The columns are time and then the signals.
func (r Recording) Signals(names ...string) dataframe.DataFrame {
	signals, err := r.signals(names)
	return limited(err, func() table.Table {
		var times []float64
		for _, e := range r.data.Spans() {
			from, to := signals[0].Samples(e)
			times = append(times, signals[0].Time[from:to]...)
		}
		clock := table.Floats("time", func(row int) float64 { return times[row] })
		return table.Table{Rows: len(times), Columns: append([]table.Column{clock}, signalColumns(signals, times)...)}
	})
}

// Signals returns the named signals, or all of them, in each trial. There is a row for each sample
// of the first. The columns are trial, time (from the trial's zero) and then the signals.
func (t Trials) Signals(names ...string) dataframe.DataFrame {
	signals, err := Recording{data: t.data.Recording, err: t.Err()}.signals(names)
	return limited(err, func() table.Table {
		var (
			trials []int
			times  []float64
		)
		for trial, w := range t.data.Windows {
			from, to := signals[0].Samples(Epoch{Start: w.Zero + w.From, Stop: w.Zero + w.To})
			times = append(times, signals[0].Time[from:to]...)
			trials = append(trials, slices.Repeat([]int{trial}, to-from)...)
		}
		return table.Table{Rows: len(times), Columns: append([]table.Column{
			table.IDs("trial", t.data.Table.IDs, func(row int) int { return trials[row] }),
			table.Floats("time", func(row int) float64 { return times[row] - t.data.Windows[trials[row]].Zero }),
		}, signalColumns(signals, times)...)}
	})
}

func signalColumns(signals recording.Signals, times []float64) (columns []table.Column) {
	for _, s := range signals {
		columns = append(columns, table.Floats(s.Name, func(row int) float64 { return s.At(times[row]) }))
	}
	return columns
}

// Signals returns the mean of the named signals, or of all of them, in each bin. The columns are
// trial, bin (from 0), time (the bin's centre) and then the signals, which is what Decode takes.
func (c Counts) Signals(names ...string) dataframe.DataFrame {
	if err := c.Err(); err != nil {
		return dataframe.DataFrame{Err: err}
	}
	signals, err := c.data.Signals.Find(names...)
	if err != nil {
		return dataframe.DataFrame{Err: fmt.Errorf("%s: %w", c.data.Name, err)}
	}
	return limited(nil, func() table.Table { return binnedSignals(c.data, signals) })
}

func binnedSignals(c recording.Counts, signals recording.Signals) table.Table {
	var trials, bins []int
	for trial, segment := range c.Segments {
		for bin := range segment.Bins() {
			trials = append(trials, trial)
			bins = append(bins, bin)
		}
	}
	t := table.Table{Rows: len(bins), Columns: []table.Column{
		table.IDs("trial", c.Trials.IDs, func(row int) int { return trials[row] }),
		table.Ints("bin", func(row int) int { return bins[row] }),
		table.Floats("time", func(row int) float64 { return c.Segments[trials[row]].Start + (float64(bins[row])+0.5)*c.Width }),
	}}
	for _, s := range signals {
		var means []float64
		for _, segment := range c.Segments {
			means = append(means, c.BinMeans(s, segment)...)
		}
		t.Columns = append(t.Columns, table.Floats(s.Name, func(row int) float64 { return means[row] }))
	}
	return t
}

// isSignal reports whether behaviour is given on the recording's clock, and not by trial and bin.
func isSignal(behaviour dataframe.DataFrame) bool {
	names := behaviour.Names()
	return !slices.Contains(names, "trial") && !slices.Contains(names, "bin")
}

// onBins averages a signal over the bins of counts. Behaviour that is by trial and bin stays as it is.
func onBins(behaviour dataframe.DataFrame, c recording.Counts) dataframe.DataFrame {
	hasTime := slices.ContainsFunc(behaviour.Names(), func(name string) bool {
		return strings.HasPrefix(strings.ToLower(name), "time")
	})
	if !isSignal(behaviour) || !hasTime {
		return behaviour
	}
	if !c.OnClock {
		return dataframe.DataFrame{Err: errors.New("these counts do not know the recording's clock, " +
			"so give the behaviour with the columns trial and bin")}
	}
	signals := LoadSignals(behaviour)
	return limited(signals.Err(), func() table.Table { return binnedSignals(c, signals.data.Signals) })
}
