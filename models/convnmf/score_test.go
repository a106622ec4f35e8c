package convnmf

import (
	"math"
	"testing"

	"github.com/spikebook/spikebook/models"
)

func TestScoreIsThePoissonLogLikelihoodLessThatOfSteadyFiring(t *testing.T) {
	// The rate is 1 a second for 4 s, but 7 from 1 to 1.5 s.
	fit := Fit{BinWidth: 0.5, Patterns: [][][]float64{{{1}}}, Activations: [][]float64{{0, 0, 3, 0, 0, 0, 0, 0}}, Baseline: []float64{0.5}}
	train := models.Spikes{Neurons: 1, Stop: 4, Time: []float64{0.2, 1.1, 1.3}, Neuron: make([]int32, 3)}
	test := models.Spikes{Neurons: 1, Stop: 4, Time: []float64{1.2, 3}, Neuron: make([]int32, 2)}
	const steady, scale = 3.5 / 4, 0.2 / 0.8
	rate := func(fitted float64) float64 { return scale * (0.99*fitted + 0.01*steady) }
	want := (math.Log(rate(7)*rate(1)) - 0.5*rate(7) - 3.5*rate(1) - 2*math.Log(scale*steady) + 4*scale*steady) / 4
	if got := fit.Score(train, test, 0.2)[0]; math.Abs(got-want) > 1e-12 {
		t.Errorf("got %v, want %v", got, want)
	}
}
