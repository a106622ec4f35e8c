package spk_test

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/spk"
)

var full = flag.Bool("full", false, "run the paper's experiments with five seeds and every noise level")

func seeds() []int {
	if *full {
		return []int{1, 2, 3, 4, 5}
	}
	return []int{1}
}

func noiseLevels() (levels []ppseq.Noise) {
	add := func(set func(*ppseq.Noise, float64), values ...float64) {
		for i := 0; *full && i < len(values); i++ {
			levels = append(levels, ppseq.DefaultNoise())
			set(&levels[len(levels)-1], values[i])
		}
	}
	levels = append(levels, ppseq.DefaultNoise())
	add(func(x *ppseq.Noise, v float64) { x.Background = v }, 0.1, 0.3)
	add(func(x *ppseq.Noise, v float64) { x.Amplitude = v }, 15, 8)
	add(func(x *ppseq.Noise, v float64) { x.Jitter = v }, 0.5, 1)
	add(func(x *ppseq.Noise, v float64) { x.MaxWarp = v }, 2, 3)
	return levels
}

func TestROCAreaBesideConvNMF(t *testing.T) {
	for _, noise := range noiseLevels() {
		t.Run(fmt.Sprint(noise), func(t *testing.T) {
			t.Parallel()
			var published, tieBroken, byDefault, theirs []float64
			area := func(value float64, err error) float64 {
				fixture.Check(t, err)
				return value
			}
			for _, seed := range seeds() {
				sim, err := noise.Simulate(uint64(seed))
				recording := spk.Simulated(sim, err)
				b := recording.PPSeq(1).SequenceDuration(4).Chains(2).Seed(seed)
				if noise.MaxWarp > 1 {
					b = b.Warps(11, 1/noise.MaxWarp, noise.MaxWarp)
				}
				fit := b.Published().Sample(500)
				published = append(published, area(fit.ROCArea(sim.Times(), 0.2)))
				tieBroken = append(tieBroken, area(fit.TieBrokenROCArea(sim.Times(), 0.2)))
				byDefault = append(byDefault, area(b.Sample(200).ROCArea(sim.Times(), 0.2)))
				theirs = append(theirs, area(recording.ConvNMF(1).SequenceDuration(6).BinWidth(0.2).Seed(seed).Fit().ROCArea(sim.Times())))
			}
			t.Logf("default %.4f, as published %.4f, with ties broken %.4f, convNMF %.4f",
				stat.Mean(byDefault, nil), stat.Mean(published, nil), stat.Mean(tieBroken, nil), stat.Mean(theirs, nil))
			if least := min(slices.Min(published), slices.Min(byDefault)); noise == ppseq.DefaultNoise() && least < 0.98 {
				t.Errorf("the least area is %.4f, want 0.98", least)
			}
			if *full && stat.Mean(tieBroken, nil) < stat.Mean(theirs, nil) {
				t.Error("with ties broken, want at least convNMF's area")
			}
		})
	}
}

func TestNineFoldWarping(t *testing.T) {
	t.Parallel()
	noise := ppseq.DefaultNoise()
	noise.MaxWarp = 3
	for _, seed := range seeds() {
		sim, err := noise.Simulate(uint64(seed))
		pairs := columns(t, spk.Simulated(sim, err).PPSeq(1).Warps(11, 1.0/3, 3).Chains(2).Seed(seed).Sample(500).Match(sim.Truth.Events, 1))
		for i := range pairs["warp"] {
			pairs["warp"][i], pairs["true_warp"][i] = math.Log(pairs["warp"][i]), math.Log(pairs["true_warp"][i])
		}
		recall, correlation := float64(len(pairs["warp"]))/float64(len(sim.Truth.Events)), stat.Correlation(pairs["warp"], pairs["true_warp"], nil)
		t.Logf("seed %d: recall %.3f, correlation %.3f", seed, recall, correlation)
		if !(recall >= 0.9 && correlation >= 0.9) {
			t.Fail()
		}
	}
}

func TestReplayIsFoundCompressedAndReversed(t *testing.T) {
	t.Parallel()
	for _, seed := range seeds() {
		run, err := ppseq.Scenario{
			Neurons: 60, Types: 2, Duration: 300, SequenceDuration: 2, Width: 0.12, EventRate: 0.15,
			AmplitudeMean: 80, AmplitudeVariance: 200, BackgroundRate: 0.3,
		}.Simulate(uint64(seed))
		learned := spk.Simulated(run, err).PPSeq(2).Chains(1).Seed(seed).Sample(200)
		replays := ppseq.Priors{EventRate: 0.2, AmplitudeMean: 25, AmplitudeVariance: 25, Warps: 1, MinWarp: 0.1, MaxWarp: 0.1, BackwardShare: 0.5}
		rest, err := ppseq.Simulate(replays, run.Truth.Params, 300, uint64(100+seed))
		// Without its first neuron, matching by position would scramble the sequences.
		b := learned.Replay(spk.Simulated(rest, err).Select(seq(2, 60))).Chains(1).Seed(seed)
		fit := b.Sample(200)
		pairs, right := columns(t, fit.Match(rest.Truth.Events, 0.1)), 0.0
		for i, warp := range pairs["warp"] {
			if warp*pairs["true_warp"][i] > 0 {
				right++
			}
		}
		recall, precision := right/float64(len(rest.Truth.Events)), right/float64(fit.Events().Nrow())
		t.Logf("seed %d: recall %.3f, precision %.3f", seed, recall, precision)
		if !(recall >= 0.9 && precision >= 0.9) || !hasNote(fit, "1 are missing") {
			t.Error(fit.Notes())
		}
	}
}

func seq(from, to int) (out []int) {
	for ; from <= to; from++ {
		out = append(out, from)
	}
	return out
}

// ranks gives ties their mean rank.
func ranks(values []float64) (out []float64) {
	sorted := slices.Sorted(slices.Values(values))
	for _, v := range values {
		below, _ := slices.BinarySearch(sorted, v)
		upTo, _ := slices.BinarySearch(sorted, math.Nextafter(v, math.Inf(1)))
		out = append(out, float64(below+upTo)/2)
	}
	return out
}

func TestATypeMarksTheLeftwardRunsOfAchilles(t *testing.T) {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	rat := spk.Load(datasets.Achilles)
	runs, peaks := columns(t, rat.Intervals("left_runs")), columns(t, rat.Neurons())["peak_cm"]
	for _, seed := range seeds() {
		types := 2
		if *full {
			types = spk.Auto
		}
		fit := rat.PPSeq(types).Seed(seed).Chains(1).Sample(100)
		types = fit.Types().Nrow()
		events, neurons, passed := columns(t, fit.Events()), columns(t, fit.Neurons()), false
		for r := range types {
			marked := 0
			for run, start := range runs["start_time"] {
				for k, time := range events["time"] {
					if int(events["type"][k]) == r+1 && start-1 <= time && time <= runs["stop_time"][run]+1 {
						marked++
						break
					}
				}
			}
			cells := seq(0, len(peaks)-1)
			slices.SortFunc(cells, func(a, b int) int { return cmp.Compare(neurons["weight"][types*b+r], neurons["weight"][types*a+r]) })
			var offsets, places []float64
			for _, n := range cells[:len(cells)/2] {
				offsets, places = append(offsets, neurons["offset"][types*n+r]), append(places, peaks[n])
			}
			correlation := stat.Correlation(ranks(offsets), ranks(places), nil)
			own := fit.Types().Col("events").Float()[r]
			t.Logf("seed %d, type %d: %d of 42 runs, rank correlation %.2f, %g events", seed, r+1, marked, correlation, own)
			passed = passed || marked >= 38 && own <= 1.5*42 && math.Abs(correlation) >= 0.8
		}
		if !passed {
			t.Errorf("seed %d has no such type", seed)
		}
	}
}
