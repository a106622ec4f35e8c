package ppseq

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/internal/random"
	"github.com/spikebook/spikebook/models/nsp"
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

// slotsOf lays a state out as one block does, with every third event a guest.
func slotsOf(k *kernel, st *state) []nsp.Slot[cluster] {
	members := make([][]int32, len(st.Partition.Clusters)+1)
	for s, parent := range st.Partition.Parent {
		members[parent] = append(members[parent], int32(s))
	}
	slots := []nsp.Slot[cluster]{{}}
	for i, c := range st.Partition.Clusters {
		slot := nsp.Slot[cluster]{Cluster: c, Mass: float64(c.Size), OwnMass: float64(c.Size - 1), To: int32(k.data.Len())}
		if k.Gather(&slot.Params, &slot.Params, members[i+1]); i%3 == 2 {
			slot.Guest, slot.OwnMass, slot.From, slot.To = true, slot.Mass, c.First, c.Last
		}
		slots = append(slots, slot)
	}
	return slots
}

func plainWeight(k *kernel, slot nsp.Slot[cluster], spike int, own bool) float64 {
	density := make([]float64, 1)
	switch {
	case spike < int(slot.From) || spike >= int(slot.To) || own && slot.OwnMass == 0:
		return 0
	case slot.Guest:
		k.Densities(&slot.Params, spike, density)
		return slot.Mass * density[0]
	case own:
		k.Remove(&slot.Params, spike)
		return slot.OwnMass * k.Predictive(&slot.Params, spike)
	}
	return slot.Mass * k.Predictive(&slot.Params, spike)
}

func TestScreenMatchesPlainWeightsAndBoundsTheRest(t *testing.T) {
	const newScale, grid = 0.7, 100
	farEvents := 0
	for seed := range uint64(4) {
		sim, config := messy(t, seed, 60)
		st, k := trueState(sim), newKernel(index(sim.Spikes), config)
		k.set(&st.Params)
		slots, s := slotsOf(k, st), &screen{kernel: k}
		for spike, own := range st.Partition.Parent {
			near := make([]bool, len(slots))
			if s.Focus(slots, spike, spike+1, near); own != 0 && !near[own] {
				continue
			}
			background, alone := k.Baseline(spike)
			weights, nearTotal, farTotal := map[int32]float64{0: background, nsp.NewCluster: newScale * alone}, 0.0, 0.0
			for i := int32(1); int(i) < len(slots); i++ {
				if weight := plainWeight(k, slots[i], spike, i == own); near[i] {
					weights[i], nearTotal = weight, nearTotal+weight
				} else {
					farTotal, farEvents = farTotal+weight, farEvents+1
				}
			}
			picks := map[int32]float64{}
			for u := range grid {
				choice, _ := s.Choose(spike, own, newScale, (float64(u)+0.5)/grid)
				picks[choice]++
			}
			// Densities bottom out at exp(-200) times their peak.
			if weights[nsp.Far] = s.query.After; farTotal > s.query.After+1e-80 {
				t.Fatalf("seed %d, spike %d: far events weigh %g, above the bound %g", seed, spike, farTotal, s.query.After)
			}
			if math.Abs(s.query.Total-nearTotal) > 1e-7*nearTotal+1e-80 {
				t.Fatalf("seed %d, spike %d: near events weigh %g, want %g", seed, spike, s.query.Total, nearTotal)
			}
			for choice, weight := range weights {
				if want := grid * weight / (s.query.Before + nearTotal + s.query.After); math.Abs(picks[choice]-want) > 1 {
					t.Fatalf("seed %d, spike %d: choice %d takes %g of the grid, want %.2f", seed, spike, choice, picks[choice], want)
				}
			}
		}
	}
	if farEvents < 10_000 {
		t.Errorf("only %d events were far, too few to test the bound", farEvents)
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
