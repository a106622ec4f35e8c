package ppseq

import (
	"bytes"
	"math"
	"reflect"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/stattest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// The recording is long enough for several blocks, and for a search on an excerpt.
func TestDrawsDoNotDependOnThreadsOrCheckpoints(t *testing.T) {
	t.Parallel()
	sim, config := messy(t, 2, 800)
	config.Starts, config.Reseeds, config.AnnealStages, config.AnnealSweeps = 2, 0, 2, 5
	config.SearchTemperature, config.MaxTemperature = hotSearch, 40
	data := index(sim.Spikes)
	if data.Len() <= config.excerptSpikes(data) {
		t.Fatalf("%d spikes are too few", data.Len())
	}
	run := func(threads, restoreEvery int) Record {
		chain, err := NewChain(data, *config, 7, 0)
		check(t, err)
		for chain.Sweeps() < config.Warmup()+20 {
			chain.Step(threads)
			if chain.Sweeps()%restoreEvery == 0 {
				var checkpoint bytes.Buffer
				check(t, chain.Save(&checkpoint))
				chain, _ = NewChain(data, *config, 7, 0)
				check(t, chain.Restore(&checkpoint))
			}
		}
		return chain.Record()
	}
	if plain := run(1, math.MaxInt); len(plain.Trace) != 20 || !reflect.DeepEqual(plain, run(3, 1)) {
		t.Error("three threads, restored after every sweep, give other draws than one unbroken")
	}
}

func TestStoredDrawsAreBoundedAndEvenlySpaced(t *testing.T) {
	var record Record
	st := &state{Params: newParams(1, 1)}
	for i := range 5000 {
		st.Params.Background[0] = float64(i)
		record.add(TracePoint{}, st.draw)
	}
	if kept := len(record.Draws); kept > maxDraws || kept < maxDraws/2 {
		t.Errorf("%d draws are stored", kept)
	}
	for i, draw := range record.Draws {
		if draw.Params.Background[0] != float64(i<<record.Halvings) {
			t.Fatalf("draw %d is of sweep %g", i, draw.Params.Background[0])
		}
	}
}

func TestAnUnusedTypeIsReseeded(t *testing.T) {
	t.Parallel()
	sim, err := Scenario{40, 2, 60, 1, 0.03, 0.5, 50, 50, 0.3}.Simulate(3)
	check(t, err)
	data := index(sim.Spikes)
	config := DefaultConfig(2).with(data, scales{1, 0.03, 0.3, 50, 0.5, 8, 0, false})
	config.Starts, config.Reseeds, config.AnnealStages, config.AnnealSweeps = 0, 1, 8, 20
	chain, err := NewChain(data, config, 1, 0)
	check(t, err)
	for range config.Warmup() + 1 {
		chain.Step(1)
	}
	if r, unused := chain.saved.State.unusedType(0); unused {
		t.Errorf("from a blank start, type %d is still unused", r)
	}
}

func TestSimulatorMatchesItsIntensity(t *testing.T) {
	sim, _ := messy(t, 5, 30)
	const bins = 60
	posterior := &Posterior{Chains: []Record{{Draws: []Draw{sim.Truth}}}, Neurons: summarizeNeurons(index(sim.Spikes), []*Draw{&sim.Truth}, minEvokedShare)}
	var expected []float64
	for _, rates := range posterior.Rates(0, 0.5, bins) {
		expected = append(expected, rates...)
	}
	counts, totals, rng := make([]float64, len(expected)), []float64{}, random.New(1)
	for range 300 {
		spikes := drawSpikes(sim.Truth, 30, interval{0, 30}, rng).Spikes
		for i, time := range spikes.Time {
			counts[int(spikes.Neuron[i])*bins+int(time/0.5)]++
		}
		totals = append(totals, float64(spikes.Len())-0.5*sum(expected))
	}
	stattest.Frequencies(t, counts, expected)
	stattest.ZeroMean(t, "spikes less the integrated rate", totals)
}
