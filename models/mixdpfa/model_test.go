package mixdpfa

import (
	"math"
	"reflect"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func TestHeldOutCountsAndThreadsChangeNoDraw(t *testing.T) {
	sim, err := Scenario{Clusters: 2, NeuronsEach: 3, Dimension: 1, Bins: 100, BaselineSD: 0.7, FactorSD: 0.2}.Simulate(1, 1)
	fixture.Check(t, err)
	config := DefaultConfig()
	config.Warmup, config.HeldOut, config.HeldOutBins = 30, 0.2, 4
	m, err := NewModel(sim.Trials, config)
	fixture.Check(t, err)
	for n, own := range m.neurons {
		for _, h := range own.hidden {
			sim.Trials[0].Counts[n][h.bin] += 7
		}
	}
	changed, err := NewModel(sim.Trials, config)
	fixture.Check(t, err)
	first, second := m.Sample(1, 20, 1, 1), changed.Sample(1, 20, 1, 3)
	if !reflect.DeepEqual(first.Trace, second.Trace) || first.Score.Test == second.Score.Test {
		t.Errorf("the scores are %v and %v", first.Score, second.Score)
	}
}

func TestKnownClustersStay(t *testing.T) {
	sim, err := Scenario{Clusters: 2, NeuronsEach: 2, Dimension: 1, Bins: 100, BaselineSD: 1, FactorSD: 0.2}.Simulate(1, 1)
	fixture.Check(t, err)
	config := DefaultConfig()
	config.Warmup, config.Known = 30, []int32{0, 1, 0, 1}
	m, err := NewModel(sim.Trials, config)
	fixture.Check(t, err)
	if labels := m.Sample(1, 20, 1, 1).Partitions.MaxPEAR; !reflect.DeepEqual(labels, config.Known) {
		t.Error(labels)
	}
}

// The two scores are of different counts, so either can be the higher. The true rates say what each should be near.
func TestAFitBeatsTheTruthOnlyOnCountsThatItSaw(t *testing.T) {
	sim, err := Scenario{Clusters: 3, NeuronsEach: 4, Dimension: 1, Bins: 300, BaselineSD: 0.8, FactorSD: 0.2}.Simulate(1, 1)
	fixture.Check(t, err)
	rates := vec.Grid[float32](len(sim.LogRates), 300)
	for n, logRates := range sim.LogRates {
		for bin, logRate := range logRates {
			rates[n][bin] = float32(math.Exp(logRate))
		}
	}
	config := DefaultConfig()
	config.Warmup, config.HeldOut, config.HeldOutBins = 100, 0.2, 3
	for config.HeldOutSeed = range 3 {
		m, err := NewModel(sim.Trials, config)
		fixture.Check(t, err)
		if fit, truth := m.Sample(1, 100, 1, 1).Score, m.score(rates); !(fit.Train > truth.Train && fit.Test < truth.Test && fit.Test > 0) {
			t.Errorf("the fit scores %.3f and %.3f held out, and the truth %.3f and %.3f", fit.Train, fit.Test, truth.Train, truth.Test)
		}
	}
}
