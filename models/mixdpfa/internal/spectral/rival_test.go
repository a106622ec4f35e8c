package spectral

import (
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// grouped returns a sampler of twoPopulations that has neuron n in population n modulo a number.
func grouped(populations int32) *Sampler {
	s := twoPopulations([]float64{1}, random.New(1))
	var labels []int32
	for n := range int32(pairedNeurons) {
		labels = append(labels, n%populations)
	}
	s.Start(labels)
	for range 5 {
		s.Sweep(Growing, 0)
	}
	return s
}

func TestASamplerAdoptsOnlyAnotherAndBetterGrouping(t *testing.T) {
	for name, test := range map[string]struct {
		own, rival int32
		adopts     bool
	}{
		"its own are joined":      {1, 2, true},
		"its own are cut":         {4, 2, true},
		"the rival's are joined":  {2, 1, false},
		"the rival's are cut":     {2, 4, false},
		"both have the same ones": {2, 2, false},
	} {
		s := grouped(test.own)
		s.Face(grouped(test.rival).Rival())
		if populations := len(s.Clusters) - 1; populations != 2 || s.Adopted != test.adopts {
			t.Errorf("%s: got %d populations and Adopted %v, want 2 and %v", name, populations, s.Adopted, test.adopts)
		}
	}
}

func TestEffortGoesToNeuronsThatSeldomMove(t *testing.T) {
	leaving := make([]float64, 50)
	leaving[0], leaving[1] = 0.001, 0.5
	efforts := labelEfforts(leaving)
	if !(efforts[0] > efforts[1] && efforts[1] > efforts[2] && efforts[2] > 0) {
		t.Errorf("got the efforts %v for a slow, a free and a settled neuron, want them falling and positive", efforts[:3])
	}
	if all := labelEfforts([]float64{0.001, 0.001}); !slices.Equal(all, []float64{1, 1}) {
		t.Errorf("got the efforts %v where all neurons are slow, want the usual 1 each", all)
	}
}
