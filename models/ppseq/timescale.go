package ppseq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/models"
)

const (
	// The estimate uses at most this many neurons, and this many of their spikes.
	timescaleNeurons = 128
	timescaleSpikes  = 30_000
	// lagStep is the ratio between the lags tried. It is irrational, so that lags
	// do not tie with the ticks of a sample clock.
	lagStep = 1.618033988749895
	// Evidence for an estimate, in standard deviations.
	weakEvidence, strongEvidence = 4, 15
)

// candidateDurations returns guesses at the length of a sequence, best first.
func candidateDurations(data *Data) []float64 {
	var guesses []float64
	longest := data.Duration() / math.Pi
	guess, z := estimateDuration(data)
	if z > weakEvidence {
		guesses = []float64{guess, guess / 3, min(guess*3, longest)}
	}
	if z > strongEvidence {
		return guesses
	}
	// Sequences too weak to show in pairs may still show in a fit.
	for _, spikes := range []float64{90, 30, 270} {
		guess := min(spikes/data.rate(), longest)
		if !slices.ContainsFunc(guesses, func(other float64) bool { return max(guess/other, other/guess) < 2.5 }) {
			guesses = append(guesses, guess)
		}
	}
	return guesses
}

// estimateDuration guesses the length of a sequence from the lag at which pairs
// of neurons stop firing together. For each lag ℓ and each ordered pair, it
// compares the number of spike pairs less than ℓ apart with the number between ℓ
// and 2ℓ apart. Slow drift cancels in that contrast. Bursts inflate it, so the
// same contrast is subtracted for spike trains slid against one another.
func estimateDuration(data *Data) (duration, z float64) {
	times, neurons, count, span := timescaleSample(data)
	slidTimes, slidNeurons := slide(times, neurons, span)
	for lag := span / (5 * math.Pi); lag > span/float64(len(times)*count); lag /= lagStep {
		excess := lagContrast(times, neurons, count, lag) - lagContrast(slidTimes, slidNeurons, count, lag)
		// By chance, the excess has a standard deviation of about 2 × count.
		if evidence := excess / float64(2*count); evidence > z {
			duration, z = 2*lag, evidence
		}
	}
	return duration, z
}

// timescaleSample returns the spikes of evenly chosen neurons in the middle of
// the recording, with times from 0 to span and neurons numbered from 0 to count.
func timescaleSample(data *Data) (times []float64, neurons []int32, count int, span float64) {
	stride := (data.Neurons + timescaleNeurons - 1) / timescaleNeurons
	part, _ := data.excerpt(timescaleSpikes*stride, 0.5)
	number := make([]int32, data.Neurons)
	for rank, n := range part.busiest {
		number[n] = -1
		if rank%stride == 0 {
			number[n] = int32(count)
			count++
		}
	}
	for i, n := range part.Neuron {
		if number[n] >= 0 {
			times, neurons = append(times, part.Time[i]-part.Start), append(neurons, number[n])
		}
	}
	return times, neurons, count, part.Duration()
}

// slide rotates each neuron's spikes around the span by a different amount.
func slide(times []float64, neurons []int32, span float64) ([]float64, []int32) {
	var slid models.Spikes
	slid.Time, slid.Neuron = make([]float64, len(times)), slices.Clone(neurons)
	for i, t := range times {
		slid.Time[i] = math.Mod(t+span*lagStep*float64(neurons[i]), span)
	}
	slid.Sort()
	return slid.Time, slid.Neuron
}

// lagContrast sums a chi-squared statistic over the ordered pairs of neurons.
func lagContrast(times []float64, neurons []int32, count int, lag float64) float64 {
	near, far := make([]float64, count*count), make([]float64, count*count)
	inNear, inFar := make([]float64, count), make([]float64, count)
	nearEnd, farEnd := 0, 0
	for i, t := range times {
		if t+2*lag > times[len(times)-1] {
			break
		}
		for ; farEnd < len(times) && times[farEnd] < t+2*lag; farEnd++ {
			inFar[neurons[farEnd]]++
		}
		for ; nearEnd < farEnd && times[nearEnd] < t+lag; nearEnd++ {
			inFar[neurons[nearEnd]]--
			inNear[neurons[nearEnd]]++
		}
		inNear[neurons[i]]--
		row := int(neurons[i]) * count
		floats.Add(near[row:][:count], inNear)
		floats.Add(far[row:][:count], inFar)
	}
	total := 0.0
	for pair := range near {
		if sum := near[pair] + far[pair]; sum > 0 && pair/count != pair%count {
			total += (near[pair]-far[pair])*(near[pair]-far[pair])/sum - 1
		}
	}
	return total
}
