package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/display"
	"github.com/spikebook/spikebook/spk"
)

// datasetPrefix marks a dataset's name where a file is expected.
const datasetPrefix = "dataset:"

// inputFlags adds the flags that say how to read a file, and returns a loader that obeys them.
func inputFlags(flags *flag.FlagSet) func(path string) spk.Recording {
	var options []spk.Option
	number := func(name, usage string, option func(float64) spk.Option) {
		flags.Func(name, usage, func(text string) error {
			value, err := strconv.ParseFloat(text, 64)
			if err != nil {
				return errors.New("it must be a number")
			}
			options = append(options, option(value))
			return nil
		})
	}
	number("start", "when the recording began, in `SECONDS` (default: the first spike)", spk.Start)
	number("stop", "when it ended, in `SECONDS` (default: the last spike)", spk.Stop)
	number("sample-rate", "the file's times count samples at this many `HZ`", spk.SampleRate)
	number("bin", "the width of the bins of an array of counts, in `SECONDS`", spk.BinWidth)
	number("onset", "each trial's time zero, in `SECONDS` from its start", spk.Onset)
	variable := flags.String("var", "", "the `NAME` of the variable or sheet with the spikes")
	unit := flags.String("time-unit", "", "the `UNIT` of the file's times: s, ms, us, ns or min")
	neuron := flags.String("neuron-column", "", "the `NAME` or position of the column of neuron ids")
	time := flags.String("time-column", "", "the `NAME` or position of the column of times")
	return func(path string) spk.Recording {
		options = append(options, spk.TimeUnit(*unit), spk.Columns(*neuron, *time), spk.Variable(*variable))
		if name, isDataset := strings.CutPrefix(path, datasetPrefix); isDataset {
			return spk.Load(datasets.Named(name), options...)
		}
		return spk.Load(path, options...)
	}
}

func info(in invocation) error {
	load := inputFlags(in.flags)
	asJSON := in.flags.Bool("json", false, "print JSON with the keys neurons, spikes, start, stop, trials and notes")
	args, err := in.parse("info FILE", 1, 1)
	if err != nil {
		return err
	}
	recording := load(args[0])
	if err := recording.Err(); err != nil {
		return err
	}
	if *asJSON {
		return json.NewEncoder(in.out).Encode(recording.Info())
	}
	_, err = fmt.Fprint(in.out, recording)
	return err
}

func convert(in invocation) error {
	load := inputFlags(in.flags)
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
