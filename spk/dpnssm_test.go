package spk_test

import (
	"context"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/dpnssm"
	"github.com/spikebook/spikebook/spk"
)

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

func TestDPnSSMRecoversThePapersSimulation(t *testing.T) {
	t.Parallel()
	var (
		indices, gaps []float64
		errors        [5][]float64
	)
	// One misplaced neuron gives 0.894, which about a third of simulations have, so ten are too few for a steady median.
	for seed := 1; seed <= 30; seed++ {
		trials, kinds := dpnssm.Simulate(5, 0, uint64(seed))
		fit := spk.FromTrials(trials, dpnssm.SimulatedBin).DPnSSM().Seed(seed).Chains(2).Sample(1000)
		clusters, labels := columns(t, fit.Clusters()), fit.Labels()
		indices = append(indices, spk.AdjustedRand(labels, kinds))
		var logPsi []float64
		for kind, mu := range []float64{1, -1, 0, 1, -1} {
			k := slices.Sorted(slices.Values(labels[5*kind : 5*kind+5]))[2] - 1
			errors[kind], logPsi = append(errors[kind], math.Abs(clusters["mu"][k]-mu)), append(logPsi, clusters["log_psi"][k])
		}
		gaps = append(gaps, slices.Min(logPsi[3:])-slices.Max(logPsi[:3]))
	}
	t.Logf("adjusted Rand indices %.2f; gaps in log psi %.1f", indices, gaps)
	if !(median(indices) >= 0.9) {
		t.Errorf("the median adjusted Rand index is %.2f, want at least 0.9", median(indices))
	}
	// There is no gap where a sustained and an unsustained kind fall into one cluster; docs/dpnssm.md says how often.
	if !(median(gaps) > 0) {
		t.Errorf("the median gap in log psi is %.1f, want more than 0", median(gaps))
	}
	for kind, misses := range errors {
		t.Logf("kind %d: mu is off by %.2f", kind, misses)
		if !(median(misses) <= 0.2) {
			t.Fail()
		}
	}
}

func TestDPnSSMFindsALatency(t *testing.T) {
	t.Parallel()
	trials, _ := dpnssm.Simulate(2, 8, 1)
	train, test := spk.FromTrials(trials, dpnssm.SimulatedBin).Split(0.25, 1)
	b := train.DPnSSM().Chains(1).Set("warmup", 100)
	late := b.MaxLatency(0.08).Sample(300)
	if latency := stat.Mean(columns(t, late.Neurons())["latency"][:2], nil); math.Abs(latency-0.04) > 2*dpnssm.SimulatedBin ||
		late.Clusters().Col("description").Records()[late.Labels()[0]-1] != "excited, sustained" {
		t.Error(latency, late.Clusters())
	}
	with, err := late.Score(test)
	fixture.Check(t, err)
	if without, _ := b.MaxLatency(0).Sample(300).Score(test); !(with.Test > without.Test && with.Test < 0) {
		t.Errorf("the held-out score is %g with a latency, and %g without", with.Test, without.Test)
	}
}

func TestASweepTellsNoLatencyFromTheDefault(t *testing.T) {
	t.Setenv("SPK_CACHE", t.TempDir())
	b := spk.FromTrials(shortTrials(), dpnssm.SimulatedBin).DPnSSM().Chains(1).Set("warmup", 10)
	score := func(b spk.DPnSSM) float64 {
		return columns(t, b.Sweep(spk.Values("samples", 20)).Run().Table())[scoreKey][0]
	}
	if derived, none := score(b), score(b.MaxLatency(0)); derived == none {
		t.Errorf("both have the score %g, want one each", none)
	}
}

func shortTrials() []models.Trial {
	trials, _ := dpnssm.Simulate(1, 0, 2)
	for i, trial := range trials {
		for n := range trial.Counts {
			trial.Counts[n] = trial.Counts[n][80:130]
		}
		trials[i].First = -20
	}
	return trials
}

func TestDPnSSMWithAwkwardNeurons(t *testing.T) {
	trials := shortTrials()
	for _, trial := range trials {
		clear(trial.Counts[0][:20])
		clear(trial.Counts[1])
		trial.Counts[2][30] = 400
	}
	b := spk.FromTrials(trials, dpnssm.SimulatedBin).DPnSSM().Chains(2).Set("warmup", 10)
	for name, variant := range map[string]spk.DPnSSM{"table": b, "published": b.Published(), "Poisson": b.Likelihood("poisson"), "over trials": b.OverTrials(15)} {
		fit := variant.Sample(10)
		for column, values := range columns(t, fit.Neurons()) {
			if mean := stat.Mean(values, nil); math.IsNaN(mean - mean) {
				t.Errorf("%s: %s is %v", name, column, values)
			}
		}
		if notes := strings.Join(fit.Notes(), " "); !strings.Contains(notes, "never fired") || !strings.Contains(notes, "no spike") ||
			strings.Contains(notes, "binomial_slots") == (name == "Poisson") || math.IsInf(stat.Mean(columns(t, fit.Trace())["log_likelihood"], nil), 0) {
			t.Errorf("%s: %s", name, notes)
		}
	}
	for i := range trials {
		trials[i].First = 0
	}
	wantError(t, spk.FromTrials(trials, 0.005).DPnSSM().Sample(10).Similarity().Err(), "no baseline")
	wantError(t, b.OverTrials(45).Sample(10).Clusters().Err, "leaves none")
	wantError(t, b.Set("likelihood_method", "ep").Err(), "table, csmc")
	wantError(t, spk.DPnSSMFit{}.Raster().Err(), "empty")
}

func TestDPnSSMExtendsAStoredFit(t *testing.T) {
	t.Setenv("SPK_CACHE", t.TempDir())
	b := spk.FromTrials(shortTrials(), dpnssm.SimulatedBin).DPnSSM().Chains(2).Set("warmup", 20)
	b.Sample(30)
	longer := b.Sample(50)
	if longer.SweepsRun() != 40 || b.Sample(50).SweepsRun() != 0 || !reflect.DeepEqual(columns(t, longer.Trace()), columns(t, b.NoCache().Threads(1).Sample(50).Trace())) {
		t.Errorf("%d sweeps ran", longer.SweepsRun())
	}
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	if partial := b.Published().Context(stopped).Sample(5); !partial.Partial() || partial.Export(t.TempDir()) != nil {
		t.Error(partial)
	}
}
