package ppseq

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// messy simulates overlapping, warped events whose widths have a heavy tail.
func messy(t *testing.T, seed uint64, duration float64) (Simulation, *Config) {
	t.Helper()
	config := DefaultConfig(3)
	config.Priors = Priors{
		Types: 3, TypeConcentration: 5, EventRate: 1.5, AmplitudeMean: 12, AmplitudeVariance: 100,
		ResponseConcentration: 0.3, OffsetPseudoObs: 0.3, WidthPseudoObs: 2, WidthVariance: 0.01,
		BackgroundMean: 10, BackgroundVariance: 4, BackgroundConcentration: 0.5,
		Warps: 5, MaxWarp: 2, WarpVariance: 1,
	}
	config.SequenceDuration, config.SplitMergeWindow = 1, 1
	config.SplitMerges, config.SplitMergesInWarmup = 5, 5
	sim, err := Simulate(config.Priors, config.DrawParams(12, seed), duration, seed)
	if err != nil {
		t.Fatal(err)
	}
	return sim, &config
}

func plainIntensity(draw Draw, n int32, time float64) (byEvent []float64, total float64) {
	for _, e := range draw.Events {
		resp := draw.Params.Responses[e.Type][n]
		density := distuv.Normal{Mu: e.Time + e.Warp*resp.Offset, Sigma: e.Warp * resp.Width()}.Prob(time)
		byEvent = append(byEvent, e.Amplitude*resp.Weight*density)
	}
	return byEvent, draw.Params.Background[n] + sum(byEvent)
}

func TestLogLikelihoodIsEquation36(t *testing.T) {
	for seed := range uint64(5) {
		sim, _ := messy(t, seed, 40)
		want := -sim.Truth.Params.backgroundRate() * 40
		for s, time := range sim.Spikes.Time {
			_, rate := plainIntensity(sim.Truth, sim.Spikes.Neuron[s], time)
			want += math.Log(rate)
		}
		for _, e := range sim.Truth.Events {
			want -= e.Amplitude
		}
		if got := LogLikelihood(index(sim.Spikes), sim.Truth); math.Abs(got-want) > 1e-6 {
			t.Errorf("seed %d: got %.8f, want %.8f", seed, got, want)
		}
	}
}

func TestOutermostIsAWeightedQuantile(t *testing.T) {
	rng := random.New(1)
	for size := 1; size < 40; size++ {
		edges := make([]edge, size)
		for i := range edges {
			edges[i] = edge{float64(i), 1}
		}
		random.Shuffle(rng, edges)
		drop := rng.IntN(size + 2)
		if got, want := outermost(edges, float64(drop)+0.5), float64(max(size-1-drop, 0)); got != want {
			t.Errorf("dropping %d of %d: got %g, want %g", drop, size, got, want)
		}
	}
}

func TestSweepAllocatesNothingPerSpikeOrEvent(t *testing.T) {
	sim, config := messy(t, 1, 400)
	s, st, n := newSampler(index(sim.Spikes), config), trueState(sim), 0
	sweep := func() {
		s.sweep(st, config.routine(n, 1, 5, 1), random.Key(n), 1)
		s.logLikelihood(st, 1)
		n++
	}
	for range 150 {
		sweep()
	}
	// What remains is a closure for each parallel loop, and buffers growing now and then.
	if allocations := testing.AllocsPerRun(48, sweep); allocations > 20 {
		t.Errorf("%g allocations a sweep, for %d events", allocations, len(st.Partition.Clusters))
	}
}
