package spk

import (
	"context"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/data/catalog"
	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/data/recording"
)

// A Source is what Load reads: the path of a file, a DataFrame or a dataset.
type Source interface {
	string | dataframe.DataFrame | datasets.Dataset
}

// An Option tells Load what the source does not.
type Option struct{ apply func(*readers.Options) }

// Load reads spikes from a text table, a sorter's folder, NWB, MATLAB, NumPy, HDF5, Parquet or
// Excel, as times or as counts, whole or in trials, and knows which by itself. Each repair is listed
// in the recording's Notes. An option that has no meaning for the source is an error.
func Load[S Source](source S, options ...Option) Recording {
	var (
		given readers.Options
		r     Recording
	)
	for _, option := range options {
		if option.apply != nil {
			option.apply(&given)
		}
	}
	switch source := any(source).(type) {
	case string:
		r.data, r.err = loadOnce("file "+source, given, func() (recording.Recording, error) {
			return readers.File(source, given)
		})
	case dataframe.DataFrame:
		r.data, r.err = readers.Frame(source, given)
	case datasets.Dataset:
		r.data, r.err = loadOnce("dataset "+source.Name, given, func() (recording.Recording, error) {
			return catalog.Named(source.Name).Read(context.Background(), given)
		})
	}
	return r
}

// Start sets when the recording began, in seconds, and drops earlier spikes. By
// default it begins at its first spike. Where times count within trials, Start and Stop are each trial's.
func Start(seconds float64) Option { return Option{func(o *readers.Options) { o.Start = &seconds }} }

// Stop sets when the recording ended, in seconds, and drops later spikes. By default
// it ends at its last spike.
func Stop(seconds float64) Option { return Option{func(o *readers.Options) { o.Stop = &seconds }} }

// TimeUnit says that the source's times are in "s", "ms", "us", "ns" or "min".
// By default they are in the unit that the header names, or else in seconds.
func TimeUnit(unit string) Option { return Option{func(o *readers.Options) { o.TimeUnit = unit }} }

// SampleRate says that the source's times count samples at this many Hz.
func SampleRate(hertz float64) Option {
	return Option{func(o *readers.Options) { o.SampleRate = &hertz }}
}

// Columns names the neuron and time columns, by header or by position from "1".
// An empty name leaves that column to be recognised. For units that are numbered within a
// channel, name both, as in Columns("channel,unit", "time").
func Columns(neuron, time string) Option {
	return Option{func(o *readers.Options) { o.NeuronColumn, o.TimeColumn = neuron, time }}
}

// TrialColumn names the column of trial ids, and says that times count from each trial's zero.
// A column called trial needs no naming. With "none", no column separates trials.
func TrialColumn(name string) Option {
	return Option{func(o *readers.Options) { o.TrialColumn = name }}
}

// Axes gives the order of an array's axes, or of the levels of nested lists, from the outside in.
// Each is "neurons", "trials", "conditions", "bins" (of counts) or "spikes" (the times of one train),
// as in Axes("trials", "bins", "neurons"), or Axes("neurons", "trials") for spikes{neuron}{trial}.
func Axes(names ...string) Option {
	names = slices.Clone(names)
	return Option{func(o *readers.Options) { o.Axes = names }}
}

// Threshold reads an array of amplitudes, such as deconvolved calcium, with one spike for each frame
// above the level. BinWidth gives the seconds in a frame.
func Threshold(level float64) Option {
	return Option{func(o *readers.Options) { o.Threshold = &level }}
}

// IncludeNeurons lists neurons that were recorded even if they never fired, and so
// are missing from a table of spikes.
func IncludeNeurons[ID int | string](ids ...ID) Option {
	return Option{func(o *readers.Options) {
		for _, id := range ids {
			o.Neurons = append(o.Neurons, fmt.Sprint(id))
		}
	}}
}

// Variable names the variable that holds the spikes in a MATLAB, NumPy or HDF5 file, such
// as "session.units", or the sheet of a workbook. It is needed only if several could.
func Variable(name string) Option { return Option{func(o *readers.Options) { o.Variable = name }} }

// BinWidth gives the width, in seconds, of the bins of an array of counts: neurons x
// bins, or trials x neurons x bins. Bin with the same width gives those counts back.
// It leaves a source of spike times as it is.
func BinWidth(seconds float64) Option {
	return Option{func(o *readers.Options) { o.BinWidth = &seconds }}
}

// Onset puts each trial's time zero this many seconds after its start.
func Onset(seconds float64) Option { return Option{func(o *readers.Options) { o.Onset = &seconds }} }
