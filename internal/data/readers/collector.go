package readers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

// maxNeurons stops a wrong column from being read as millions of neurons.
const maxNeurons = 1_000_000

var errTooManyNeurons = fmt.Errorf("it has over %d different neurons, "+
	"so the wrong column or variable is being read as them", maxNeurons)

// A collector gathers spikes in any order. Its Traits and Observed, if any, are by
// order of adding.
type collector struct {
	Recording
	indexOf  map[string]int32
	numbered []int32    // by small whole id: 1 + the neuron's index
	trials   *trialPlan // nil if the source does not speak of trials
}

func newCollector() *collector { return &collector{indexOf: map[string]int32{}} }

// neuron returns the index of an id, adding it if it is new.
func (c *collector) neuron(id string) int32 {
	index, known := c.indexOf[id]
	if !known {
		index = int32(len(c.IDs))
		c.indexOf[id], c.IDs = index, append(c.IDs, id)
	}
	return index
}

// numberedNeuron is neuron for an id that is a number.
func (c *collector) numberedNeuron(id float64) (int32, error) {
	small := uint(int64(id))
	if small < uint(len(c.numbered)) && float64(small) == id && c.numbered[small] != 0 {
		return c.numbered[small] - 1, nil
	}
	switch {
	case id != math.Trunc(id) || math.Abs(id) > 1<<53:
		return 0, fmt.Errorf("the neuron id %g is not a whole number below 2^53", id)
	case len(c.IDs) >= maxNeurons:
		return 0, errTooManyNeurons
	}
	index := c.neuron(strconv.FormatInt(int64(id), 10))
	if small < 1<<22 {
		c.numbered = append(c.numbered, make([]int32, max(int(small)+1-len(c.numbered), 0))...)
		c.numbered[small] = index + 1
	}
	return index, nil
}

// addNeurons adds neurons whose ids must all differ.
func (c *collector) addNeurons(ids []string) error {
	if len(ids) > maxNeurons {
		return errTooManyNeurons
	}
	for _, id := range ids {
		if before := len(c.IDs); int(c.neuron(id)) < before {
			return fmt.Errorf("two neurons have the id %q", id)
		}
	}
	return nil
}

func (c *collector) add(neuron int32, time float64) {
	// Adding zero turns -0 into 0.
	c.Spikes.Neuron, c.Spikes.Time = append(c.Spikes.Neuron, neuron), append(c.Spikes.Time, time+0)
}

// reserve makes room before any spike is added. Room that is not used costs no memory.
func (c *collector) reserve(spikes int) {
	c.Spikes.Time, c.Spikes.Neuron = make([]float64, 0, spikes), make([]int32, 0, spikes)
}

func (c *collector) addTrains(ids []string, trains [][]float64) error {
	total := 0
	for _, train := range trains {
		total += len(train)
	}
	c.reserve(total)
	for n, train := range trains {
		for _, time := range train {
			c.add(int32(n), time)
		}
	}
	return c.addNeurons(ids)
}

// finish sorts the neurons and the spikes, whose times are in seconds.
func (c *collector) finish() (Recording, error) {
	switch {
	case c.Spikes.Len() == 0:
		return Recording{}, errors.New("there are no spikes in it")
	case c.Spikes.Len() >= math.MaxInt32:
		return Recording{}, errors.New("it has over two billion spikes")
	}
	c.Recording = sortNeurons(c.Recording)
	err := c.sortSpikes()
	return c.Recording, err
}

// sortNeurons orders the neurons by id. It renumbers the spikes in place.
func sortNeurons(r Recording) Recording {
	r.Spikes.Neurons = len(r.IDs)
	if slices.IsSortedFunc(r.IDs, compareIDs) {
		return r
	}
	order, renumbered := make([]int, len(r.IDs)), make([]int32, len(r.IDs))
	for n := range order {
		order[n] = n
	}
	slices.SortFunc(order, func(a, b int) int { return compareIDs(r.IDs[a], r.IDs[b]) })
	observed := slices.Clone(r.Observed)
	for index, n := range order {
		renumbered[n] = int32(index)
		if observed != nil {
			observed[index] = r.Observed[n]
		}
	}
	for i, n := range r.Spikes.Neuron {
		r.Spikes.Neuron[i] = renumbered[n]
	}
	sorted := r.Neurons().Take(order)
	r.IDs, r.Traits, r.Observed = sorted.IDs, sorted.Columns, observed
	return r
}

// includeNeurons adds silent neurons.
func includeNeurons(r Recording, ids []string) Recording {
	known, rows := r.Neurons(), make([]int, len(r.IDs))
	for n := range rows {
		rows[n] = n
	}
	for _, id := range ids {
		id = canonicalID(id)
		if !slices.Contains(r.IDs, id) {
			r.IDs, rows = append(slices.Clip(r.IDs), id), append(rows, -1)
			if r.Observed != nil {
				r.Observed = append(slices.Clip(r.Observed), []recording.Epoch{{Start: math.Inf(-1), Stop: math.Inf(1)}})
			}
		}
	}
	r.Traits = known.Take(rows).Columns
	return sortNeurons(r)
}

func (c *collector) sortSpikes() error {
	// A list by neuron is as orderly as one by time: only a neuron's own order counts.
	s, latest := &c.Spikes, slices.Repeat([]float64{math.Inf(-1)}, len(c.IDs))
	unsorted, repeats := 0, 0
	for i, t := range s.Time {
		previous := &latest[s.Neuron[i]]
		switch {
		case !(math.Abs(t) < 1e100):
			return fmt.Errorf("a time of neuron %s is %g, but must be a finite number", c.IDs[s.Neuron[i]], t)
		case t < *previous:
			unsorted++
		case t == *previous:
			repeats++
		}
		*previous = t
	}
	s.Sort()
	if unsorted > 0 && c.Resolution == 0 && c.trials == nil {
		c.Notef("Sorted the spikes: %s came before the neuron's previous one.", display.Count(unsorted, "spike"))
		repeats = 0
		for i := 1; i < s.Len(); i++ {
			if s.Time[i] == s.Time[i-1] && s.Neuron[i] == s.Neuron[i-1] {
				repeats++
			}
		}
	}
	if repeats > 0 && c.Resolution == 0 {
		c.Notef("Kept %s with the same neuron and time as another.", display.Count(repeats, "spike"))
	}
	if !c.KnownStart {
		s.Start, s.Stop = s.Time[0], s.Time[s.Len()-1]
	}
	return nil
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
