// Package readers turns files and DataFrames into recordings. Each repair that it
// makes is noted, and what it cannot tell for sure is an error that says why.
package readers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/display"
	"github.com/spikebook/spikebook/models"
)

// A Recording is spikes with the user's names for their neurons.
type Recording struct {
	Name   string // of its file or dataset
	Spikes models.Spikes
	IDs    []string // by neuron index
	Notes  []string
}

// Options say what a source does not. The zero value says nothing.
type Options struct {
	Start, Stop  *float64 // the observed interval, in seconds; nil for the first and last spike
	TimeUnit     string   // s, ms, us, ns, min or samples
	SampleRate   *float64 // in Hz, for times in samples
	NeuronColumn string   // a header, or a position from 1
	TimeColumn   string
	Neurons      []string // ids to list even if they have no spike
}

// A collector gathers spikes in any order.
type collector struct {
	Recording
	indexOf map[string]int32
}

func newCollector() *collector { return &collector{indexOf: map[string]int32{}} }

func (c *collector) note(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, args...))
}

// neuron returns the index of an id, adding it if it is new.
func (c *collector) neuron(id string) int32 {
	index, known := c.indexOf[id]
	if !known {
		index = int32(len(c.IDs))
		c.indexOf[id], c.IDs = index, append(c.IDs, id)
	}
	return index
}

func (c *collector) add(neuron int32, time float64) {
	// Adding zero turns -0 into 0.
	c.Spikes.Neuron, c.Spikes.Time = append(c.Spikes.Neuron, neuron), append(c.Spikes.Time, time+0)
}

// finish sorts the neurons and spikes, whose times are in seconds, and applies
// the options' neurons and interval.
func (c *collector) finish(options Options) (Recording, error) {
	if c.Spikes.Len() == 0 {
		return Recording{}, errors.New("there are no spikes in it")
	}
	for _, id := range options.Neurons {
		c.neuron(canonicalID(id))
	}
	c.sortNeurons()
	c.sortSpikes()
	return c.Restrict(options.Start, options.Stop)
}

func (c *collector) sortNeurons() {
	slices.SortFunc(c.IDs, compareIDs)
	renumbered := make([]int32, len(c.IDs))
	for index, id := range c.IDs {
		renumbered[c.indexOf[id]] = int32(index)
	}
	for i, n := range c.Spikes.Neuron {
		c.Spikes.Neuron[i] = renumbered[n]
	}
	c.Spikes.Neurons = len(c.IDs)
}

func (c *collector) sortSpikes() {
	// A list by neuron is as orderly as one by time: only a neuron's own order counts.
	s, latest := &c.Spikes, slices.Repeat([]float64{math.Inf(-1)}, len(c.IDs))
	unsorted, repeats := 0, 0
	for i, n := range s.Neuron {
		if s.Time[i] < latest[n] {
			unsorted++
		}
		latest[n] = s.Time[i]
	}
	s.Sort()
	for i := 1; i < s.Len(); i++ {
		if s.Time[i] == s.Time[i-1] && s.Neuron[i] == s.Neuron[i-1] {
			repeats++
		}
	}
	if unsorted > 0 {
		c.note("Sorted the spikes: %s came before the neuron's previous one.", display.Count(unsorted, "spike"))
	}
	if repeats > 0 {
		c.note("Kept %s with the same neuron and time as another.", display.Count(repeats, "spike"))
	}
	s.Start, s.Stop = s.Time[0], s.Time[s.Len()-1]
}

// Restrict returns the recording as observed from start to stop, in seconds.
// Either may be nil to leave it as it is.
func (r Recording) Restrict(start, stop *float64) (Recording, error) {
	whole := r.Spikes
	from, to := *cmp.Or(start, &whole.Start), *cmp.Or(stop, &whole.Stop)
	if (start != nil || stop != nil) && (!(from < to) || math.IsInf(to-from, 0)) {
		return Recording{}, fmt.Errorf("the start (%g s) must be before the stop (%g s), and both finite", from, to)
	}
	if r.Spikes = whole.Window(from, to); r.Spikes.Len() == 0 {
		return Recording{}, fmt.Errorf("there are no spikes from %g to %g s; they run from %g to %g s",
			from, to, whole.Time[0], whole.Time[whole.Len()-1])
	}
	if dropped := whole.Len() - r.Spikes.Len(); dropped > 0 {
		r.Notes = append(slices.Clip(r.Notes), fmt.Sprintf("Left out %s outside %g to %g s.", display.Count(dropped, "spike"), from, to))
	}
	return r, r.Spikes.Validate()
}

// canonicalID writes a whole number without the decimals or exponent that some
// programs add, so that 1.0 and 1e0 are neuron 1. Other text stays as it is.
func canonicalID(text string) string {
	if strings.ContainsAny(text, ".,") || strings.Contains(strings.ToLower(text), "e+") {
		// 1,000 could be one or a thousand.
		x, style := parseNumber([]byte(text))
		if style != notNumber && style != commaOrThousands && x == math.Trunc(x) && math.Abs(x) < 1<<53 {
			return strconv.FormatInt(int64(x), 10)
		}
	}
	return text
}

// compareIDs orders numbers by value and before text, and text with its runs of
// digits by value, so that u2 comes before u10.
func compareIDs(a, b string) int {
	x, errA := strconv.ParseInt(a, 10, 64)
	y, errB := strconv.ParseInt(b, 10, 64)
	switch {
	case errA == nil && errB == nil:
		return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
	case errA == nil:
		return -1
	case errB == nil:
		return 1
	}
	return cmp.Or(cmp.Compare(padDigits(a), padDigits(b)), cmp.Compare(a, b))
}

func padDigits(id string) string {
	const digits, width = "0123456789", 20
	var out strings.Builder
	for id != "" {
		run := len(id) - len(strings.TrimLeft(id, digits))
		if run > 0 {
			out.WriteString(strings.Repeat("0", max(width-run, 0)))
		}
		out.WriteString(id[:max(run, 1)])
		id = id[max(run, 1):]
	}
	return out.String()
}
