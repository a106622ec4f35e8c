package readers

import (
	"errors"
	"fmt"
	"math"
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

// doubtSeconds notes times of no stated unit that do not look like seconds.
func (c *collector) doubtSeconds() {
	const day, advice = 86_400, "were read as seconds. If they are not, give the time unit or the sample rate."
	whole, first, last := true, math.Inf(1), math.Inf(-1)
	for _, t := range c.Spikes.Time {
		if whole = whole && t == math.Trunc(t); t < first {
			first = t
		}
		if t > last {
			last = t
		}
	}
	if rate := float64(c.Spikes.Len()) / float64(len(c.IDs)) / (last - first); whole {
		c.Notef("All times are whole numbers, and %s", advice)
	} else if last-first > day || rate < 0.005 {
		c.Notef("The times span %.3g hours, at %.2g spikes a second for a neuron, as they %s", (last-first)/3600, rate, advice)
	}
}

// toSeconds converts the collected times.
func (c *collector) toSeconds(unit string, sampleRate *float64) {
	times := c.Spikes.Time
	if unit == "" {
		c.doubtSeconds()
		return
	}
	if unit == "s" {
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
