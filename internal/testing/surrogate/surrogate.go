// Package surrogate makes counts whose structure is known, for testing the count models: neurons that
// share nothing, and structure planted in them. It works on real spike trains and on simulated ones.
package surrogate

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// Trains are counts by neuron, and then by bin of one continuous stretch.
type Trains [][]int32

// Rotate rotates each neuron by a random lag of its own, so that the neurons share nothing.
func (trains Trains) Rotate(rng *random.Source) (rotated Trains) {
	for _, counts := range trains {
		lag := rng.IntN(len(counts))
		rotated = append(rotated, slices.Concat(counts[lag:], counts[:lag]))
	}
	return rotated
}

// Busiest returns up to the given number of neurons with the most spikes, in random order.
func (trains Trains) Busiest(neurons int, rng *random.Source) Trains {
	sorted := slices.Clone(trains)
	slices.SortStableFunc(sorted, func(a, b []int32) int { return total(b) - total(a) })
	sorted = sorted[:min(neurons, len(sorted))]
	random.Shuffle(rng, sorted)
	return sorted
}

// Firing returns the neurons that have at least so many spikes, on average, in a stretch of up to so many bins.
func (trains Trains) Firing(spikes, bins int) Trains {
	return slices.DeleteFunc(slices.Clone(trains), func(counts []int32) bool {
		return total(counts)*min(bins, len(counts)) < spikes*len(counts)
	})
}

func total(counts []int32) (spikes int) {
	for _, count := range counts {
		spikes += int(count)
	}
	return spikes
}

// First returns up to the given number of bins from the start.
func (trains Trains) First(bins int) (first Trains) {
	for _, counts := range trains {
		first = append(first, counts[:min(bins, len(counts))])
	}
	return first
}

// Thin keeps each spike with the chance that keep gives for its neuron and bin.
func (trains Trains) Thin(keep func(neuron, bin int) float64, rng *random.Source) Trains {
	thinned := vec.Grid[int32](len(trains), len(trains[0]))
	for n, counts := range trains {
		for t, count := range counts {
			for range count {
				if rng.Float64() < keep(n, t) {
					thinned[n][t]++
				}
			}
		}
	}
	return thinned
}

// Cut returns consecutive trials of a number of bins, of which some come before time zero.
func (trains Trains) Cut(bins, before int) (trials []models.Trial) {
	for start := 0; start+bins <= len(trains[0]); start += bins {
		trial := models.Trial{First: -before}
		for _, counts := range trains {
			trial.Counts = append(trial.Counts, counts[start:start+bins])
		}
		trials = append(trials, trial)
	}
	return trials
}

// Whole returns the trains as one trial.
func (trains Trains) Whole() []models.Trial { return trains.Cut(len(trains[0]), 0) }

// Smooth returns a Gaussian process of unit variance, with an RBF kernel whose length scale is in bins.
func Smooth(bins int, length float64, rng *random.Source) []float64 {
	reach := int(3*length) + 1
	weights := make([]float64, 2*reach+1)
	for i := range weights {
		z := float64(i-reach) / length
		weights[i] = math.Exp(-z * z)
	}
	norm := math.Sqrt(vec.Dot(weights, weights))
	noise := rng.Normals(make([]float64, bins+len(weights)))
	values := make([]float64, bins)
	for t := range values {
		values[t] = vec.Dot(weights, noise[t:]) / norm
	}
	return values
}

// Populations thins neuron n by the gain of population n modulo the number of populations, which it
// returns as its label. A gain is the logistic function of 1.5 times a Smooth process.
func (trains Trains) Populations(populations int, length float64, rng *random.Source) (planted Trains, labels []int) {
	const depth = 1.5
	var gains [][]float64
	for range populations {
		gains = append(gains, Smooth(len(trains[0]), length, rng))
	}
	for n := range trains {
		labels = append(labels, n%populations)
	}
	keep := func(n, t int) float64 { return 1 / (1 + math.Exp(-depth*gains[labels[n]][t])) }
	return trains.Thin(keep, rng), labels
}

// jumps are the logs of the responses' gains.
var jumps = []float64{1, -1, 0}

// Responses thins neuron n, in trials of a number of bins of which some come before time zero, by the response
// n modulo 3, which it returns as its label: excited by a factor of e, inhibited by as much, or unmoved.
// A response lasts, and begins at a latency of the neuron's own between the two given, in bins.
func (trains Trains) Responses(bins, before, earliest, latest int, rng *random.Source) ([]models.Trial, []int) {
	var labels, onsets []int
	for n := range trains {
		labels = append(labels, n%len(jumps))
		onsets = append(onsets, before+earliest+rng.IntN(latest-earliest+1))
	}
	keep := func(n, t int) float64 {
		if t%bins < onsets[n] {
			return 1 / math.E
		}
		return math.Exp(jumps[labels[n]] - 1)
	}
	return trains.Thin(keep, rng).Cut(bins, before), labels
}
