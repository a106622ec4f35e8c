package mixdpfa

import (
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
)

// A neuron that is silent but for rare bursts has a posterior far from normal.
func TestWarmUpNeverFitsSparseBurstsWorseThanItBegan(t *testing.T) {
	rng, trials := random.New(1), make([]models.Trial, 80)
	for i := range trials {
		trials[i].Counts = vec.Grid[int32](1, 10)
		for bin := range 10 {
			if rng.Float64() < 0.08 {
				trials[i].Counts[0][bin] = int32(rng.Poisson(4))
			}
		}
	}
	m, err := NewModel(trials, DefaultConfig())
	fixture.Check(t, err)
	for number, trace := range m.Sample(4, 1, 1, 1).Trace.Chains {
		logs := trace[0]
		if first, least, last := logs[0], slices.Min(logs), logs[len(logs)-1]; !(least > 1.1*first && last > 0.75*first) {
			t.Errorf("chain %d: the log-likelihood began at %.0f, fell to %.3g and ended at %.0f", number, first, least, last)
		}
	}
}

func TestWarmUpReplacesPathsWhereThePosteriorIsNearlyNormal(t *testing.T) {
	w := ragged(t, 10, 200)
	c := &cluster{Dynamics: []dynamics{{0, 0.9, 0.01}}, Paths: vec.Grid[float64](1, w.bins), Mode: vec.Grid[float64](1, w.bins)}
	for n := range w.neurons {
		c.add(n, []float64{w.logRate(n)})
	}
	for range 100 {
		before := slices.Clone(c.Paths[0])
		w.redrawPaths(c)
		if slices.Equal(before, c.Paths[0]) {
			t.Fatal("a draw was refused")
		}
	}
}
