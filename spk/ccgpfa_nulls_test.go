package spk_test

import (
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/surrogate"
	"github.com/spikebook/spikebook/models/ccgpfa"
	"github.com/spikebook/spikebook/spk"
)

// Nulls and planted structure are in bins of 20 ms, and are cut into trials of a second.
const (
	studyWidth     = 0.02
	studyTrialBins = 50
	studyBaseline  = 20
)

func latentsKept(t *testing.T, b spk.CCGPFA) int {
	t.Helper()
	fit := b.NoCache().Threads(1).Fit()
	fixture.Check(t, fit.Err())
	return fit.Factors().Nrow()
}

// ccgpfaWays are the ways to fit trains: as one recording, and cut into trials.
var ccgpfaWays = map[string]func(surrogate.Trains) spk.CCGPFA{
	"one recording": func(trains surrogate.Trains) spk.CCGPFA {
		return spk.FromTrials(trains.Whole(), studyWidth).CCGPFA(10)
	},
	"single trials": func(trains surrogate.Trains) spk.CCGPFA {
		return spk.FromTrials(trains.Cut(studyTrialBins, 0), studyWidth).CCGPFA(10).SingleTrial()
	},
	"shared latents": func(trains surrogate.Trains) spk.CCGPFA {
		return spk.FromTrials(trains.Cut(studyTrialBins, 0), studyWidth).CCGPFA(10)
	},
}

func TestCCGPFAKeepsNoLatentInNulls(t *testing.T) {
	each, neurons, bins := 1, 16, 600
	if *full {
		each, neurons, bins = 3, 45, 3000
	}
	all := nulls(t, reportingTrains, each, neurons, bins, studyWidth)
	for way, builder := range ccgpfaWays {
		var misses []string
		for _, null := range all {
			if latentsKept(t, builder(null.trains)) > 0 {
				misses = append(misses, null.name)
			}
		}
		t.Logf("%s: a latent was kept in %d of %d nulls %v", way, len(misses), len(all), misses)
		if len(misses) > len(all)/10 {
			t.Errorf("%s: want at most a tenth", way)
		}
	}
}

// plantedTrains returns 45 rotated neurons of a recording.
func plantedTrains(trains surrogate.Trains, bins int, rng *random.Source) surrogate.Trains {
	const neurons = 45
	var all surrogate.Trains
	for len(all) < neurons { // a small recording gives each neuron several times, at different lags
		all = append(all, trains.Busiest(neurons-len(all), rng).Rotate(rng).First(bins)...)
	}
	return all
}

func TestCCGPFAFindsPlantedPopulations(t *testing.T) {
	const populations, gainLength = 3, 10
	// Slower neurons get more time.
	bins, seeds := map[string]int{"kilosort": 3000}, 1
	if *full {
		bins, seeds = map[string]int{"kilosort": 3000, "steinmetz": 3000, "neuroscope": 6000, "human": 9000}, 2
	}
	for name, length := range bins {
		trains := realTrains(t, name, studyWidth)
		for seed := range seeds {
			rng := random.New(random.Key(seed))
			planted, _ := plantedTrains(trains, length, rng).Populations(populations, gainLength, rng)
			for _, way := range []string{"one recording", "single trials"} {
				if got := latentsKept(t, ccgpfaWays[way](planted)); got != populations {
					t.Errorf("%s, seed %d, %s: got %d latents, want %d", name, seed, way, got, populations)
				}
			}
		}
	}
}

func TestCCGPFAFindsTheDimensionUnderOverdispersion(t *testing.T) {
	rng := random.New(1)
	planted, _ := surrogate.Overdispersed.Simulate(24, 2500, studyWidth, rng).Populations(2, 10, rng)
	locked, _ := surrogate.Bursty.Simulate(45, 10_000, studyWidth, rng).Responses(studyTrialBins, studyBaseline, 3, 3, rng)
	for name, test := range map[string]struct {
		builder spk.CCGPFA
		want    int
	}{
		"one recording":     {ccgpfaWays["one recording"](planted), 2},
		"single trials":     {ccgpfaWays["single trials"](planted), 2},
		"a locked response": {spk.FromTrials(locked, studyWidth).CCGPFA(10), 1},
	} {
		if got := latentsKept(t, test.builder); got != test.want {
			t.Errorf("%s: got %d latents, want %d", name, got, test.want)
		}
	}
}

func TestCCGPFACoSmoothsAsWellAsTheFirstRelease(t *testing.T) {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	allen := spk.Load(datasets.AllenV1).Trials().Bin(0.015)
	few, _ := allen.Where("split", "train").Split(0.8, 1)
	fewTests, _ := allen.Where("split", "test").Split(0.8, 1)
	splits, latents := map[string][2]spk.Counts{"15 trials of allen-v1": {few, fewTests}}, 2
	if *full {
		train, test := spk.Load(datasets.MCMaze).Trials().Bin(0.005).Split(0.25, 1)
		splits = map[string][2]spk.Counts{
			"allen-v1": {allen.Where("split", "train"), allen.Where("split", "test")}, "mc-maze": {train, test},
		}
		latents = 10
	}
	for name, split := range splits {
		var hidden []int
		for n := 0; n < split[0].Neurons().Nrow(); n += 4 {
			hidden = append(hidden, n)
		}
		var bits []float64
		for _, defaults := range []int{1, 2} {
			score, err := split[0].CCGPFA(latents).SingleTrial().Set("defaults", defaults).Fit().CoSmooth(split[1], hidden)
			fixture.Check(t, err)
			bits = append(bits, score.BitsPerSpike)
		}
		t.Logf("%s: %.4f bits a spike, and %.4f in the first release", name, bits[1], bits[0])
		if bits[1] < bits[0] {
			t.Errorf("%s: want no less", name)
		}
	}
}

func TestCCGPFAReportsItsHeldOutGain(t *testing.T) {
	b := latentTrials(t, false).CCGPFA(4)
	fit, control := b.Fit(), b.ShuffleControl(3)
	gains := columns(t, fit.Dimensions())["gain"]
	if len(gains) < 3 || !(gains[0] == 0 && gains[1] > 0 && gains[2] > gains[1]) ||
		!strings.Contains(fit.String(), "Held-out gain") {
		t.Errorf("got the gains %v and the card %s, want a gain from each of two latents", gains, fit)
	}
	if control.Err() != nil || control.Found != 2 || control.P != 0.25 || stat.Mean(control.ShuffledStrengths, nil) != 0 {
		t.Errorf("got %v, want two latents, and none after shuffling", control)
	}
	fixed := b.FixedDimension().Fit()
	fixture.Check(t, fixed.Trajectories3D(1, 2, 3).Save(t.TempDir()+"/space.png"))
	fixture.Check(t, fit.DimensionCurve().Save(t.TempDir()+"/curve.png"))
	if got := fixed.Factors().Nrow(); got != 4 {
		t.Errorf("a fixed dimension kept %d latents, want 4", got)
	}
	wantError(t, fixed.DimensionCurve().Err(), "not cross-validated")
	wantError(t, fit.Trajectories3D(1, 2, 3).Err(), "kept 2")
	wantError(t, b.FixedDimension().Set("cross_validate", true).Fit().Err(), "cannot be fixed")
	wantError(t, b.Published().Set("private_variability", true).Fit().Err(), "tilted")
	wantError(t, b.ShuffleControl(0).Err(), "at least one")
}

func TestCCGPFABandsCoverTheTrueRates(t *testing.T) {
	scenario := ccgpfa.Scenario{
		Neurons: 30, Bins: 200, Trials: 12, Latents: 2, LengthScale: 6, LoadingScale: 0.5, Baseline: -1.5,
	}
	trials, truth, err := scenario.Simulate(1)
	fixture.Check(t, err)
	rates := columns(t, spk.FromTrials(trials, studyWidth).CCGPFA(4).Fit().Rates())
	covered := 0.0
	for row, lower := range rates["lower"] {
		if count := truth.Expected(row/scenario.Bins, row%scenario.Bins); lower <= count && count <= rates["upper"][row] {
			covered++
		}
	}
	share := covered / float64(len(rates["lower"]))
	t.Logf("the bands cover %.3f", share)
	if math.Abs(share-0.95) > 0.04 {
		t.Error("want about 0.95")
	}
	if got, want := rates["rate_upper"][0], rates["upper"][0]/studyWidth; math.Abs(got-want) > 1e-9 {
		t.Errorf("rate_upper is %g, want %g", got, want)
	}
}

func TestDecodeFindsNothingInNoise(t *testing.T) {
	const conditions, repeats = 10, 6
	seeds := 4
	if *full {
		seeds = 20
	}
	for seed := range seeds {
		rng := random.New(random.Key(seed))
		trials := surrogate.Poisson.Simulate(60, conditions*repeats*studyTrialBins, studyWidth, rng).Cut(studyTrialBins, 0)
		var paths [][]float64
		for range conditions {
			paths = append(paths, surrogate.Smooth(studyTrialBins, 10, rng))
		}
		var ids, bins []int
		var speeds []float64
		for i := range trials {
			trials[i].Group = i / repeats
			for bin, speed := range paths[trials[i].Group] {
				ids, bins, speeds = append(ids, i), append(bins, bin), append(speeds, speed)
			}
		}
		counts := spk.FromTrials(trials, studyWidth)
		behaviour := dataframe.New(
			series.New(ids, series.Int, "trial"), series.New(bins, series.Int, "bin"),
			series.New(speeds, series.Float, "speed"))
		r2 := stat.Mean(columns(t, spk.Decode(behaviour, "", counts.Smooth(0.2, "group")))["r2"], nil)
		t.Logf("seed %d: R² is %.2f", seed, r2)
		if !(r2 < 0.05) {
			t.Error("want under 0.05")
		}
		if seed == 0 {
			wantError(t, spk.Decode(behaviour, "", counts.Smooth(0.2, "")).Err, "all trials share their rates")
			wantError(t, spk.Decode(behaviour, "group", counts.Smooth(0.2, "")).Err, "trials 0 and 6 share their rates")
		}
	}
}
