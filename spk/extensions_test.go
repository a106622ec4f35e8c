package spk_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/spk"
)

func twoSequences(t *testing.T) (spk.Recording, ppseq.Simulation) {
	sim, err := ppseq.Scenario{
		Neurons: 30, Types: 2, Duration: 100, SequenceDuration: 1, Width: 0.05,
		EventRate: 0.3, AmplitudeMean: 50, AmplitudeVariance: 50, BackgroundRate: 0.5,
	}.Simulate(1)
	fixture.Check(t, err)
	return spk.Simulated(sim, nil), sim
}

func brisk(b spk.PPSeq) spk.PPSeq {
	return b.SequenceDuration(1).Anneal(0, 0, 1).Chains(1).Set("samples_after_anneal", 100)
}

func TestTheHeldOutScorePrefersTheTrueNumberOfTypes(t *testing.T) {
	t.Parallel()
	recording, _ := twoSequences(t)
	one, two := brisk(recording.PPSeq(1)).HoldOut(0.2, 1).Fit(), brisk(recording.PPSeq(2)).HoldOut(0.2, 1).Seed(5).Fit()
	worse, _ := one.Score()
	better, err := two.Score()
	if err != nil || !(0 < worse.Test && worse.Test < better.Test) || one.HeldOut().String() != two.HeldOut().String() {
		t.Errorf("one type scores %v and two %v (%v)", worse, better, err)
	}
	if share := float64(two.Imputed().Info().Spikes) / float64(recording.Info().Spikes); math.Abs(share-0.2) > 0.05 {
		t.Errorf("the imputed spikes are %g of all", share)
	}
	_, err = two.ImputedRaster().PNG()
	fixture.Check(t, err)
	if _, err := quick().Sample(1).Score(); err == nil || !strings.Contains(err.Error(), "HoldOut") {
		t.Errorf("a score with nothing held out: %v", err)
	}
}

func TestGapsAreUnobservedAndNotSilent(t *testing.T) {
	t.Parallel()
	recording, sim := twoSequences(t)
	var starts []float64
	for start := 0.0; start < 99; start += 4 {
		starts = append(starts, start)
	}
	fit := brisk(recording.AlignTo(starts, 0, 2).PPSeq(2)).Fit()
	background := stat.Mean(columns(t, fit.Neurons())["background_rate"], nil)
	amplitude := stat.Mean(columns(t, fit.Events())["amplitude"], nil)
	if matched := fit.Match(sim.Truth.Events, 0.2).Nrow(); math.Abs(background-0.5) > 0.1 || math.Abs(amplitude-50) > 10 || matched < fit.Events().Nrow()*9/10 {
		t.Errorf("background %g, amplitude %g; %d of %d events are real", background, amplitude, matched, fit.Events().Nrow())
	}
}

func TestTrialsLaidEndToEndAreSpread(t *testing.T) {
	path, counts := filepath.Join(t.TempDir(), "counts.npy"), slices.Repeat([]int32{1}, 3*2*4)
	fixture.Check(t, os.WriteFile(path, fixture.NPY("<i4", "3, 2, 4", counts), 0o600))
	fitted := brisk(spk.Load(path, spk.BinWidth(0.25)).Trials().PPSeq(1)).Sample(2).Recording()
	trials := columns(t, fitted.Trials().Table())
	if !slices.Equal(trials["zero"], []float64{0, 4, 8}) || !slices.Equal(trials["spikes"], []float64{8, 8, 8}) {
		t.Errorf("the fit's trials are %v", trials)
	}
}

func TestTheEventPriorIsLearned(t *testing.T) {
	t.Parallel()
	recording, _ := twoSequences(t)
	trace := columns(t, brisk(recording.PPSeq(2)).EventRate(1).Amplitude(30, 100).LearnEvents().Sample(400).Trace())
	if rate, mean := stat.Mean(trace["event_rate"], nil), stat.Mean(trace["mean_amplitude"], nil); math.Abs(rate-0.3) > 0.15 || math.Abs(mean-50) > 8 {
		t.Errorf("the rate is %g and the mean amplitude %g", rate, mean)
	}
}

func TestAFreeTypeAndAControlBesideAFrozenType(t *testing.T) {
	t.Parallel()
	recording, sim := twoSequences(t)
	learned := brisk(recording.PPSeq(1)).Fit()
	search := learned.Replay(recording).Warps(1, 1, 1).Backward(0)
	if found := brisk(search.FreeTypes(1)).Fit().Match(sim.Truth.Events, 0.3).Nrow(); found < len(sim.Times())*9/10 {
		t.Errorf("%d of %d events are found", found, len(sim.Times()))
	}
	rotated, reordered := brisk(search).ShuffleControl(2), brisk(search).OrderControl(2)
	if rotated.P != 1.0/3 || reordered.P != 1.0/3 || rotated.FalsePositiveRate != float64(rotated.ShuffledEvents[0])/200+float64(rotated.ShuffledEvents[1])/200 {
		t.Error(rotated, reordered)
	}
	if err := learned.Replay(loadText(t, "neuron,time\na,1\nb,2\n")).Err(); err == nil || !strings.Contains(err.Error(), "same ids") {
		t.Errorf("replay among strangers: %v", err)
	}
}

func TestConvNMFFindsEventsIsSavedAndStartsPPSeq(t *testing.T) {
	t.Parallel()
	recording, sim := twoSequences(t)
	fit, path := recording.ConvNMF(2).SequenceDuration(1.5).Fit(), filepath.Join(t.TempDir(), "fit.spk")
	fixture.Check(t, fit.Save(path))
	fixture.Check(t, fit.Export(t.TempDir()))
	opened := spk.Open(path)
	if events := fit.Events().Nrow(); events < len(sim.Times())*8/10 || events > len(sim.Times()) || opened.ConvNMF().String() != fit.String() || opened.PPSeq().Err() == nil {
		t.Errorf("%d events of %d; opened as %s", events, len(sim.Times()), opened.ConvNMF())
	}
	if total := floats.Sum(columns(t, fit.Patterns())["weight"]); math.Abs(total-2) > 1e-9 {
		t.Errorf("the two patterns sum to %g", total)
	}
	started := brisk(recording.PPSeq(2)).InitWith(fit).Set("num_starts", 1).Set("num_reseeds", 0).Fit()
	if found := started.Match(sim.Truth.Events, 0.3).Nrow(); found < len(sim.Times())*9/10 {
		t.Errorf("from convNMF, %d of %d events are found", found, len(sim.Times()))
	}
	if err := recording.ConvNMF(2).Fit().Err(); err == nil || !strings.Contains(err.Error(), "SequenceDuration") {
		t.Errorf("with no duration: %v", err)
	}
}
