package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// An oracle is told more of the truth than any model is, so its mistakes show how much the spikes can say.

// ResponseOracle labels the trials that Responses made. It knows the three jumps and the range of latencies, and
// gives each neuron the jump under which the share of its spikes that come after that range is most probable.
func ResponseOracle(trials []models.Trial, earliest, latest int) (labels []int) {
	before, bins := -trials[0].First, trials[0].Bins()
	for n := range trials[0].Counts {
		var early, late float64
		for _, trial := range trials {
			early += float64(total(trial.Counts[n][:before+earliest]))
			late += float64(total(trial.Counts[n][before+latest:]))
		}
		var logLikelihoods []float64
		for _, jump := range jumps {
			exposure := float64(before+earliest) + float64(bins-before-latest)*math.Exp(jump)
			logLikelihoods = append(logLikelihoods, late*jump-(early+late)*math.Log(exposure))
		}
		labels = append(labels, floats.MaxIdx(logLikelihoods))
	}
	return labels
}

// PopulationOracle labels the trains that Populations made. For each neuron it knows the gains' length scale and
// the labels of all the others, and chooses the population whose other members it follows most closely at that scale.
func (trains Trains) PopulationOracle(truth []int, populations int, length float64) (labels []int) {
	var own [][]float64
	sums := vec.Grid[float64](populations, len(trains[0]))
	for n, counts := range trains {
		own = append(own, atScale(counts, length))
		floats.Add(sums[truth[n]], own[n])
	}
	for n := range trains {
		floats.Sub(sums[truth[n]], own[n])
		var scores []float64
		for _, others := range sums {
			scores = append(scores, vec.Dot(own[n], others)/floats.Norm(others, 2))
		}
		labels = append(labels, floats.MaxIdx(scores))
		floats.Add(sums[truth[n]], own[n])
	}
	return labels
}

// atScale returns the square roots of counts without what is much faster or slower than a length. They are
// weighted by their mean over their variance, as a gain's effect over its noise would be.
func atScale(counts []int32, length float64) []float64 {
	const fastest, slowest = 0.5, 5 // lengths
	roots := make([]float64, len(counts))
	for t, count := range counts {
		roots[t] = math.Sqrt(float64(count))
	}
	passed := blurred(roots, fastest*length)
	floats.Sub(passed, blurred(roots, slowest*length))
	if squares := vec.Dot(passed, passed); squares > 0 {
		floats.Scale(vec.Sum(roots)/squares, passed)
	}
	return passed
}

// blurred returns the means of values under a normal kernel.
func blurred(values []float64, width float64) []float64 {
	reach := int(3*width) + 1
	weights := make([]float64, 2*reach+1)
	for i := range weights {
		z := float64(i-reach) / width
		weights[i] = math.Exp(-z * z / 2)
	}
	means := make([]float64, len(values))
	for t := range means {
		from, to := max(t-reach, 0), min(t+reach+1, len(values))
		inRange := weights[from-t+reach : to-t+reach]
		means[t] = vec.Dot(inRange, values[from:to]) / vec.Sum(inRange)
	}
	return means
}
