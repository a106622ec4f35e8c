package recording

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/spikebook/spikebook/models"
)

// gapSteps is how many usual steps two samples may lie apart before the time between them counts as missing.
const gapSteps = 10

// A Signal is one measured quantity, such as a position, on a recording's clock. At any time it
// has the value of its nearest sample, which is also right for angles and for codes.
// It is part of a saved fit, so its fields keep their names.
type Signal struct {
	Name, Unit string
	Time       []float64 // strictly ascending
	Values     []float64 // NaN where missing
	Step       float64   // the median time between samples
}

// NewSignal puts samples in order of time. It drops those with no time or with the time of an
// earlier one, and says how many. Infinite values become missing.
func NewSignal(name, unit string, times, values []float64) (s Signal, dropped int, err error) {
	if len(times) != len(values) {
		return s, 0, fmt.Errorf("the signal %q has %d times but %d values", name, len(times), len(values))
	}
	order := make([]int, 0, len(times))
	for i, time := range times {
		if isFinite(time) {
			order = append(order, i)
		}
	}
	if !slices.IsSorted(times) {
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
	}
	order = slices.CompactFunc(order, func(a, b int) bool { return times[a] == times[b] })
	if len(order) < 2 {
		return s, 0, fmt.Errorf("the signal %q needs samples at two or more times", name)
	}
	s = Signal{Name: name, Unit: unit, Time: take(times, order, 0), Values: take(values, order, 0)}
	for i, value := range s.Values {
		if !isFinite(value) {
			s.Values[i] = math.NaN()
		}
	}
	steps := make([]float64, len(order)-1)
	for i := range steps {
		steps[i] = s.Time[i+1] - s.Time[i]
	}
	slices.Sort(steps)
	s.Step = steps[(len(steps)-1)/2]
	return s, len(times) - len(order), nil
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Label names the signal on an axis.
func (s Signal) Label() string {
	if s.Unit == "" {
		return s.Name
	}
	return s.Name + " (" + s.Unit + ")"
}

// Joined reports whether sample i follows the one before it without a gap.
func (s Signal) Joined(i int) bool {
	return i > 0 && i < len(s.Time) && s.Time[i]-s.Time[i-1] <= gapSteps*s.Step
}

// Cell returns the time for which a sample stands: half-way to each neighbour, or half a step at a gap.
func (s Signal) Cell(i int) Epoch {
	cell := Epoch{Start: s.Time[i] - s.Step/2, Stop: s.Time[i] + s.Step/2}
	if s.Joined(i) {
		cell.Start = (s.Time[i-1] + s.Time[i]) / 2
	}
	if s.Joined(i + 1) {
		cell.Stop = (s.Time[i] + s.Time[i+1]) / 2
	}
	return cell
}

// FirstCell returns the first sample whose cell stops after a time, or the number of samples.
func (s Signal) FirstCell(time float64) int {
	return sort.Search(len(s.Time), func(i int) bool { return s.Cell(i).Stop > time })
}

// At returns the value at a time, or NaN if it was not measured then.
func (s Signal) At(time float64) float64 {
	i := s.FirstCell(time)
	if i == len(s.Time) || s.Cell(i).Start > time {
		return math.NaN()
	}
	return s.Values[i]
}

// Mean averages over the measured part of an epoch. It is NaN if there is none.
func (s Signal) Mean(e Epoch) float64 {
	var sum, seconds float64
	for i := s.FirstCell(e.Start); i < len(s.Time) && s.Cell(i).Start < e.Stop; i++ {
		if math.IsNaN(s.Values[i]) {
			continue
		}
		cell := s.Cell(i)
		overlap := min(cell.Stop, e.Stop) - max(cell.Start, e.Start)
		sum += overlap * s.Values[i]
		seconds += overlap
	}
	return sum / seconds
}

// Samples returns the range of samples from an epoch's start up to its stop.
func (s Signal) Samples(e Epoch) (from, to int) {
	from, _ = slices.BinarySearch(s.Time, e.Start)
	to, _ = slices.BinarySearch(s.Time, e.Stop)
	return from, max(from, to)
}

// Signals have different names. A recording keeps them whole, and whatever reads them looks
// only at its observed time, so they follow every restriction.
type Signals []Signal

// Names lists the signals.
func (all Signals) Names() (names []string) {
	for _, s := range all {
		names = append(names, s.Name)
	}
	return names
}

// Find returns the signals of the given names, in any case, or all of them if there is no name.
func (all Signals) Find(names ...string) (found Signals, err error) {
	if len(all) == 0 {
		return nil, errors.New("it has no signals; add some with WithSignals(spk.LoadSignals(...))")
	}
	if len(names) == 0 {
		return all, nil
	}
	for _, name := range names {
		at := slices.IndexFunc(all, func(s Signal) bool { return strings.EqualFold(s.Name, name) })
		if at < 0 {
			return nil, fmt.Errorf("it has no signal %q, only %s", name, Excerpt(all.Names()))
		}
		found = append(found, all[at])
	}
	return found, nil
}

// With adds signals, in place of any of the same names.
func (all Signals) With(more ...Signal) Signals {
	all = slices.Clone(all)
	for _, s := range more {
		all = slices.DeleteFunc(all, func(old Signal) bool { return strings.EqualFold(old.Name, s.Name) })
		all = append(all, s)
	}
	return all
}

// WithSignals adds signals. It refuses one that misses the recording, and notes one that covers
// little of it, since either is likely to be on another clock.
func (r Recording) WithSignals(signals Signals) (Recording, error) {
	const littleShare = 0.25
	for _, s := range signals {
		extent := Epoch{Start: s.Time[0], Stop: s.Time[len(s.Time)-1]}
		shared := models.TotalLength(models.Intersect(r.Spans(), []Epoch{extent}))
		if shared == 0 {
			return r, fmt.Errorf("the signal %q runs from %g to %g s, but the spikes from %g to %g s; "+
				"put both on one clock, and name any unit in the header, as in time_ms",
				s.Name, extent.Start, extent.Stop, r.Spikes.Start, r.Spikes.Stop)
		}
		if share := shared / models.TotalLength(r.Spans()); share < littleShare {
			r.Notef("The signal %s covers only %.2g%% of the recording. Check that both are on one clock.",
				s.Name, 100*share)
		}
	}
	r.Signals = r.Signals.With(signals...)
	return r, nil
}

// moved gives each sample a new time. The order must stay.
func (all Signals) moved(move func(times []float64) []float64) (out Signals) {
	for _, s := range all {
		s.Time = move(s.Time)
		out = append(out, s)
	}
	return out
}

// BinMeans averages a signal over each bin of a segment.
func (c Counts) BinMeans(s Signal, segment Segment) []float64 {
	means := make([]float64, segment.Bins())
	for bin := range means {
		start := segment.Zero + segment.Start + float64(bin)*c.Width
		means[bin] = s.Mean(Epoch{Start: start, Stop: start + c.Width})
	}
	return means
}
