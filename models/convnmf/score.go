package convnmf

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
)

// Thin deals each spike to the test set with the given probability. The two sets of a Poisson
// process are independent, and their rates are in proportion.
func Thin(spikes models.Spikes, fraction float64, seed uint64) (train, test models.Spikes) {
	train = models.Spikes{Neurons: spikes.Neurons, Start: spikes.Start, Stop: spikes.Stop}
	test = train
	rng := random.New(random.Key(seed))
	for i, time := range spikes.Time {
		set := &train
		if rng.Float64() < fraction {
			set = &test
		}
		set.Time, set.Neuron = append(set.Time, time), append(set.Neuron, spikes.Neuron[i])
	}
	return train, test
}

// Score takes the sets that Thin made, of which the first was fitted. It returns each neuron's Poisson
// log-likelihood of its test spikes, less that of steady firing, for each second. A hundredth of
// the rate is steady, since least squares can leave a rate of 0.
func (f *Fit) Score(train, test models.Spikes, fraction float64) []float64 {
	const steadyShare = 0.01
	counts, scores := train.Counts(), make([]float64, train.Neurons)
	steady := func(n int) float64 { return (float64(counts[n]) + 0.5) / train.Duration() }
	for i, time := range test.Time {
		n := int(test.Neuron[i])
		count := f.Baseline[n]
		for r := range f.Patterns {
			count += f.contribution(r, n, f.bin(time))
		}
		scores[n] += math.Log(steadyShare + (1-steadyShare)*count/f.BinWidth/steady(n))
	}
	totals := make([]float64, len(f.Patterns))
	for r, activations := range f.Activations {
		totals[r] = floats.Sum(activations)
	}
	for n := range scores {
		expected := f.Baseline[n] * train.Duration() / f.BinWidth
		for r, pattern := range f.Patterns {
			expected += floats.Sum(pattern[n]) * totals[r]
		}
		surplus := (1 - steadyShare) * (expected - steady(n)*train.Duration()) * fraction / (1 - fraction)
		scores[n] = (scores[n] - surplus) / train.Duration()
	}
	return scores
}
