package convnmf

import (
	"cmp"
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

// Responses returns them by type and then by neuron.
func (f *Fit) Responses() [][]Response {
	responses := make([][]Response, len(f.Patterns))
	for r, pattern := range f.Patterns {
		total := f.size(r)
		for _, lags := range pattern {
			resp := Response{Width: f.BinWidth}
			if area, peak := floats.Sum(lags), floats.MaxIdx(lags); area > 0 {
				resp = Response{area / total, (float64(peak) - float64(len(lags)-1)/2) * f.BinWidth, area / lags[peak] / math.Sqrt(2*math.Pi) * f.BinWidth}
			}
			responses[r] = append(responses[r], resp)
		}
	}
	return responses
}

// size is the number of spikes in a pattern.
func (f *Fit) size(r int) float64 { return floats.Sum(slices.Concat(f.Patterns[r]...)) }

// Centre returns the time of the middle of a pattern that starts in the given bin.
func (f *Fit) Centre(bin int) float64 { return f.Start + (float64(bin)+float64(f.Lags())/2)*f.BinWidth }

// Spikes returns each type's activations as numbers of spikes.
func (f *Fit) Spikes() [][]float64 {
	spikes := make([][]float64, len(f.Activations))
	for r, activations := range f.Activations {
		spikes[r] = floats.ScaleTo(make([]float64, len(activations)), f.size(r), activations)
	}
	return spikes
}

// An Event is a run of activations.
type Event struct {
	Type            int
	Time, Amplitude float64 // its mean time, and its spikes
}

// Events returns, in time order, the runs of activations with at least a fifth of the
// spikes of their type's largest. Runs end at two empty bins.
func (f *Fit) Events() (events []Event) {
	for r, spikes := range f.Spikes() {
		runs, last, largest := []Event{}, -9, 0.0
		for bin, amount := range spikes {
			if amount == 0 {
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

// Bin returns the bin of a time, held within the fit's bins.
func (f *Fit) Bin(time float64) int {
	return int(min(max((time-f.Start)/f.BinWidth+1e-6, 0), float64(len(f.Activations[0])-1)))
}

// Contribution returns a type's part of a neuron's fitted count in a bin.
func (f *Fit) Contribution(r, neuron, bin int) (count float64) {
	activations := f.Activations[r]
	for lag, weight := range f.Patterns[r][neuron] {
		count += weight * activations[(bin-lag+len(activations))%len(activations)]
	}
	return count
}
