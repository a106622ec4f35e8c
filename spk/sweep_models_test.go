package spk_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/dpnssm"
	"github.com/spikebook/spikebook/models/mixdpfa"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/models/spatial"
	"github.com/spikebook/spikebook/spk"
)

// A modelSweep has a right answer for a key. It runs here if it is given no cluster.
type modelSweep struct {
	key, want string
	run       func(cluster *spk.Slurm) findings
}

func newModelSweep(key, want string, sweep spk.Sweep) modelSweep {
	return modelSweep{key, want, func(cluster *spk.Slurm) findings {
		if cluster != nil {
			return sweep.Slurm(*cluster).Run()
		}
		return sweep.Run()
	}}
}

func responses() spk.Counts {
	trials, _ := dpnssm.Simulate(1, 0, 1)
	return spk.FromTrials(trials, dpnssm.SimulatedBin)
}

// onePopulation has a strong factor. Its prior is against the extra clusters that could stand in for it.
func onePopulation(t *testing.T) spk.MixDPFA {
	b, _ := populations(t, mixdpfa.Scenario{Clusters: 1, NeuronsEach: 12, Dimension: 1, Bins: 200, BaselineSD: 0.5, FactorSD: 0.7, OffsetSD: 0.3}, 1)
	return b.Chains(1).Set("component_stop", 0.999).Set("split_merge_moves", 0).Set("min_dimension", 0).Set("warmup", 30)
}

func threeClusters() spk.Points {
	points, _ := spatial.PaperScenario().SimulateClusters([]int{60, 50, 40}, 1)
	return spk.LoadPoints(dataframe.New(series.Floats(points[0]), series.Floats(points[1])).Rename("x", "X0").Rename("y", "X1"))
}

// oneEvent is a year of daily notes, and a burst of others over two days.
func oneEvent() spk.Documents {
	rows := [][]string{{"time", "author", "text"}}
	for i := range 425 {
		day, text := i, fmt.Sprintf("note%c memo%c", 'a'+i%7, 'a'+i%11)
		if i >= 365 {
			day, text = 100+i%2, text+" flood river"
		}
		rows = append(rows, []string{time.Date(2024, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), fmt.Sprint(i % 3), text})
	}
	return spk.LoadDocuments(dataframe.LoadRecords(rows))
}

func modelSweeps(t *testing.T) map[string]modelSweep {
	latents := spk.Values("latents", 1, 2)
	_, oneTrial := latentTrials(t, false).Split(0.01, 1)
	points := threeClusters()
	documents := oneEvent()
	return map[string]modelSweep{
		"spatial":               newModelSweep("width_x", "0.02", points.NeymanScott().Chains(1).Set("degrees_of_freedom", 100).Sweep(spk.Values("width_x", 0.02, 1)).HoldOut(0.3).Samples(50)),
		"documents":             newModelSweep("event_duration", "36h", documents.NeymanScott().Chains(1).Sweep(spk.Values("event_duration", "36h", "20 weeks")).HoldOut(0.3).Samples(20)),
		"mixdpfa":               newModelSweep("max_dimension", "1", onePopulation(t).Sweep(spk.Values("max_dimension", 0, 1)).Samples(30)),
		"convnmf":               newModelSweep(typesKey, "2", spk.Load(datasets.Sequences).ConvNMF(1).SequenceDuration(1.2).Set("num_starts", 3).Sweep(spk.Values(typesKey, 1, 2)).Samples(30)),
		"ccgpfa":                newModelSweep("latents", "2", latentTrials(t, false).CCGPFA(1).Sweep(latents)),
		"ccgpfa, single trials": newModelSweep("single_trial", "true", latentTrials(t, true).CCGPFA(2).Sweep(spk.Values("single_trial", false, true))),
		"ccgpfa, one trial":     newModelSweep("length_scale", "0.12", oneTrial.CCGPFA(2).Set("hold_length_scales", true).Sweep(spk.Values("length_scale", 0.12, 100)).HoldOut(0.5)),
		// The true jumps are of 1, and two of five neurons need a large ψ to fall back.
		"dpnssm": newModelSweep("max_log_psi", "0", responses().DPnSSM().Chains(1).Sweep(spk.Values("max_log_psi", -12, 0)).Samples(50)),
	}
}

func TestEachModelsSweepPrefersTheTruth(t *testing.T) {
	emptyStore(t)
	for name, sweep := range modelSweeps(t) {
		first, again := sweep.run(nil), sweep.run(nil)
		if first.Best().Settings()[sweep.key] != sweep.want || !slices.ContainsFunc(first.Ranking().Col("standard_error").Float(), func(x float64) bool { return x > 0 }) {
			t.Errorf("%s: %s", name, first)
		} else if first.SweepsRun() == 0 || again.SweepsRun() != 0 || everyDigit(t, first) != everyDigit(t, again) {
			t.Errorf("%s ran %d sweeps, and then %d", name, first.SweepsRun(), again.SweepsRun())
		}
	}
}

func TestSweepsOfTrialsScoreAsTheirFitsDo(t *testing.T) {
	train, test := latentTrials(t, false).Split(0.25, 1)
	score, err := train.CCGPFA(2).Fit().Score(test)
	fixture.Check(t, err)
	if got := columns(t, latentTrials(t, false).CCGPFA(1).Sweep(spk.Values("latents", 2)).Run().Table())[scoreKey][0]; math.Abs(got-score.Test) > 1e-12 {
		t.Errorf("ccGPFA has %v for %v", got, score.Test)
	}
	train, test = responses().Split(0.25, 1)
	want, err := train.DPnSSM().Chains(1).Sample(50).Score(test)
	fixture.Check(t, err)
	if got := columns(t, responses().DPnSSM().Chains(1).Sweep(spk.Values("samples", 50)).Run().Table())[scoreKey][0]; math.Abs(got-want.Test) > 1e-9 {
		t.Errorf("DPnSSM has %v for %v", got, want)
	}
}

func TestSweepOverTrialsHoldsOutBins(t *testing.T) {
	// Nothing changes from trial to trial, so a state that is made to wander predicts worse.
	found := responses().DPnSSM().OverTrials(10).Chains(1).Sweep(spk.Values("min_log_psi", -1, -15)).Samples(50).Run()
	if !reflect.DeepEqual(found.Best().Settings(), map[string]string{"min_log_psi": "-15"}) {
		t.Error(found)
	}
}

// With -full this is the study in docs/sweeps.md: ten seeds, and priors derived from the data.
// Seeds up to 10 were seen while the score was designed, so they are not used.
func TestChooseTypesFindsTheTrueNumber(t *testing.T) {
	seeds, settings := 1, hurry
	if *full {
		seeds, settings = 10, func(b spk.PPSeq) spk.PPSeq { return b.Chains(2).Anneal(5, 20, 40) }
	}
	for _, types := range []int{1, 2, 4} {
		var chosen []string
		right := 0
		for seed := 11; seed <= 10+seeds; seed++ {
			scenario := ppseq.Scenario{
				Neurons: 60, Types: types, Duration: 90, SequenceDuration: 1, Width: 0.03,
				EventRate: 0.45, AmplitudeMean: 60, AmplitudeVariance: 100, BackgroundRate: 0.6,
			}
			b := settings(spk.Simulated(scenario.Simulate(uint64(seed))).PPSeq(1)).Seed(seed).Set("samples_after_anneal", 200)
			chosen = append(chosen, b.ChooseTypes(types + 2).Best().Settings()[typesKey])
			if chosen[len(chosen)-1] == strconv.Itoa(types) {
				right++
			}
		}
		t.Logf("%d types: chose %v", types, chosen)
		if 10*right < 9*seeds {
			t.Errorf("%d of %d were right", right, seeds)
		}
	}
}
