package convnmf

import (
	"math"
	"reflect"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/ppseq"
)

func TestTheLossFallsAndIsThatOfTheFactors(t *testing.T) {
	sim, err := ppseq.Scenario{
		Neurons: 20, Types: 2, Duration: 60, SequenceDuration: 1, Width: 0.05, EventRate: 0.4,
		AmplitudeMean: 30, AmplitudeVariance: 30, BackgroundRate: 0.3,
	}.Simulate(1)
	fixture.Check(t, err)
	config := DefaultConfig(2)
	config.Duration, config.BinWidth, config.Sparsity = 1.5, 0.05, 0.5
	fit, err := Run(t.Context(), sim.Spikes, config, 1, 1)
	fixture.Check(t, err)
	if again, _ := Run(t.Context(), sim.Spikes, config, 1, 3); !reflect.DeepEqual(fit, again) {
		t.Error("the fit depends on the threads")
	}
	for i := config.Iterations / 2; i < len(fit.Losses); i++ {
		if fit.Losses[i] > fit.Losses[i-1]*(1+1e-12) {
			t.Errorf("the loss rose in iteration %d", i)
		}
	}
	data, squares := bin(sim.Spikes, config), 0.0
	for n, bins := range data.binsOf {
		counts := make([]float64, data.bins)
		for _, b := range bins {
			for i, weight := range data.kernel {
				counts[int(b)+i-len(data.kernel)/2] += weight
			}
		}
		for b, count := range counts {
			residual := count - fit.Baseline[n] - fit.contribution(0, n, b) - fit.contribution(1, n, b)
			squares += residual * residual
		}
	}
	if want := 1 - squares/data.variation; math.Abs(fit.Explained-want) > 1e-9 || want < 0.4 {
		t.Errorf("it claims to explain %g, and explains %g", fit.Explained, want)
	}
}
