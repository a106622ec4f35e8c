package recording

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/run/memory"
)

// MaxCounts is the most counts, neurons times bins, that binning makes: 4 GB.
const MaxCounts = 1_000_000_000

// Counts are spikes in half-open bins of one width.
type Counts struct {
	Name     string
	Neurons  Table
	Trials   Table // a row for each segment: a trial, or an epoch of a recording
	Width    float64
	Segments []Segment
	Dropped  int // spikes in bins that a segment's end cut short
	Notes    []string
	Signals  Signals // the recording's
	OnClock  bool    // the segments know their Zero
}

// A Segment is the counts of one trial or epoch.
type Segment struct {
	Start  float64   // of its first bin, from the trial's zero or on the recording's clock
	Zero   float64   // the trial's, on the recording's clock
	Values [][]int32 // by neuron, then bin
	// Unobserved marks the neurons that were not recorded throughout; nil if all were.
	Unobserved []bool
	// Partly marks the bins in which such a neuron was recorded all the same; nil if there are none.
	Partly [][]bool
}

// Bins returns the segment's length.
func (s Segment) Bins() int { return len(s.Values[0]) }

// Sees reports whether a neuron was recorded throughout the segment.
func (s Segment) Sees(neuron int) bool { return s.Unobserved == nil || !s.Unobserved[neuron] }

// A stretch is a window to bin, with the range of spikes in it.
type stretch struct {
	Window
	from, to int
	bins     float64
	// openEnded says that the last bin was added only to cover the last spike.
	openEnded bool
}

// bin returns the bin of a time. One that misses an edge only by rounding is on it.
func (w Window) bin(time, width float64) float64 {
	return math.Floor(((time - w.Zero) - w.From + w.slack()) / width)
}

// wholeBins returns the number of bins that fit, and whether they fill the window.
func (w Window) wholeBins(width float64) (bins float64, exact bool) {
	bins = math.Floor((w.To - w.From + w.slack()) / width)
	return bins, w.To-w.From-bins*width <= w.slack()
}

// Bin counts each trial's spikes.
func (t Trials) Bin(width float64) (Counts, error) {
	stretches := make([]stretch, len(t.Windows))
	for i, w := range t.Windows {
		stretches[i].Window = w
		stretches[i].from, stretches[i].to = t.Spikes(i)
		stretches[i].bins, _ = w.wholeBins(width)
	}
	return t.Recording.count(t.Table, stretches, width)
}

// Bin counts the spikes of each epoch, from its start. If the recording's end is
// not known, the bins go on to cover the last spike.
func (r Recording) Bin(width float64) (Counts, error) {
	if r.InTrials {
		trials, err := r.WholeTrials()
		if err != nil {
			return Counts{}, err
		}
		return trials.Bin(width)
	}
	spans := r.Spans()
	stretches := make([]stretch, len(spans))
	for i, e := range spans {
		s := &stretches[i]
		s.Window = Window{0, e.Start, e.Stop}
		s.from, s.to = r.Spikes.Between(e.Start, e.Stop)
		if i > 0 {
			stretches[i-1].to = min(stretches[i-1].to, s.from)
		}
		s.bins, _ = s.wholeBins(width)
		if !r.KnownStop && i == len(spans)-1 {
			s.bins++
			s.openEnded = true
			s.To = s.From + s.bins*width
		}
	}
	return r.count(Table{Name: TrialsTable, IDs: Count(1, len(spans))}, stretches, width)
}

func (r Recording) checkWidth(stretches []stretch, width float64) error {
	if !(width > 0) || math.IsInf(width, 0) {
		return fmt.Errorf("the bin width must be a positive number of seconds, not %g", width)
	}
	if ratio := width / r.Resolution; r.Resolution > 0 && (ratio < 0.5 || math.Abs(ratio-math.Round(ratio)) > 1e-6) {
		return fmt.Errorf("it was counted in bins of %g s, so the bin width must be a multiple of that, not %g",
			r.Resolution, width)
	}
	total := 0.0
	for _, s := range stretches {
		total += s.bins
	}
	switch {
	case total == 0:
		return fmt.Errorf("bins of %g s are longer than every trial or epoch", width)
	case !((total+6*float64(len(stretches)))*float64(len(r.IDs)) <= MaxCounts):
		return fmt.Errorf("bins of %g s would make %.3g counts, over the limit of %.0g; "+
			"use wider bins or fewer neurons", width, total*float64(len(r.IDs)), float64(MaxCounts))
	}
	const countBytes = 4
	if err := memory.Check(countBytes * total * float64(len(r.IDs))); err != nil {
		return fmt.Errorf("counting in bins of %g s %w; use wider bins or fewer neurons", width, err)
	}
	return nil
}

func (r Recording) count(table Table, stretches []stretch, width float64) (Counts, error) {
	if err := r.checkWidth(stretches, width); err != nil {
		return Counts{}, err
	}
	c, partial := Counts{Name: r.Name, Neurons: r.Neurons(), Trials: table, Width: width}, 0
	for _, s := range stretches {
		bins, segment := int(s.bins), Segment{Start: s.From, Zero: s.Zero}
		for values := make([]int32, bins*len(r.IDs)); len(segment.Values) < len(r.IDs); values = values[bins:] {
			segment.Values = append(segment.Values, values[:bins:bins])
		}
		_, exact := s.wholeBins(width)
		if !exact {
			partial++
		}
		for i := s.from; i < s.to; i++ {
			// A spike at the very end of a window that the bins fill goes in the last.
			if bin := max(int(s.bin(r.Spikes.Time[i], width)), 0); bin < bins || exact && bins > 0 {
				segment.Values[r.Spikes.Neuron[i]][min(bin, bins-1)]++
			} else {
				c.Dropped++
			}
		}
		r.markObserved(&segment, s, width)
		c.Segments = append(c.Segments, segment)
	}
	if partial > 0 {
		r.Notef("Dropped %s at the end, with %s.", display.Count(partial, "partial bin"), display.Count(c.Dropped, "spike"))
	}
	c.Notes = r.Notes
	c.Signals = r.Signals
	c.OnClock = true
	if r.Observed != nil {
		return c.trimUnobserved()
	}
	return c, nil
}

// Take keeps the given segments. Dropped is no longer known, and becomes 0.
func (c Counts) Take(rows []int) Counts {
	c.Trials, c.Segments, c.Dropped = c.Trials.Take(rows), take(c.Segments, rows, Segment{}), 0
	return c
}

// Shuffle gives each neuron its own random order of the trials. That keeps its mean
// response, and breaks what neurons share from trial to trial.
func (c Counts) Shuffle(seed uint64) (Counts, error) {
	old := c.Segments
	if len(old) < 2 || slices.ContainsFunc(old, func(s Segment) bool { return s.Bins() != old[0].Bins() }) {
		return c, errors.New("shuffling trials takes at least two, all of one length")
	}
	neurons := len(c.Neurons.IDs)
	c.Segments = make([]Segment, len(old))
	for i, s := range old {
		c.Segments[i] = Segment{Start: s.Start, Zero: s.Zero, Values: make([][]int32, neurons),
			Unobserved: make([]bool, neurons)}
	}
	for n := range neurons {
		for i, from := range permutation(len(old), random.Key(seed).Child(n)) {
			c.Segments[i].Values[n], c.Segments[i].Unobserved[n] = old[from].Values[n], !old[from].Sees(n)
			if old[from].Partly != nil {
				c.Segments[i].setPartly(n, old[from].Partly[n])
			}
		}
	}
	c.Notes = append(slices.Clip(c.Notes), fmt.Sprintf("Shuffled as a control: "+
		"each neuron's trials were reordered (seed %d).", seed))
	return c, nil
}

// Fano returns each neuron's variance over its mean, across all bins in which it was
// observed. It is NaN for a silent neuron.
func (c Counts) Fano() []float64 {
	factors := make([]float64, len(c.Neurons.IDs))
	for n := range factors {
		var bins, sum, squares float64
		for _, s := range c.Segments {
			for bin := range s.Bins() {
				if !s.SeesBin(n, bin) {
					continue
				}
				count := float64(s.Values[n][bin])
				bins, sum, squares = bins+1, sum+count, squares+count*count
			}
		}
		factors[n] = (squares - sum*sum/bins) / (bins - 1) / (sum / bins)
	}
	return factors
}

// MeanRates returns each neuron's rate in each bin from start on, averaged over the
// segments that have the bin and observe the neuron. It is NaN where there are none.
func (c Counts) MeanRates() (rates [][]float64, start float64, err error) {
	start, bins := math.Inf(1), 0.0
	for _, s := range c.Segments {
		start = min(start, s.Start)
	}
	offset := func(s Segment) float64 { return math.Round((s.Start - start) / c.Width) }
	for _, s := range c.Segments {
		bins = max(bins, offset(s)+float64(s.Bins()))
	}
	if bins*float64(len(c.Neurons.IDs)) > MaxCounts/10 {
		return nil, 0, fmt.Errorf("%.3g bins are too many for a table of rates; use wider ones", bins)
	}
	for n := range c.Neurons.IDs {
		sums, seconds := make([]float64, int(bins)), make([]float64, int(bins))
		for _, s := range c.Segments {
			at := int(offset(s))
			for bin := range s.Bins() {
				if !s.SeesBin(n, bin) {
					continue
				}
				sums[at+bin] += float64(s.Values[n][bin])
				seconds[at+bin] += c.Width
			}
		}
		for bin := range sums {
			sums[bin] /= seconds[bin]
		}
		rates = append(rates, sums)
	}
	return rates, start, nil
}
