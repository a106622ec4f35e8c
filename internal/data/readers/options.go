package readers

import (
	"fmt"
	"slices"
	"strings"
)

// Options say what a source does not. The zero value says nothing.
type Options struct {
	Start, Stop  *float64 // the observed interval, in seconds; of each trial, if times count within trials
	TimeUnit     string   // s, ms, us, ns, min or samples
	SampleRate   *float64 // in Hz, for times in samples
	NeuronColumn string   // a header, or a position from 1; or several with commas between
	TimeColumn   string
	TrialColumn  string   // or noColumn
	Variable     string   // of a file of arrays, or a workbook's sheet
	Axes         []string // of an array, or the levels of a nesting, outermost first
	BinWidth     *float64 // of an array of counts, in seconds
	Threshold    *float64 // above which an amplitude is a spike
	Onset        *float64 // seconds from a trial's start
	Neurons      []string // ids to list even if they have no spike
}

// noColumn, as the TrialColumn, says that no column separates trials.
const noColumn = "none"

// Apply applies the options that hold for every kind of source.
func (o Options) Apply(r Recording) (_ Recording, err error) {
	if len(o.Neurons) > 0 {
		r = includeNeurons(r, o.Neurons)
	}
	if o.Onset != nil {
		r, err = r.WithOnset(*o.Onset)
		if err != nil {
			return r, err
		}
	}
	if r.InTrials && r.Resolution == 0 { // the ends were each trial's
		return r, nil
	}
	return r.Bound(o.Start, o.Stop)
}

// A use is a set of options that only some layouts have a meaning for.
type use int

const (
	usesUnit use = 1 << iota
	usesColumns
	usesVariable
	usesAxes
	usesThreshold
)

// Refuse returns an error if any option describes a file, for a source that needs none.
func (o Options) Refuse(what string) error { return o.allowOnly(0, what) }

// allowOnly returns an error for the first option that is given and has no meaning for what was found.
func (o Options) allowOnly(allowed use, what string) error {
	for _, option := range []struct {
		given bool
		use   use
		name  string
	}{
		{o.TimeUnit != "", usesUnit, "--time-unit (spk.TimeUnit)"},
		{o.SampleRate != nil, usesUnit, "--sample-rate (spk.SampleRate)"},
		{o.NeuronColumn != "", usesColumns, "--neuron-column (spk.Columns)"},
		{o.TimeColumn != "", usesColumns, "--time-column (spk.Columns)"},
		{o.TrialColumn != "", usesColumns, "--trial-column (spk.TrialColumn)"},
		{o.Variable != "", usesVariable, "--var (spk.Variable)"},
		{o.Axes != nil, usesAxes, "--axes (spk.Axes)"},
		{o.Threshold != nil, usesThreshold, "--threshold (spk.Threshold)"},
	} {
		if option.given && option.use&allowed == 0 {
			return fmt.Errorf("%s does not apply to %s; leave it out", option.name, what)
		}
	}
	return nil
}

func (o Options) namesColumns() bool { return o.NeuronColumn+o.TimeColumn+o.TrialColumn != "" }

// An axis is what a dimension of an array, or a level of a nesting, runs over.
type axis string

const (
	neuronAxis    axis = "neurons"
	trialAxis     axis = "trials"
	conditionAxis axis = "conditions" // groups of trials
	binAxis       axis = "bins"
	spikeAxis     axis = "spikes" // the times of one train
)

func (a axis) countsTrials() bool { return a == trialAxis || a == conditionAxis }

func (o Options) axes() (axes []axis, err error) {
	known := map[string]axis{
		"neuron": neuronAxis, "unit": neuronAxis, "cell": neuronAxis, "channel": neuronAxis,
		"trial": trialAxis, "condition": conditionAxis,
		"bin": binAxis, "time": binAxis, "frame": binAxis, "spike": spikeAxis,
	}
	for name := range strings.SplitSeq(strings.Join(o.Axes, ","), ",") {
		a := known[strings.TrimSuffix(strings.ToLower(strings.TrimSpace(name)), "s")]
		if strings.EqualFold(strings.TrimSpace(name), "times") && o.BinWidth == nil {
			a = spikeAxis
		}
		switch {
		case o.Axes == nil:
			return nil, nil
		case a == "":
			return nil, fmt.Errorf("the axis %q is none of neurons, trials, conditions, bins and spikes", name)
		case (a == binAxis || a == spikeAxis) && (slices.Contains(axes, binAxis) || slices.Contains(axes, spikeAxis)):
			return nil, fmt.Errorf("the axes %q may have bins or spikes only once", o.Axes)
		}
		axes = append(axes, a)
	}
	return axes, nil
}

func joinAxes(axes []axis) string {
	names := make([]string, len(axes))
	for i, a := range axes {
		names[i] = string(a)
	}
	return strings.Join(names, ",")
}
