package mixdpfa

import (
	"reflect"
	"testing"

	"github.com/spikebook/spikebook/internal/fixture"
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
