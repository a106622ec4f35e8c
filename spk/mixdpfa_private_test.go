package spk_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/surrogate"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/mixdpfa"
	"github.com/spikebook/spikebook/spk"
)

// briefly fits one short chain.
func briefly(trials []models.Trial) spk.MixDPFA {
	return spk.FromTrials(trials, 0.1).MixDPFA().NoCache().Chains(1).Set("warmup", 100).Set("samples", 50)
}

func shareInClusterZero(labels []int) float64 {
	return float64(len(slices.DeleteFunc(slices.Clone(labels), func(k int) bool { return k != 0 }))) / float64(len(labels))
}

func TestMixDPFAFindsNoPopulationInIndependentNeurons(t *testing.T) {
	recordings, each, neurons := []string{"kilosort", "linear-track"}, 1, 24
	if *full {
		recordings, each, neurons = slices.Concat(developmentTrains, reportingTrains), 3, 48
	}
	for _, null := range nulls(t, recordings, each, neurons, 3000, 0.1) {
		fit := briefly(null.trains.Whole()).Fit()
		fixture.Check(t, fit.Err())
		share := shareInClusterZero(fit.Labels())
		t.Logf("%s: %.2f of %d neurons in cluster 0", null.name, share, len(null.trains))
		if share < 0.9 {
			t.Errorf("%s: got the clusters %v, want at least 90%% in cluster 0", null.name, fit.Labels())
		}
	}
}

// Shuffled trials keep each neuron's evoked response, which is its own.
func TestMixDPFAFindsNoPopulationInShuffledTrials(t *testing.T) {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	sources := map[string]spk.Counts{"steinmetz": spk.Load(datasets.Steinmetz).Region("LGd").WhereRate(4, math.Inf(1)).Trials().Bin(0.04)}
	if *full {
		sources["allen-v1"] = spk.Load(datasets.AllenV1).WhereRate(10, math.Inf(1)).Trials().Bin(0.03)
		sources["zhang-desimone"] = spk.Load(datasets.ZhangDesimone).WhereRate(10, math.Inf(1)).Trials().Bin(0.1)
	}
	for name, counts := range sources {
		b := counts.Shuffle(1).MixDPFA().NoCache().Chains(1).Set("warmup", 50)
		own := b.Sample(50)
		fixture.Check(t, own.Err())
		t.Logf("%s: %.2f of %d neurons in cluster 0", name, shareInClusterZero(own.Labels()), len(own.Labels()))
		if shareInClusterZero(own.Labels()) < 0.9 {
			t.Errorf("%s: got the clusters %v, want at least 90%% in cluster 0", name, own.Labels())
		}
	}
}

func TestMixDPFACountsAnEvokedResponseOnlyIfAsked(t *testing.T) {
	t.Parallel()
	var trials []models.Trial
	for trial := range uint64(12) {
		sim, err := mixdpfa.Scenario{Clusters: 1, NeuronsEach: 6, Bins: 50, BaselineSD: 0.7}.Simulate(1, trial)
		fixture.Check(t, err)
		trials = append(trials, sim.Trials...)
	}
	own, shared := briefly(trials).Fit().Labels(), briefly(trials).Set("shared_evoked", true).Fit().Labels()
	if !slices.Equal(own, make([]int, 6)) || !slices.Equal(shared, slices.Repeat([]int{1}, 6)) {
		t.Errorf("got %v by default and %v with shared_evoked, want no population and one", own, shared)
	}
}

// The gains of planted populations have a length scale of half a second, in bins of 0.1 s.
const plantedPopulations, plantedGainBins = 3, 5

// recoverPopulations plants populations in a stretch of trains, and returns the fit's index and the oracle's.
func recoverPopulations(t *testing.T, trains surrogate.Trains, bins int, key random.Key) (index, oracle float64) {
	t.Helper()
	rng := random.New(key)
	planted, truth := plantedTrains(trains, bins, rng).Populations(plantedPopulations, plantedGainBins, rng)
	fit := briefly(planted.Whole()).Set("warmup", 400).Sample(200)
	fixture.Check(t, fit.Err())
	index = spk.AdjustedRand(fit.Labels(), truth)
	oracle = spk.AdjustedRand(planted.PopulationOracle(truth, plantedPopulations, plantedGainBins), truth)
	t.Logf("adjusted Rand index %.2f, and the oracle's %.2f; %.2f in cluster 0; dimensions %v",
		index, oracle, shareInClusterZero(fit.Labels()), columns(t, fit.Clusters())["dimension"])
	return index, oracle
}

func TestMixDPFAFindsPopulationsPlantedInRealTrains(t *testing.T) {
	const bins = 12_000 // 20 minutes, or the whole of a shorter recording
	recordings := []string{"kilosort"}
	if *full {
		recordings = slices.Concat(developmentTrains, reportingTrains, []string{"mc-maze", "zhang-desimone"})
	}
	for i, name := range recordings {
		t.Run(name, func(t *testing.T) {
			trains := realTrains(t, name, 0.1).Firing(plantedSpikes, bins)
			if index, _ := recoverPopulations(t, trains, bins, random.Key(100+i).Child(0)); index < plantedIndex {
				t.Errorf("got an adjusted Rand index of %.2f, want at least %g", index, plantedIndex)
			}
		})
	}
}

// Where the spikes are too few for plantedIndex, the fit must still find most of what they hold.
func TestMixDPFAFindsFaintPopulations(t *testing.T) {
	const leastShare = 2.0 / 3 // of the oracle's index
	stretches, seeds := map[string]int{"achilles": 3000}, 1
	if *full {
		stretches["linear-track"] = 12_000
		seeds = 3
	}
	for name, bins := range stretches {
		t.Run(name, func(t *testing.T) {
			trains := realTrains(t, name, 0.1)
			var indices, oracles float64
			for seed := range seeds {
				index, oracle := recoverPopulations(t, trains, bins, random.Key(200).Child(seed))
				indices += index / float64(seeds)
				oracles += oracle / float64(seeds)
			}
			if indices < leastShare*oracles {
				t.Errorf("got a mean index of %.2f, want at least %.2f of the oracle's %.2f", indices, leastShare, oracles)
			}
		})
	}
}

// Each neuron follows a curve of its own with 10 to 35 knots, so that some agree well by chance.
func TestMixDPFAFindsNoPopulationInSlowCurves(t *testing.T) {
	const neurons = 10
	for _, seed := range seeds() {
		sim, err := mixdpfa.Scenario{Clusters: neurons, NeuronsEach: 1, Bins: 1000, BaselineSD: 0.7}.Simulate(uint64(seed), 1)
		fixture.Check(t, err)
		if labels := briefly(sim.Trials).Sample(50).Labels(); shareInClusterZero(labels) < 0.9 {
			t.Errorf("seed %d: got the clusters %v, want at least 90%% in cluster 0", seed, labels)
		}
	}
}

func TestMixDPFADimensionsSurviveOverdispersionAndTrials(t *testing.T) {
	t.Parallel()
	const shape = 2 // of the gamma gain of each bin: a Fano factor of 1.5 at one spike a bin
	scenario := mixdpfa.Scenario{Clusters: 3, NeuronsEach: 10, Dimension: 2, Bins: 1000, BaselineSD: 0.7, FactorSD: 0.3, OffsetSD: 0.5}
	for _, seed := range seeds() {
		sim, err := scenario.Simulate(uint64(seed), uint64(seed))
		fixture.Check(t, err)
		poisson, rng := surrogate.Trains(sim.Trials[0].Counts), random.New(random.Key(seed))
		var dispersed surrogate.Trains
		for _, logRates := range sim.LogRates {
			var counts []int32
			for _, logRate := range logRates {
				counts = append(counts, int32(rng.Poisson(math.Exp(logRate)*rng.Gamma(shape)/shape)))
			}
			dispersed = append(dispersed, counts)
		}
		for name, trials := range map[string][]models.Trial{"whole": poisson.Whole(), "cut": poisson.Cut(10, 0), "over-dispersed": dispersed.Whole()} {
			fit := briefly(trials).Fit()
			clusters := columns(t, fit.Clusters())
			t.Logf("seed %d, %s: mean dimensions %.2f", seed, name, clusters["mean_dimension"])
			if index := spk.AdjustedRand(fit.Labels(), sim.Labels); index < 0.9 || !slices.Equal(clusters["dimension"], []float64{2, 2, 2}) {
				t.Errorf("seed %d, %s: got an index of %.2f and the dimensions %v, want 1 and 2, 2, 2", seed, name, index, clusters["dimension"])
			}
		}
	}
}

// withStrangers returns one population of eight neurons, and then eight bursty neurons that share nothing.
func withStrangers(t *testing.T) []models.Trial {
	sim, err := mixdpfa.Scenario{Clusters: 1, NeuronsEach: 8, Dimension: 0, Bins: 500, BaselineSD: 0.7}.Simulate(1, 1)
	fixture.Check(t, err)
	return append(surrogate.Trains(sim.Trials[0].Counts), surrogate.Bursty.Simulate(8, 500, 0.1, random.New(1))...).Whole()
}

func TestMixDPFAReportsClusterZero(t *testing.T) {
	t.Parallel()
	fit := briefly(withStrangers(t)).Chains(4).Sample(500)
	want := slices.Concat(slices.Repeat([]int{1}, 8), make([]int, 8))
	if !slices.Equal(fit.Labels(), want) || fit.Clusters().Nrow() != 1 {
		t.Fatalf("got the clusters %v, want %v", fit.Labels(), want)
	}
	neurons := columns(t, fit.Neurons())
	if in := neurons["in_population"]; slices.Min(in[:8]) < 0.95 || stat.Mean(in[8:], nil) > 0.1 || slices.Min(neurons["probability"]) < 0.5 {
		t.Errorf("got in_population %v and probability %v", in, neurons["probability"])
	}
	if verdict := fit.Verdict(); verdict.Grade != "converged" {
		t.Errorf("one true population: got %v, want converged", verdict)
	}
	norms, table := columns(t, fit.ClusterTrace())["baseline_norm"], columns(t, fit.Clusters())["baseline_norm"]
	if math.Abs(stat.Mean(norms, nil)-table[0]) > 1e-3 {
		t.Errorf("the trace's mean norm is %g, and the table's %g", stat.Mean(norms, nil), table[0])
	}
	if quantities := fmt.Sprint(fit.Diagnostics().Col("quantity").Records()); !strings.Contains(quantities, "dimension_of_cluster_1") ||
		!strings.Contains(quantities, "merge_acceptance") || !strings.Contains(quantities, "pilot_adoption") {
		t.Errorf("the diagnostics have only %s", quantities)
	}
}

func TestMixDPFACanSayThatThereIsNoPopulation(t *testing.T) {
	t.Parallel()
	fit := briefly(surrogate.Switching.Simulate(12, 500, 0.1, random.New(1)).Whole()).Chains(2).Fit()
	components := columns(t, fit.Components())
	if components["components"][0] != 0 || components["probability"][0] < 0.9 || math.Abs(floats.Sum(components["probability"])-1) > 1e-3 {
		t.Errorf("got the components %v, want 0 to be probable", components)
	}
	if !strings.Contains(fit.String(), "nothing shared was found") || fit.Clusters().Err != nil {
		t.Errorf("got the card %v, and the clusters' error %v", fit, fit.Clusters().Err)
	}
	wantError(t, fit.Baselines().Err(), "no population")
	fixture.Check(t, fit.Export(t.TempDir()))
	path := t.TempDir() + "/fit.spk"
	fixture.Check(t, fit.Save(path))
	if opened := spk.Open(path).MixDPFA(); opened.String() != fit.String() {
		t.Errorf("saved and opened: got %v, want %v", opened, fit)
	}
}

func TestMixDPFAShuffleControl(t *testing.T) {
	t.Parallel()
	b := briefly(withStrangers(t))
	control := b.ShuffleControl(3)
	fixture.Check(t, control.Err())
	if control.Found != 8 || slices.Max(control.ShuffledFound) != 0 || control.P != 0.25 {
		t.Errorf("got %v, want 8 neurons, none after shuffling, and p = 0.25", control)
	}
	wantError(t, b.ShuffleControl(0).Err(), "at least one")
}

func TestMixDPFAChoosesItsModelByItsSettings(t *testing.T) {
	t.Parallel()
	b := briefly(withStrangers(t)).Set("warmup", 2).Set("samples", 2)
	for name, c := range map[string]struct {
		builder spk.MixDPFA
		want    string
	}{
		"default": {b, "spectral"}, "first release": {b.Set("defaults", 1), "laplace"}, "published": {b.Published().Set("defaults", 2), "published"},
		"a Poisson prior": {b.Set("step_variance", 0.01), "laplace"}, "asked for": {b.Set("algorithm", "spectral").Set("defaults", 1), "spectral"},
	} {
		fit := c.builder.Fit()
		if got := fit.Settings().Col("choice").Records()[0]; got != c.want {
			t.Errorf("%s: got the algorithm %s, want %s", name, got, c.want)
		}
		if noted := strings.Contains(fmt.Sprint(fit.Notes()), "selects the Poisson model"); noted != (name == "a Poisson prior") {
			t.Errorf("%s: got the notes %v", name, fit.Notes())
		}
	}
	wantError(t, b.Set("algorithm", "spectral").Set("offset_sd", 1).Fit().Err(), "offset_sd is a prior of the Poisson model")
}
