package spk_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/ccgpfa"
	"github.com/spikebook/spikebook/spk"
)

func latentTrials(t *testing.T, singleTrial bool) spk.Counts {
	trials, _, err := ccgpfa.Scenario{
		Neurons: 30, Bins: 60, Trials: 12, Latents: 2, LengthScale: 6, LoadingScale: 0.5, Baseline: -1.5, SingleTrial: singleTrial,
	}.Simulate(1)
	fixture.Check(t, err)
	return spk.FromTrials(trials, 0.02)
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an error about %q", err, words)
	}
}

func TestCCGPFAOnThePapersSplits(t *testing.T) {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	allen, synthetic := spk.Load(datasets.AllenV1).Trials().Bin(0.015), spk.Load(datasets.GPFASynthetic).Trials().Bin(1)
	check := func(name string, counts spk.Counts, most float64, adjust func(spk.CCGPFA) spk.CCGPFA) spk.CCGPFAFit {
		fit := adjust(counts.Where("split", "train").CCGPFA(10)).Fit()
		score, err := fit.Score(counts.Where("split", "test"))
		t.Logf("%s: %.5f", name, -score.Test)
		if err != nil || !(-score.Test <= most) {
			t.Errorf("%s: want at most %g; %v", name, most, err)
		}
		return fit
	}
	plain := func(b spk.CCGPFA) spk.CCGPFA { return b }
	check("Allen", allen, 0.3315, plain)
	check("Allen, published", allen, 0.3343, spk.CCGPFA.Published)
	check("Allen, published binomial", allen, 0.340, func(b spk.CCGPFA) spk.CCGPFA { return b.Published().Likelihood("binomial") })
	lengths := columns(t, check("synthetic", synthetic, 1.4165, plain).Factors())["length_scale"]
	t.Logf("length scales %.2f", lengths)
	if len(lengths) != 3 || slices.Min(lengths) < 7.5 || slices.Max(lengths) > 12.5 {
		t.Fail()
	}
}

func TestCCGPFADecodesTheMaze(t *testing.T) {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	maze := spk.Load(datasets.MCMaze).Trials().Bin(0.005)
	var apart []spk.RateSource
	for _, condition := range []int{2, 3, 4, 6, 7, 8, 10, 11, 12} {
		apart = append(apart, maze.Where("condition", condition).CCGPFA(10).Fit())
	}
	for name, sources := range map[string][]spk.RateSource{"a fit for each reach": apart, "one fit": {maze.CCGPFA(20).Conditions("condition").Fit()}} {
		r2 := stat.Mean(columns(t, spk.Decode(datasets.MCMaze.Table("hand_velocity"), "fold", sources...))["r2"], nil)
		t.Logf("%s: %.4f", name, r2)
		if !(r2 > 0.755) {
			t.Fail()
		}
	}
}

// The authors' code gives 0.753 on these folds, and the paper has 0.755 with a standard error of 0.028.
func TestPublishedCCGPFAReproducesTable3(t *testing.T) {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	maze := spk.Load(datasets.MCMaze).Trials().Bin(0.005)
	var apart []spk.RateSource
	for _, condition := range []int{2, 3, 4, 6, 7, 8, 10, 11, 12} {
		b := maze.Where("condition", condition).CCGPFA(10).Published()
		apart = append(apart, b.Set("length_scale", 0.1).Set("iterations", 500).Fit())
	}
	r2 := stat.Mean(columns(t, spk.Decode(datasets.MCMaze.Table("hand_velocity"), "fold", apart...))["r2"], nil)
	t.Logf("R² is %.4f", r2)
	if math.Abs(r2-0.755) > 0.028 {
		t.Error("want the paper's 0.755, within its standard error")
	}
}

func TestCCGPFASingleTrialsPredictHeldOutNeurons(t *testing.T) {
	train, test := latentTrials(t, true).Split(0.3, 1)
	fit := train.CCGPFA(4).SingleTrial().Fit()
	smoothed, err := fit.CoSmooth(test, seq(0, 7))
	fixture.Check(t, err)
	// Shuffling breaks what neurons share, so the gain must go.
	shuffled, err := fit.CoSmooth(test.Shuffle(1), seq(0, 7))
	fixture.Check(t, err)
	if !(smoothed.BitsPerSpike > 0 && shuffled.BitsPerSpike < 0) {
		t.Errorf("%+v, and shuffled %+v", smoothed, shuffled)
	}
	inferred := columns(t, fit.Infer(test).LatentTable())
	if ids := slices.Compact(inferred["trial"][:4*60]); !slices.Equal(ids, columns(t, test.Trials())["trial"]) || math.Abs(inferred["time"][0]-0.01) > 1e-12 {
		t.Errorf("the trials are %v", ids)
	}
}

func TestCCGPFAIsStoredAndResumed(t *testing.T) {
	t.Setenv("SPK_CACHE", t.TempDir())
	b := latentTrials(t, false).CCGPFA(4)
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	if partial := b.Context(stopped).Fit(); !partial.Partial() || !strings.Contains(partial.String(), "partial") {
		t.Error(partial)
	}
	first, again := b.Fit(), b.Threads(1).Fit()
	if first.SweepsRun() != first.Trace().Nrow() || again.SweepsRun() != 0 || !slices.Equal(columns(t, again.Rates())["mean"], columns(t, b.NoCache().Fit().Rates())["mean"]) {
		t.Errorf("%d iterations ran, and then %d", first.SweepsRun(), again.SweepsRun())
	}
}

func TestCCGPFAErrors(t *testing.T) {
	counts := latentTrials(t, false)
	wantError(t, counts.CCGPFA(0).Fit().Latents().Err(), "latents")
	wantError(t, counts.CCGPFA(2).Likelihood("normal").Err(), "negbinomial, binomial, poisson")
	wantError(t, counts.CCGPFA(2).Published().Likelihood("poisson").Fit().Rates().Err, "negbinomial or the binomial")
	wantError(t, counts.CCGPFA(2).Conditions("side").Fit().Err(), "side")
	wantError(t, counts.CCGPFA(2).Likelihood("binomial").Set("binomial_slots", 1).Fit().Err(), "binomial_slots")
	wantError(t, spk.CCGPFAFit{}.Export(t.TempDir()), "empty")
	fit := counts.CCGPFA(2).Fit()
	wantError(t, fit.Trajectories(1, 3).Err(), "kept 2")
	wantError(t, spk.Decode(counts.Neurons(), "", fit).Err, "trial and bin")
	_, err := fit.Score(spk.Load(datasets.Sequences).Bin(1))
	wantError(t, err, "bins of 1 s")
}
