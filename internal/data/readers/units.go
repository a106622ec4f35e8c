package readers

import (
	"errors"
	"fmt"
	"strings"
)

const samples = "samples"

// unitNamed returns the short name of a time unit, or "" for any other word.
func unitNamed(word string) string {
	switch strings.ToLower(word) {
	case "s", "sec", "secs", "second", "seconds":
		return "s"
	case "ms", "msec", "millisecond", "milliseconds":
		return "ms"
	case "us", "µs", "μs", "usec", "microsecond", "microseconds":
		return "us"
	case "ns", "nsec", "nanosecond", "nanoseconds":
		return "ns"
	case "min", "minute", "minutes":
		return "min"
	case "sample", "samples", "frame", "frames", "tick", "ticks":
		return samples
	}
	return ""
}

// unit settles the unit of a source's times from the options and from what the
// source says, if anything. It is "" if neither says.
func (o Options) unit(stated string) (string, error) {
	given := unitNamed(o.TimeUnit)
	switch {
	case o.TimeUnit != "" && given == "":
		return "", fmt.Errorf("the time unit %q is none of s, ms, us, ns, min and samples", o.TimeUnit)
	case o.SampleRate != nil && !(*o.SampleRate > 0 && *o.SampleRate < 1e15):
		return "", fmt.Errorf("the sample rate is %g, but must be a positive number of Hz", *o.SampleRate)
	case o.SampleRate != nil && given != "" && given != samples:
		return "", fmt.Errorf("a sample rate applies to times in samples, but the time unit is %s; give only one", given)
	case o.SampleRate != nil:
		given = samples
	}
	if given == "" {
		given = stated
	}
	switch {
	case stated != "" && given != stated:
		return "", fmt.Errorf("the header says that times are in %s, but the options say %s", stated, given)
	case given == samples && o.SampleRate == nil:
		return "", errors.New("times are in samples, so give the sample rate (spk.SampleRate or --sample-rate)")
	}
	return given, nil
}

// toSeconds converts times in place. With no unit they are seconds already.
func toSeconds(times []float64, unit string, sampleRate *float64) {
	if unit == "" || unit == "s" {
		return
	}
	// Dividing rounds 1500 ms to exactly the number that 1.5 s parses to.
	multiplier, divisor := 1.0, map[string]float64{"ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1}[unit]
	switch unit {
	case "min":
		multiplier = 60
	case samples:
		divisor = *sampleRate
	}
	for i, t := range times {
		times[i] = t * multiplier / divisor
	}
}
