package spectral

import (
	"fmt"
	"math"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/stattest"
)

// A weight is the target over the proposal, so its mean is the target's integral over both lines, which a grid gives.
// This sees a wrong chance of a line far more clearly than a test of the joint distribution does.
func TestWeightsOnLinesAverageToTheirIntegral(t *testing.T) {
	const (
		worlds, draws = 5, 4000
		// The grid covers six standard deviations of a loading's prior on either side.
		reach, step = 6 * baselineSpread, 0.01
	)
	s, rng := toy(), random.New(3)
	lines := [2]line{{0.7, 0.6}, {0.7, -0.9}}
	for world := range worlds {
		drawWorld(s, study{clustered: 3, paths: 2, allPaths: 2}, rng)
		whole, c := s.Clusters[1], s.candidate(0)
		neuron := s.data.take(whole, whole.Members[0].Neuron).Neuron
		c.consider(s, whole, neuron)

		integral := 0.0
		for _, l := range lines {
			for loading := 1 - reach; loading < 1+reach; loading += step {
				logLikelihood := c.logPosterior(l.at(loading)) - logLoadingsPrior(l.at(loading))
				integral += step * math.Exp(logLikelihood+logLoadingPrior(0, loading))
			}
		}
		integral /= math.Sqrt(2 * math.Pi) // which the weights leave out of both prior and proposal

		misses := make([]float64, draws)
		for i := range misses {
			k, loading := c.proposeOn(lines)
			misses[i] = math.Exp(c.logWeightOn(lines, k, loading))/integral - 1
		}
		stattest.ZeroMean(t, fmt.Sprintf("world %d, a weight over the integral, less 1", world), misses)
	}
}
