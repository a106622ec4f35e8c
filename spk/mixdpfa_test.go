package spk_test

import (
	"context"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/mixdpfa"
	"github.com/spikebook/spikebook/spk"
)

func cosine(a, b []float64) float64 { return floats.Dot(a, b) / floats.Norm(a, 2) / floats.Norm(b, 2) }

func populations(t *testing.T, scenario mixdpfa.Scenario, seed int) (spk.MixDPFA, mixdpfa.Simulation) {
	sim, err := scenario.Simulate(uint64(seed), uint64(seed))
	fixture.Check(t, err)
	return spk.FromTrials(sim.Trials, 0.1).MixDPFA().Seed(seed), sim
}

func TestMixDPFARecoversThePapersSimulation(t *testing.T) {
	t.Parallel()
	starts, sweeps := []int{1}, 150
	if *full {
		starts, sweeps = []int{1, 50}, 300
	}
	var cosines, noiseless, squaredErrors []float64
	for _, seed := range seeds() {
		b, sim := populations(t, mixdpfa.PaperScenario(), seed)
		for _, initial := range starts {
			b := b.InitialClusters(initial).Chains(1)
			early, fit := spk.AdjustedRand(b.Sample(50).Labels(), sim.Labels), b.Sample(sweeps)
			index, baselines, dimensions := spk.AdjustedRand(fit.Labels(), sim.Labels), columns(t, fit.BaselineTable())["baseline"], columns(t, fit.Clusters())["mean_dimension"]
			for k, truth := range sim.Baselines {
				found, mean := slices.Sorted(slices.Values(fit.Labels()[5*k : 5*k+5]))[2]-1, make([]float64, len(truth))
				for _, logRates := range sim.LogRates[5*k : 5*k+5] {
					floats.Add(mean, logRates)
				}
				cosines, noiseless = append(cosines, cosine(truth, baselines[found*len(truth):][:len(truth)])), append(noiseless, cosine(truth, mean))
				squaredErrors = append(squaredErrors, (dimensions[found]-2)*(dimensions[found]-2))
			}
			t.Logf("seed %d from %d: adjusted Rand index %.3f, and %.3f after 450 sweeps", seed, initial, index, early)
			if !(min(index, early) >= 0.95) {
				t.Fail()
			}
		}
	}
	below := func(values []float64) int { return floats.Count(func(x float64) bool { return x < 0.95 }, values) }
	t.Logf("cosines: median %.3f, least %.3f, %d of %d below 0.95; of the true mean log rates, least %.3f and %d below; the dimension's mean squared error %.2f",
		median(cosines), slices.Min(cosines), below(cosines), len(cosines), slices.Min(noiseless), below(noiseless), stat.Mean(squaredErrors, nil))
	// Five neurons' mean loading passes for baseline, so not even their true rates give 0.95 for every cluster.
	if !(median(cosines) >= 0.95 && stat.Mean(squaredErrors, nil) < 0.15) {
		t.Error("want a median cosine of 0.95, and a mean squared error under 0.15")
	}
}

func TestMixDPFAFindsOnePopulation(t *testing.T) {
	t.Parallel()
	scenario := mixdpfa.PaperScenario()
	scenario.Clusters, scenario.NeuronsEach = 1, 20
	for _, seed := range seeds() {
		b, _ := populations(t, scenario, seed)
		if fit := b.InitialClusters(1 + 19*(seed%2)).Chains(1).Sample(100); slices.Max(fit.Labels()) != 1 {
			t.Errorf("seed %d: %v", seed, fit.Labels())
		}
	}
}

func fewPopulations(t *testing.T) (spk.MixDPFA, mixdpfa.Simulation) {
	b, sim := populations(t, mixdpfa.Scenario{Clusters: 3, NeuronsEach: 4, Dimension: 1, Bins: 300, BaselineSD: 0.8, FactorSD: 0.2, OffsetMean: 0.5}, 1)
	return b.Chains(2).Set("warmup", 100), sim
}

func TestMixDPFAAsPublished(t *testing.T) {
	t.Parallel()
	b, sim := fewPopulations(t)
	if labels := b.Published().Chains(1).Sample(50).Labels(); spk.AdjustedRand(labels, sim.Labels) < 0.8 {
		t.Error(labels)
	}
}

func TestMixDPFAScoresHeldOutCounts(t *testing.T) {
	t.Parallel()
	b, sim := fewPopulations(t)
	spectral, err := b.HoldOut(0.2, 0.3).Sample(100).Score()
	fixture.Check(t, err)
	b = b.Set("defaults", 1)
	_, err = b.Sample(5).Score()
	wantError(t, err, "held nothing out")
	free, err := b.HoldOut(0.2, 0.3).Sample(100).Score()
	fixture.Check(t, err)
	lumped, _ := b.HoldOut(0.2, 0.3).Set("split_merge_moves", 0).Set("max_dimension", 0).Set("min_dimension", 0).Sample(100).Score()
	if !(free.Train > lumped.Train && free.Test > lumped.Test && lumped.Test > 0) {
		t.Errorf("%d neurons: %v with clusters, and %v with one baseline", len(sim.Labels), free, lumped)
	}
	if !(spectral.Test > lumped.Test && spectral.Test > 0.95*free.Test) {
		t.Errorf("the default scores %v, want nearly the %v of the model that made the counts", spectral, free)
	}
	config := mixdpfa.DefaultConfig()
	config.Warmup, config.HeldOut, config.HeldOutBins = 100, 0.2, 3
	model, err := mixdpfa.NewModel(sim.Trials, config)
	fixture.Check(t, err)
	each, countsASecond := model.Sample(2, 100, 1, 1).Score, float64(len(sim.Labels))/0.1
	if !floats.EqualApprox([]float64{free.Train, free.Test}, []float64{each.Train * countsASecond, each.Test * countsASecond}, 1e-9) {
		t.Errorf("%v a second is not %v a count", free, each)
	}
}

func TestMixDPFAWithAwkwardCounts(t *testing.T) {
	t.Parallel()
	filled := func(neurons, bins int, count func(n, t int) int) models.Trial {
		trial := models.Trial{Counts: vec.Grid[int32](neurons, bins)}
		for n := range neurons {
			for t := range bins {
				trial.Counts[n][t] = int32(count(n, t))
			}
		}
		return trial
	}
	for name, trials := range map[string][]models.Trial{
		"all silent":        {filled(3, 50, func(_, _ int) int { return 0 })},
		"one silent":        {filled(4, 50, func(n, t int) int { return n * (t % 3) })},
		"hundreds":          {filled(4, 60, func(n, t int) int { return (t / (7 + n) % 2) * (200 + 100*n) })},
		"two by ten":        {filled(2, 10, func(n, t int) int { return (n + t) % 3 })},
		"one neuron":        {filled(1, 10, func(_, t int) int { return t })},
		"trials of one bin": {filled(3, 1, func(n, _ int) int { return n }), filled(3, 1, func(_, _ int) int { return 1 }), filled(3, 4, func(n, t int) int { return n * t })},
	} {
		b := spk.FromTrials(trials, 0.1).MixDPFA().Chains(2).Set("warmup", 30)
		for _, fit := range []spk.MixDPFAFit{b.Sample(30), b.Published().Set("warmup", 5).Sample(5)} {
			values := slices.Concat(columns(t, fit.Trace())["log_likelihood"], columns(t, fit.Rates())["mean"], columns(t, fit.BaselineTable())["baseline_upper"])
			if sum := floats.Sum(values); math.IsNaN(sum - sum) {
				t.Errorf("%s: %v", name, fit)
			}
		}
		fixture.Check(t, b.Sample(30).Export(t.TempDir()))
	}
	wantError(t, spk.FromTrials([]models.Trial{filled(2, 1, func(_, _ int) int { return 1 })}, 1).MixDPFA().Sample(5).Err(), "two bins")
	wantError(t, spk.MixDPFAFit{}.Baselines().Err(), "empty")
}

func TestMixDPFAExtendsAndSavesAFit(t *testing.T) {
	t.Setenv("SPK_CACHE", t.TempDir())
	b, _ := fewPopulations(t)
	b = b.Set("warmup", 20)
	b.Sample(10)
	longer := b.Threads(4).Sample(30)
	if longer.SweepsRun() != 40 || !reflect.DeepEqual(columns(t, longer.Trace()), columns(t, b.NoCache().Threads(1).Sample(30).Trace())) {
		t.Errorf("%d sweeps ran", longer.SweepsRun())
	}
	path := filepath.Join(t.TempDir(), "fit.spk")
	fixture.Check(t, longer.Save(path))
	if opened := spk.Open(path).MixDPFA(); opened.String() != longer.String() || math.Abs(floats.Sum(columns(t, opened.Components())["probability"])-1) > 1e-3 {
		t.Error(opened)
	}
	wantError(t, longer.Baselines(40).Err(), "no cluster 40")
	wantError(t, b.KnownClusters("region").Sample(5).Err(), "region")
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	if partial := b.Seed(9).Context(stopped).Sample(5); !strings.Contains(partial.String(), "partial") || partial.Export(t.TempDir()) != nil {
		t.Error(partial)
	}
}

func TestMixDPFAWithKnownClustersAgreesWithTheirColumn(t *testing.T) {
	t.Parallel()
	recording := loadText(t, "neuron,time\na,0.15\nb,0.35\nc,0.55\nd,0.75\na,0.95\n").WithNeurons(dataframe.LoadRecords([][]string{
		{"neuron", "region", "side"}, {"a", "CA1", "left"}, {"b", "V1", "left"}, {"c", "CA1", "right"}, {"d", "V1", "right"},
	}))
	fit := recording.Bin(0.1).MixDPFA().KnownClusters("region").Chains(1).Set("warmup", 10).Sample(10)
	if index, same, err := fit.Anatomy("region"); err != nil || index != 1 || same != 1 {
		t.Errorf("with the known column: %g, %g, %v", index, same, err)
	}
	if index, same, err := fit.Anatomy("side"); err != nil || math.Abs(index+0.5) > 1e-12 || same != 0 {
		t.Errorf("with a column that cuts across it: %g, %g, %v", index, same, err)
	}
	fixture.Check(t, fit.SimilarityBy("side").Save(filepath.Join(t.TempDir(), "similarity.png")))
}
