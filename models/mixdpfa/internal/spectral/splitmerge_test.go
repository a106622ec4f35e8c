package spectral

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/surrogate"
)

const pairedNeurons = 24

// twoPopulations returns a sampler of series in which neuron n follows the smooth baseline n modulo 2.
func twoPopulations(dimensions []float64, rng *random.Source) *Sampler {
	const bins, length, baselineSD = 600, 5, 0.5
	baselines := [][]float64{surrogate.Smooth(bins, length, rng), surrogate.Smooth(bins, length, rng)}
	var series [][]float64
	for n := range pairedNeurons {
		own := rng.Normals(make([]float64, bins))
		floats.AddScaled(own, baselineSD, baselines[n%2])
		series = append(series, own)
	}
	mixture := partition.MixtureOfMixtures{Items: pairedNeurons, Stop: 0.2, Concentration: 1}
	priors := Priors{Partition: partition.NewMixtureOrNone(mixture, 0.5, 0.99), Dimensions: dimensions, LeastMembers: 3}
	return NewSampler(NewData(series, make([]Caution, pairedNeurons), bins, bins-1), priors, new(State), rng)
}

// With no warm-up and no search, only an accepted split or merge can change the number of populations.
func TestExactMovesMendTheNumberOfPopulations(t *testing.T) {
	const seeds, settling, sweeps = 3, 10, 60
	withFactors, noFactors := []float64{0.5, 0.3, 0.2}, []float64{1}
	for name, test := range map[string]struct {
		label      func(neuron int32) int32
		dimensions []float64
	}{
		"each cut in two":           {func(n int32) int32 { return n % 4 }, withFactors},
		"none is found yet":         {func(n int32) int32 { return n }, withFactors},
		"both as one":               {func(int32) int32 { return 0 }, noFactors},
		"both as one with a factor": {func(int32) int32 { return 0 }, withFactors},
	} {
		for seed := range random.Key(seeds) {
			s := twoPopulations(test.dimensions, random.New(seed))
			var start []int32
			for n := range int32(pairedNeurons) {
				start = append(start, test.label(n))
			}
			s.Start(start)
			for range settling {
				s.Sweep(Growing, 0)
			}
			for range sweeps {
				s.Sweep(Exact, 2)
			}
			homes := []int{s.find(0), s.find(1)}
			var got []int
			for n := range pairedNeurons {
				got = append(got, s.find(n))
			}
			if len(s.Clusters) != 3 || homes[0] == homes[1] || !slices.Equal(got, slices.Repeat(homes, pairedNeurons/2)) {
				t.Errorf("%s, seed %d: got the clusters %v, want two that alternate", name, seed, got)
			}
		}
	}
}
