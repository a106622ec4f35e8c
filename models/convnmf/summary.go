package convnmf

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Response sums up a neuron's part in a pattern, in PP-Seq's terms.
type Response struct {
	Weight float64 // its share of the pattern
	Offset float64 // seconds from the pattern's middle to its peak
	Width  float64 // that of a Gaussian with its area and its peak
}

// Responses returns each neuron's part in each pattern, by type and then by neuron.
func (f *Fit) Responses() [][]Response {
	responses := make([][]Response, len(f.Patterns))
	for r, pattern := range f.Patterns {
		total := f.Size(r)
		for _, lags := range pattern {
			resp := Response{Width: f.BinWidth}
			if area, peak := floats.Sum(lags), floats.MaxIdx(lags); area > 0 {
				resp = Response{area / total, f.Offset(peak), area / lags[peak] / math.Sqrt(2*math.Pi) * f.BinWidth}
			}
			responses[r] = append(responses[r], resp)
		}
	}
	return responses
}

// Size returns the number of spikes in a type's pattern.
func (f *Fit) Size(r int) float64 { return floats.Sum(slices.Concat(f.Patterns[r]...)) }

// Centre returns the time of the middle of a pattern that starts in the given bin.
func (f *Fit) Centre(bin int) float64 { return f.Start + (float64(bin)+float64(f.Lags())/2)*f.BinWidth }

// Spikes returns each type's activations as numbers of spikes.
func (f *Fit) Spikes() [][]float64 {
	spikes := make([][]float64, len(f.Activations))
	for r, activations := range f.Activations {
		spikes[r] = floats.ScaleTo(make([]float64, len(activations)), f.Size(r), activations)
	}
	return spikes
}

// An Event is a run of activations.
type Event struct {
	Type            int
	Time, Amplitude float64 // its mean time, and its spikes
}

// Events returns, in time order, the runs of activations with at least a fifth of the
// spikes of their type's largest. Runs end at two bins below a twentieth of the peak.
func (f *Fit) Events() (events []Event) {
	for r, spikes := range f.Spikes() {
		runs, last, largest, floor := []Event{}, -9, 0.0, floats.Max(spikes)/20
		for bin, amount := range spikes {
			if amount <= floor {
				continue
			}
			if bin > last+2 {
				runs = append(runs, Event{Type: r})
			}
			run := &runs[len(runs)-1]
			run.Amplitude += amount
			run.Time += (f.Centre(bin) - run.Time) * amount / run.Amplitude
			last, largest = bin, max(largest, run.Amplitude)
		}
		events = append(events, slices.DeleteFunc(runs, func(e Event) bool { return e.Amplitude < largest/5 })...)
	}
	slices.SortStableFunc(events, func(a, b Event) int { return cmp.Compare(a.Time, b.Time) })
	return events
}

// Offset returns the seconds from a pattern's middle to one of its lags.
func (f *Fit) Offset(lag int) float64 { return (float64(lag) - float64(f.Lags()-1)/2) * f.BinWidth }

// bin returns the bin of a time, held within the fit's bins.
func (f *Fit) bin(time float64) int {
	return int(min(max((time-f.Start)/f.BinWidth+1e-6, 0), float64(len(f.Activations[0])-1)))
}

// contribution returns a type's part of a neuron's fitted count in a bin.
func (f *Fit) contribution(r, neuron, bin int) (count float64) {
	activations := f.Activations[r]
	for lag, weight := range f.Patterns[r][neuron] {
		count += weight * activations[(bin-lag+len(activations))%len(activations)]
	}
	return count
}

// Cause returns the type that adds most to a neuron's rate at a time, or -1 for the baseline.
func (f *Fit) Cause(neuron int, time float64) int {
	parts := []float64{f.Baseline[neuron]}
	for r := range f.Patterns {
		parts = append(parts, f.contribution(r, neuron, f.bin(time)))
	}
	return floats.MaxIdx(parts) - 1
}

// Rates returns each neuron's fitted rate, in spikes a second, averaged over the fit's
// bins that touch each of the given ones.
func (f *Fit) Rates(start, width float64, bins int) [][]float64 {
	rates := grid(len(f.Baseline), bins)
	for n, row := range rates {
		for i := range row {
			from, to := f.bin(start+float64(i)*width), f.bin(start+float64(i+1)*width)+1
			for r := range f.Patterns {
				for bin := from; bin < to; bin++ {
					row[i] += f.contribution(r, n, bin)
				}
			}
			row[i] = (row[i]/float64(to-from) + f.Baseline[n]) / f.BinWidth
		}
	}
	return rates
}

// Order sorts the neurons by the type in which they have most weight, and by their offset in it.
func (f *Fit) Order() (order []int) {
	responses, preferred := f.Responses(), make([]int, len(f.Baseline))
	for n := range preferred {
		order = append(order, n)
		for r := range responses {
			if responses[r][n].Weight > responses[preferred[n]][n].Weight {
				preferred[n] = r
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(preferred[a]-preferred[b], cmp.Compare(responses[preferred[a]][a].Offset, responses[preferred[b]][b].Offset))
	})
	return order
}

// Validate reports a stored fit whose parts do not fit together.
func (f *Fit) Validate(neurons int) error {
	sound := neurons > 0 && len(f.Baseline) == neurons && len(f.Patterns) > 0 && len(f.Patterns) == len(f.Activations) && f.BinWidth > 0
	for r := 0; sound && r < len(f.Patterns); r++ {
		sound = len(f.Patterns[r]) == neurons && len(f.Activations[r]) == len(f.Activations[0]) && len(f.Activations[r]) >= f.Lags() &&
			!slices.ContainsFunc(f.Patterns[r], func(lags []float64) bool { return len(lags) == 0 || len(lags) != f.Lags() })
	}
	if !sound {
		return errors.New("its factors do not match its neurons")
	}
	return nil
}
