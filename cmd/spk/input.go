package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"strconv"

	"github.com/spikebook/spikebook/spk"
)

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
	unit := flags.String("time-unit", "", "the `UNIT` of the file's times: s, ms, us, ns or min")
	neuron := flags.String("neuron-column", "", "the `NAME` or position of the column of neuron ids")
	time := flags.String("time-column", "", "the `NAME` or position of the column of times")
	return func(path string) spk.Recording {
		return spk.Load(path, append(options, spk.TimeUnit(*unit), spk.Columns(*neuron, *time))...)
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
