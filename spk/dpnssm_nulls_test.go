package spk_test

import (
	"math"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/surrogate"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/spk"
)

// briefDPnSSM has the default model, and fewer sweeps.
func briefDPnSSM(counts spk.Counts) spk.DPnSSM {
	return counts.DPnSSM().NoCache().Threads(1).Chains(2).Set("warmup", 200).Set("samples", 400)
}

func briefDPnSSMOf(trials []models.Trial) spk.DPnSSM {
	return briefDPnSSM(spk.FromTrials(trials, studyWidth))
}

// responding returns the share of the neurons that are described as responding.
func responding(t *testing.T, fit spk.DPnSSMFit) float64 {
	t.Helper()
	sizes, neurons := columns(t, fit.Clusters())["size"], 0.0
	for k, description := range fit.Clusters().Col("description").Records() {
		if description != "non-responsive" && description != "uncertain" {
			neurons += sizes[k]
		}
	}
	return neurons / float64(len(fit.Labels()))
}

func TestDPnSSMFindsNoResponseInNulls(t *testing.T) {
	const baselineTrials = 20
	each, neurons := 1, 10
	if *full {
		each, neurons = 3, 45
	}
	all := nulls(t, reportingTrains, each, neurons, 3000, studyWidth)
	for way, builder := range map[string]func(surrogate.Trains) spk.DPnSSM{
		"over time": func(trains surrogate.Trains) spk.DPnSSM {
			return briefDPnSSMOf(trains.Cut(studyTrialBins, studyBaseline))
		},
		"over trials": func(trains surrogate.Trains) spk.DPnSSM {
			return briefDPnSSMOf(trains.Cut(studyTrialBins, 0)).OverTrials(baselineTrials)
		},
	} {
		mean := 0.0
		for _, null := range all {
			share := responding(t, builder(null.trains).Fit())
			mean += share / float64(len(all))
			if share > 0 {
				t.Logf("%s, %s: %.1f%%", way, null.name, 100*share)
			}
		}
		t.Logf("%s: %.1f%% of the neurons respond, over %d nulls", way, 100*mean, len(all))
		if mean > 0.05 {
			t.Errorf("%s: want at most 5%%", way)
		}
	}
}

func TestDPnSSMControlOnInferiorTemporalCortex(t *testing.T) {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	shuffles := 1
	if *full {
		shuffles = 5
	}
	trials := spk.Load(datasets.ZhangDesimone).Trials()
	objects := trials.Where("stimulus", "face", "flower")
	type analysis struct {
		builder  spk.DPnSSM
		responds bool
	}
	// At one position, the neurons differ as much between early and late trials as between the objects.
	analyses := map[string]analysis{
		"40 trials": {briefDPnSSM(objects.Where("position", "middle").Bin(0.01)).OverTrials(20), false},
	}
	if *full {
		analyses["120 trials"] = analysis{briefDPnSSM(objects.Bin(0.01)).OverTrials(60), true}
		analyses["over time"] = analysis{briefDPnSSM(trials.Where("stimulus", "face").Bin(0.02)), true}
	}
	const most = 132 / 20
	for name, a := range analyses {
		control := a.builder.ShuffleControl(shuffles)
		fixture.Check(t, control.Err())
		t.Logf("%s: %d of 132 neurons respond, and %v after shuffling", name, control.Found, control.ShuffledFound)
		if slices.Max(control.ShuffledFound) > most {
			t.Errorf("%s: want at most %d after shuffling", name, most)
		}
		if a.responds && (control.Found <= most || control.P != 1/float64(1+shuffles)) {
			t.Errorf("%s: got %v, want more than %d to respond, and the least p", name, control, most)
		}
	}
}

func TestDPnSSMFindsPlantedResponses(t *testing.T) {
	const earliest, latest = 2, 6 // 40 to 120 ms
	const bins = 30_000           // ten minutes, or the whole of a shorter recording
	// Rotating a recording of trials keeps its own responses. Trials of a prime length do not line up with those.
	const trialBins = 53
	recordings, seeds := []string{"kilosort"}, 1
	if *full {
		recordings, seeds = slices.Concat(developmentTrains, reportingTrains, []string{"mc-maze", "zhang-desimone"}), 3
	}
	for _, name := range recordings {
		trains := realTrains(t, name, studyWidth).Firing(plantedSpikes, bins)
		var indices, oracles []float64
		for seed := range seeds {
			rng := random.New(random.Key(seed))
			trials, kinds := plantedTrains(trains, bins, rng).Responses(trialBins, studyBaseline, earliest, latest, rng)
			indices = append(indices, spk.AdjustedRand(briefDPnSSMOf(trials).Fit().Labels(), kinds))
			oracles = append(oracles, spk.AdjustedRand(surrogate.ResponseOracle(trials, earliest, latest), kinds))
		}
		t.Logf("%s: the adjusted Rand indices are %.2f, and the oracle's %.2f", name, indices, oracles)
		if median(indices) < plantedIndex {
			t.Errorf("%s: want a median of at least %g", name, plantedIndex)
		}
	}
}

func TestDPnSSMIntervalsCoverAContinuum(t *testing.T) {
	const neurons = 45
	seeds := 2
	if *full {
		seeds = 10
	}
	covered := 0.0
	for seed := range seeds {
		rng, jumps := random.New(random.Key(seed)), make([]float64, neurons)
		for n := range jumps {
			jumps[n] = 2*rng.Float64() - 1
		}
		trains := surrogate.Poisson.Simulate(neurons, 3000, studyWidth, rng).Thin(func(n, bin int) float64 {
			if bin%studyTrialBins < studyBaseline {
				return 1 / math.E
			}
			return math.Exp(jumps[n] - 1)
		}, rng)
		found := columns(t, briefDPnSSMOf(trains.Cut(studyTrialBins, studyBaseline)).Fit().Neurons())
		for n, jump := range jumps {
			if found["mu_lower"][n] <= jump && jump <= found["mu_upper"][n] {
				covered++
			}
		}
	}
	// The bar is three standard errors below 95%.
	total := float64(neurons * seeds)
	least := 0.95 - 3*math.Sqrt(0.95*0.05/total)
	t.Logf("the intervals cover %.3f", covered/total)
	if covered/total < least {
		t.Errorf("want at least %.3f", least)
	}
}
