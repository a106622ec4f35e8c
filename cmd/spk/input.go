package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/spk"
)

// datasetPrefix marks a dataset's name where a file is expected.
const datasetPrefix = "dataset:"

// An input holds the flags that say how to read a file.
type input struct {
	options                      []spk.Option
	variable, unit, neuron, time string
	trial                        string
	selection                    selection
	bin, rebin, from, to         *float64
	align                        string
	table                        tableInput
}

func numberFlag(flags *flag.FlagSet, name, usage string, use func(float64)) {
	flags.Func(name, usage, func(text string) error {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return errors.New("it must be a number")
		}
		use(value)
		return nil
	})
}

func inputFlags(flags *flag.FlagSet) *input {
	in := &input{}
	number := func(name, usage string, option func(float64) spk.Option) {
		numberFlag(flags, name, usage, func(value float64) { in.options = append(in.options, option(value)) })
	}
	number("start", "when the recording began, in `SECONDS` (default: the first spike)", spk.Start)
	number("stop", "when it ended, in `SECONDS` (default: the last spike)", spk.Stop)
	number("sample-rate", "the file's times count samples at this many `HZ`", spk.SampleRate)
	number("bin", "the width of the bins of an array of counts, or of those to count spikes in, in `SECONDS`", func(width float64) spk.Option {
		in.bin = &width
		return spk.BinWidth(width)
	})
	number("onset", "each trial's time zero, in `SECONDS` from its start", spk.Onset)
	flags.StringVar(&in.variable, "var", "", "the `NAME` of the variable or sheet to read")
	flags.StringVar(&in.unit, "time-unit", "", "the `UNIT` of the file's times: s, ms, us, ns or min")
	flags.StringVar(&in.neuron, "neuron-column", "", "the `NAME` or position of the column of neuron ids; or several, as in channel,unit")
	flags.StringVar(&in.time, "time-column", "", "the `NAME` or position of the column of times")
	flags.StringVar(&in.trial, "trial-column", "", "the `NAME` or position of the column of trial ids, if times count within trials")
	flags.Func("axes", "the `ORDER` of an array's axes or a nesting's levels, such as trials,bins,neurons", func(text string) error {
		in.options = append(in.options, spk.Axes(strings.Split(text, ",")...))
		return nil
	})
	number("threshold", "read amplitudes, with a spike in each frame above this `LEVEL`; --bin gives a frame's length", spk.Threshold)
	in.selection.flags(flags)
	return in
}

// modelFlags adds the flags that only fits need.
func (in *input) modelFlags(flags *flag.FlagSet) {
	flags.StringVar(&in.align, "align", "", "cut trials around the times in this `COLUMN` of the trials, with --from and --to")
	numberFlag(flags, "from", "the start of each trial's window, in `SECONDS` from --align", func(value float64) { in.from = &value })
	numberFlag(flags, "to", "its end, in `SECONDS`", func(value float64) { in.to = &value })
	numberFlag(flags, "rebin", "join the bins of an array of counts into bins of so many `SECONDS`", func(value float64) { in.rebin = &value })
	in.table.flags(flags)
}

func (in *input) load(path string) spk.Recording {
	options := slices.Concat(in.options, []spk.Option{
		spk.TimeUnit(in.unit), spk.Columns(in.neuron, in.time), spk.TrialColumn(in.trial), spk.Variable(in.variable),
	})
	if name, isDataset := strings.CutPrefix(path, datasetPrefix); isDataset {
		return spk.Load(datasets.Named(name), options...)
	}
	return spk.Load(path, options...)
}

// recording is for a command that takes spike times, to which --bin can only describe the file.
func (in *input) recording(path string) spk.Recording {
	recording := in.load(path)
	if in.bin != nil && recording.BinWidth() != *in.bin {
		// A DataFrame carries the error into the chain, after any earlier one.
		unused := errors.New("--bin does not apply, since it is not an array of counts and this command counts nothing; leave it out")
		return recording.WithNeurons(dataframe.DataFrame{Err: unused})
	}
	return in.selection.apply(recording, false)
}

func (in *input) counts(path string, byTrial bool) (spk.Counts, error) {
	recording := in.selection.apply(in.load(path), byTrial || in.align != "")
	width := *cmp.Or(in.rebin, in.bin, new(recording.BinWidth()))
	switch aligned := in.align != ""; {
	case recording.Err() != nil:
		return spk.Counts{}, recording.Err()
	case in.rebin != nil && recording.BinWidth() == 0:
		return spk.Counts{}, errors.New("--rebin is for an array of counts; for spike times, --bin gives the width of a bin")
	case in.bin == nil && width == 0:
		return spk.Counts{}, errors.New("this model takes counts; give the width of a bin, with --bin SECONDS")
	case aligned != (in.from != nil) || aligned != (in.to != nil):
		return spk.Counts{}, errors.New("--align, --from and --to go together")
	case aligned:
		return recording.Align(in.align, *in.from, *in.to).Bin(width), nil
	case byTrial && recording.Info().Trials > 0:
		return recording.Trials().Bin(width), nil
	}
	return recording.Bin(width), nil
}

func info(in invocation) error {
	load := inputFlags(in.flags).recording
	asJSON := in.flags.Bool("json", false, "print JSON with the keys neurons, spikes, start, stop, trials, notes and read_as")
	args, err := in.parse("info FILE", 1, 1)
	if err != nil {
		return err
	}
	recording := load(args[0])
	if err := recording.Err(); err != nil {
		return err
	}
	if *asJSON {
		return json.NewEncoder(in.out).Encode(struct {
			spk.Info
			ReadAs string `json:"read_as"`
		}{recording.Info(), recording.ReadAs()})
	}
	_, err = fmt.Fprintf(in.out, "%sRead as: %s.\n", recording, display.OneLine(recording.ReadAs()))
	return err
}

func convert(in invocation) error {
	load := inputFlags(in.flags).recording
	args, err := in.parse("convert FILE OUT.csv", 2, 2)
	if err != nil {
		return err
	}
	if err := checkNotOverwritten(args[0], args[1]); err != nil {
		return err
	}
	recording := load(args[0])
	if err := recording.SaveCSV(args[1]); err != nil {
		return err
	}
	for _, note := range recording.Notes() {
		fmt.Fprintln(in.errs, "spk: note:", display.OneLine(note))
	}
	return nil
}

// checkNotOverwritten refuses outputs that are the input itself.
func checkNotOverwritten(input string, outputs ...string) error {
	source, missing := os.Stat(input)
	for _, output := range outputs {
		if target, err := os.Stat(output); missing == nil && err == nil && os.SameFile(source, target) {
			return fmt.Errorf("the results would overwrite the input %s; write them elsewhere", input)
		}
	}
	return nil
}

func listDatasets(in invocation) error {
	if _, err := in.parse("datasets", 0, 0); err != nil {
		return err
	}
	for _, d := range datasets.All() {
		fmt.Fprintf(in.out, "%s%s\n  %s\n", datasetPrefix, d.Name, d.Description)
		if d.Credit != "" {
			fmt.Fprintf(in.out, "  Credit: %s. Licence: %s.\n", d.Credit, d.Licence)
		}
	}
	return nil
}
