package spk_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/mixdpfa"
	"github.com/spikebook/spikebook/spk"
)

// The studies of the defaults take minutes, and run only with -full. Otherwise one short chain stands in for them.
func TestMixDPFAAtTheDefaults(t *testing.T) {
	if *full {
		t.Run("converges", testMixDPFAConvergesAtTheDefaults)
		t.Run("seeds", testMixDPFASeedsAgreeOnSteinmetz)
		t.Run("predicts", testMixDPFAPredictsSteinmetz)
		return
	}
	fit := steinmetzEpoch(t).Chains(1).Set("warmup", 50).HoldOut(0.1, 0.04).Sample(10)
	score, err := fit.Score()
	fixture.Check(t, err)
	if share := shareInClusterZero(fit.Labels()); share > 0.6 || score.Test <= 0 {
		t.Errorf("got %.2f of the neurons in cluster 0 and a held-out score of %.3f, want populations that predict",
			share, score.Test)
	}
}

func testMixDPFAConvergesAtTheDefaults(t *testing.T) {
	for _, seed := range []int{2, 3} {
		b, sim := populations(t, mixdpfa.PaperScenario(), seed)
		fit := b.NoCache().Fit()
		fixture.Check(t, fit.Err())
		if index := spk.AdjustedRand(fit.Labels(), sim.Labels); index < 0.95 {
			t.Fatalf("seed %d: got the clusters %v, want %v", seed, fit.Labels(), sim.Labels)
		}
		clusters, populations := columns(t, fit.Clusters()), float64(len(sim.Baselines))
		var squaredError, covered float64
		for k, baseline := range sim.Baselines {
			found, norm := slices.Sorted(slices.Values(fit.Labels()[5*k : 5*k+5]))[2]-1, floats.Norm(baseline, 2)
			miss := clusters["mean_dimension"][found] - 2
			squaredError += miss * miss / populations
			if clusters["baseline_norm_lower"][found] <= norm && norm <= clusters["baseline_norm_upper"][found] {
				covered++
			}
		}
		verdict := fit.Verdict()
		t.Logf("seed %d: %v; the dimension's mean squared error is %.3f; %g norms are covered",
			seed, verdict, squaredError, covered)
		// Intervals of 95% cover fewer than eight of ten once in 87 times.
		if verdict.Grade != "converged" || squaredError >= 0.15 || covered < 8 {
			t.Errorf("seed %d: want converged, an error under 0.15, and at least 8 norms covered", seed)
		}
	}
}

// steinmetzEpoch is the first epoch of notebook 13.
func steinmetzEpoch(t *testing.T) spk.MixDPFA {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	trials := spk.Load(datasets.Steinmetz).Region("LGd", "CA1", "VISp").WhereRate(2, math.Inf(1)).Trials()
	return trials.WhereBetween("trial", 0, 82).Bin(0.04).MixDPFA().NoCache()
}

func testMixDPFASeedsAgreeOnSteinmetz(t *testing.T) {
	var labels [][]int
	accepted := map[string]float64{}
	for _, seed := range []int{3, 4} {
		fit := steinmetzEpoch(t).Seed(seed).Fit()
		fixture.Check(t, fit.Err())
		labels = append(labels, fit.Labels())
		t.Logf("seed %d: sizes %v; %v", seed, columns(t, fit.Clusters())["size"], fit.Verdict())
		checks := fit.Diagnostics()
		for row, quantity := range checks.Col("quantity").Records() {
			if quantity == "split_acceptance" || quantity == "merge_acceptance" {
				accepted[quantity] += checks.Col("mean").Float()[row]
				t.Logf("%s is %s", quantity, checks.Col("reason").Records()[row])
			}
		}
	}
	index := spk.AdjustedRand(labels[0], labels[1])
	t.Logf("the seeds agree at an adjusted Rand index of %.2f", index)
	if index < 0.8 || accepted["split_acceptance"] == 0 || accepted["merge_acceptance"] == 0 {
		t.Error("want at least 0.8, and both splits and merges accepted after warm-up")
	}
}

func testMixDPFAPredictsSteinmetz(t *testing.T) {
	b := steinmetzEpoch(t).HoldOut(0.1, 0.04).Chains(1).Set("samples", 200)
	now, err := b.Fit().Score()
	fixture.Check(t, err)
	first, err := b.Set("defaults", 1).Fit().Score()
	fixture.Check(t, err)
	t.Logf("the held-out score is %.3f, and %.3f with the first release's defaults", now.Test, first.Test)
	if now.Test <= first.Test {
		t.Error("want it higher")
	}
}
