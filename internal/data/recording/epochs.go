package recording

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models"
)

// An Epoch is a stretch of time, in seconds.
type Epoch = models.Epoch

// slack is the rounding error that a time may have gathered on its way here. It is
// far below the tick of any sample clock, even on Unix time.
func slack(a, b float64) float64 { return 6e-16 * max(math.Abs(a), math.Abs(b)) }

// covers reports whether e lies within one of the ordered epochs, give or take the slack.
func covers(epochs []Epoch, e Epoch, slack float64) bool {
	i := sort.Search(len(epochs), func(i int) bool { return epochs[i].Stop >= e.Stop-slack })
	return i < len(epochs) && epochs[i].Start <= e.Start+slack
}

// Spans returns the observed epochs: always at least one.
func (r Recording) Spans() []Epoch {
	if r.Epochs == nil {
		return []Epoch{{Start: r.Spikes.Start, Stop: r.Spikes.Stop}}
	}
	return r.Epochs
}

// possible is Spans, with an end that is not known left open.
func (r Recording) possible() []Epoch {
	spans := slices.Clone(r.Spans())
	if !r.KnownStart {
		spans[0].Start = math.Inf(-1)
	}
	if !r.KnownStop {
		spans[len(spans)-1].Stop = math.Inf(1)
	}
	return spans
}

// Bound sets the ends of the recording; either may be nil to leave it. A spike at
// the very end is kept.
func (r Recording) Bound(start, stop *float64) (Recording, error) {
	if start == nil && stop == nil {
		return r, nil
	}
	whole, e := r.Spikes, Epoch{Start: *cmp.Or(start, &r.Spikes.Start), Stop: *cmp.Or(stop, &r.Spikes.Stop)}
	bounded, err := r.keep([]Epoch{e}, true)
	if err == nil && bounded.Spikes.Len() == 0 {
		err = fmt.Errorf("there are no spikes from %g to %g s; the recording runs from %g to %g s",
			e.Start, e.Stop, whole.Start, whole.Stop)
	}
	bounded.KnownStart, bounded.KnownStop = r.KnownStart || start != nil, r.KnownStop || stop != nil
	return bounded, err
}

// Restrict keeps the parts of the epochs that were observed. Each includes its start
// and not its stop, unless that is the end of the recording.
func (r Recording) Restrict(epochs []Epoch) (Recording, error) { return r.keep(epochs, false) }

func (r Recording) keep(epochs []Epoch, closed bool) (Recording, error) {
	if len(epochs) == 0 {
		return r, errors.New("there is no epoch to restrict it to")
	}
	for _, e := range epochs {
		if !(e.Start < e.Stop) || math.IsInf(e.Stop-e.Start, 0) {
			return r, fmt.Errorf("the start (%g s) must be before the stop (%g s), and both finite", e.Start, e.Stop)
		}
	}
	whole, merged := r.Spikes, models.Merge(epochs)
	if len(merged) < len(epochs) && !r.InTrials { // whose trials stay apart
		r.Notef("Merged %d overlapping or touching epochs into %d.", len(epochs), len(merged))
	}
	spans := models.Intersect(r.possible(), merged)
	if len(spans) == 0 {
		return r, fmt.Errorf("nothing from %g to %g s was observed; the recording runs from %g to %g s",
			merged[0].Start, merged[len(merged)-1].Stop, whole.Start, whole.Stop)
	}
	r.Spikes = models.Spikes{Neurons: whole.Neurons, Start: spans[0].Start, Stop: spans[len(spans)-1].Stop}
	for i, e := range spans {
		from, _ := slices.BinarySearch(whole.Time, e.Start)
		to, _ := slices.BinarySearch(whole.Time, e.Stop)
		if i == len(spans)-1 && (closed || e.Stop >= whole.Stop) {
			_, to = whole.Between(e.Start, e.Stop)
		}
		if len(spans) == 1 {
			r.Spikes.Time, r.Spikes.Neuron = whole.Time[from:to], whole.Neuron[from:to]
		} else {
			r.Spikes.Time, r.Spikes.Neuron = append(r.Spikes.Time, whole.Time[from:to]...), append(r.Spikes.Neuron,
				whole.Neuron[from:to]...)
		}
	}
	r.Epochs, r.KnownStart, r.KnownStop = spans, true, true
	if len(spans) == 1 {
		r.Epochs = nil
	}
	if dropped := whole.Len() - r.Spikes.Len(); dropped > 0 && len(spans) == 1 {
		r.Notef("Left out %s outside %s to %s s.",
			display.Count(dropped, "spike"), display.Number(r.Spikes.Start), display.Number(r.Spikes.Stop))
	} else if dropped > 0 {
		r.Notef("Left out %s outside the %d epochs.", display.Count(dropped, "spike"), len(spans))
	}
	return r, nil
}

// During restricts the recording to the intervals of one of its tables. As in "epochs:sleep", tags
// after a colon choose among them.
func (r Recording) During(table string) (Recording, error) {
	t, err := r.Table(table)
	if name, tags, tagged := strings.Cut(table, ":"); err != nil && tagged {
		t, err = r.Table(name)
		if err == nil {
			t, err = t.tagged(strings.Split(tags, TagSeparator))
		}
	}
	if err != nil {
		return r, err
	}
	starts, err := t.Numbers(StartTime)
	stops, stopErr := t.Numbers(StopTime)
	err = cmp.Or(err, stopErr)
	if err != nil {
		return r, err
	}
	var epochs []Epoch
	for row, start := range starts {
		if start < stops[row] {
			epochs = append(epochs, Epoch{Start: start, Stop: stops[row]})
		}
	}
	if empty := len(starts) - len(epochs); empty > 0 {
		r.Notef("Skipped %s of %s with no length.", display.Count(empty, "interval"), t.Name)
	}
	return r.Restrict(epochs)
}

// tagged keeps the rows that have one of the tags, in any case: in the column tags, or else in any column of text.
func (t Table) tagged(tags []string) (Table, error) {
	columns := slices.DeleteFunc(slices.Clone(t.Columns), func(c Column) bool { return c.Texts == nil })
	if own, err := t.Column("tags"); err == nil && own.Texts != nil {
		columns = []Column{own}
	}
	rowsOf := map[string][]int{}
	for _, c := range columns {
		for row, text := range c.Texts {
			for tag := range strings.SplitSeq(strings.ToLower(text), TagSeparator) {
				rowsOf[tag] = append(rowsOf[tag], row)
			}
		}
	}
	var rows []int
	for _, tag := range tags {
		own := rowsOf[strings.ToLower(strings.TrimSpace(tag))]
		if own == nil {
			return t, fmt.Errorf("none of the %s has the tag %q; the tags are %s",
				t.Name, tag, Excerpt(slices.Sorted(maps.Keys(rowsOf))))
		}
		rows = append(rows, own...)
	}
	slices.Sort(rows)
	return t.Take(slices.Compact(rows)), nil
}

// SpreadTrials puts unobserved time between trials that were laid end to end, so that no
// sequence seems to run from one into the next. Other recordings are left as they are.
func (r Recording) SpreadTrials() Recording {
	old, gap := r.Epochs, 0.0
	if !r.InTrials || len(old) < 2 {
		return r
	}
	for _, e := range old {
		gap = max(gap, 3*(e.Stop-e.Start))
	}
	// shifted moves each time with the trial of its anchor.
	shifted := func(times, anchors []float64) []float64 {
		out := slices.Clone(times)
		for i, t := range anchors {
			out[i] += gap * float64(max(sort.Search(len(old),
				func(i int) bool { return old[i].Start > t+slack(t, 0) })-1, 0))
		}
		return out
	}
	r.Spikes.Time, r.Epochs, r.InTrials = shifted(r.Spikes.Time, r.Spikes.Time), nil, false
	for i, e := range old {
		r.Epochs = append(r.Epochs, Epoch{Start: e.Start + gap*float64(i), Stop: e.Stop + gap*float64(i)})
	}
	r.Spikes.Stop = r.Epochs[len(old)-1].Stop
	r.Signals = r.Signals.moved(func(times []float64) []float64 { return shifted(times, times) })
	if trials, err := r.Table(TrialsTable); err == nil {
		starts, _ := trials.Numbers(StartTime)
		for _, name := range []string{StartTime, StopTime, OnsetTime} {
			if times, err := trials.Numbers(name); err == nil {
				trials = trials.With(Column{Name: name, Numbers: shifted(times, starts)})
			}
		}
		r = r.WithTrials(trials)
	}
	r.Notef("Put %s s of unobserved time between trials; the fit's Recording has their new times.", display.Number(gap))
	return r
}
