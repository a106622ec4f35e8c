package ccgpfa

import (
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// plainMoments returns those of a neuron's f at a place.
func plainMoments(s *state, w neuron, place int) (mean, square float64) {
	var means []float64
	for d, x := range s.Latents {
		means = append(means, x.Mean[place])
		square += x.Variance[place] * (w.Mean[d]*w.Mean[d] + w.Covariance[pair(d, d)])
	}
	means = append(means, 1)
	for i, x := range means {
		mean += w.Mean[i] * x
		for j, y := range means {
			square += x * y * (w.Mean[i]*w.Mean[j] + w.Covariance[pair(i, j)])
		}
	}
	return mean, square
}

func TestAPassSumsEachNeuronsOwnBins(t *testing.T) {
	scenario := PaperScenario(101)
	scenario.Neurons = tileNeurons + 3
	trials, _ := simulate(t, scenario, 1)
	for i := range trials {
		for n := range scenario.Neurons {
			trials[i].Unobserved = append(trials[i].Unobserved, i < n/2%4)
		}
	}
	f, err := NewFitter(trials, DefaultConfig(3), 1)
	fixture.Check(t, err)
	f.Step(1)
	s := &f.at.State
	for _, places := range [][]int{f.everywhere, {0, 1, 5, 40, 41, 99, 100}} {
		f.pass.run(s, f.data, &f.config, places, 1, forNoise, 1)
		for n, w := range s.Neurons {
			own, want := &f.data.neurons[n], 0.0
			for _, place := range places {
				mean, square := plainMoments(s, w, place)
				r := row{[]float64{float64(own.sums[place])}, []float64{float64(own.repeats[place])}, []float64{mean}, []float64{square}, []float64{0}, []float64{0}, []float64{0}, []float64{0}}
				want += f.config.sites(&r, w.Noise.Value).bound
			}
			if got := f.pass.tallies[n].bound; !scalar.EqualWithinRel(got, want, 1e-9) {
				t.Errorf("neuron %d over %d places: the bound is %g, not %g", n, len(places), got, want)
			}
		}
	}
}
