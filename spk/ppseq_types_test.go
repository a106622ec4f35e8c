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

	"github.com/spikebook/spikebook/internal/testing/coactive"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/spk"
)

// burstyNoise is 150 s of 30 independent neurons that burst.
func burstyNoise(t *testing.T) spk.Recording {
	sim, err := ppseq.Scenario{
		Neurons: 30, Types: 1, Duration: 150, SequenceDuration: 1, Width: 1,
		EventRate: 1e-9, AmplitudeMean: 1, AmplitudeVariance: 1, BackgroundRate: 1.5,
	}.Simulate(1)
	fixture.Check(t, err)
	return spk.Simulated(ppseq.Simulation{Spikes: coactive.Bursts(sim.Spikes, 1)}, nil)
}

func TestTheCardSaysWhenThereIsNoSequence(t *testing.T) {
	t.Parallel()
	fit := briefFit(burstyNoise(t), spk.Auto)
	if card := fit.String(); !strings.Contains(card, "No sequence found.") || fit.Events().Nrow() != 0 || hasNote(fit, "does not fit the intervals") {
		t.Errorf("want no sequence, no event and no misfit, got\n%s", card)
	}
	published := brisk(burstyNoise(t).PPSeq(1).Published()).Fit()
	if kinds := kindsOf(t, published); kinds[0] != "chance" || !hasNote(published, "does not fit the intervals") {
		t.Errorf("the paper's model gives %v and the notes %q, want chance and a misfit", kinds, published.Notes())
	}
}

func TestSequencesAreNumberedBeforeSynchrony(t *testing.T) {
	t.Parallel()
	planted := loadSpikes(coactive.Sorts[2].Simulate(2), 1, 0).Plant(spk.Planting{Types: 1, Seed: 1})
	fit, dir := planted.PPSeq(1).Set("num_sequence_types", "auto").Chains(1).Sample(60), t.TempDir()
	if kinds := kindsOf(t, fit); len(kinds) < 2 || kinds[0] != "sequence" || countSequences(kinds) != 1 || kinds[1] != "synchrony" {
		t.Errorf("the kinds are %v, want a sequence and then synchrony", kinds)
	}
	types := columns(t, fit.Types())
	if types["neurons"][0] != 15 || math.Abs(types["duration"][0]-0.4) > 0.1 || floats.Sum(types["events"]) != float64(fit.Events().Nrow()) {
		t.Errorf("the types are %v, want 15 neurons and 0.4 s in the first, and every event counted", types)
	}
	fixture.Check(t, fit.Export(dir))
	text, err := os.ReadFile(filepath.Join(dir, "types.csv"))
	if err != nil || !strings.HasPrefix(string(text), "type,kind,events,neurons,duration") {
		t.Errorf("types.csv is %q (%v)", text, err)
	}
	path := filepath.Join(dir, "fit.spk")
	fixture.Check(t, fit.Save(path))
	if opened := spk.Open(path).PPSeq(); opened.String() != fit.String() {
		t.Errorf("the saved fit's card is\n%s\nwant\n%s", opened, fit)
	}
}

func TestTheSettingsChooseTheBackground(t *testing.T) {
	t.Parallel()
	for want, builders := range map[string][]spk.PPSeq{
		"history":  {quick(), quick().Set("defaults", 1).Set("background", "history")},
		"constant": {quick().Published(), quick().Set("defaults", 1), quick().Set("bkgd_spikes_conc_param", 1)},
	} {
		for i, b := range builders {
			used := b.Sample(1).Settings()
			if got := used.Col("choice").Records()[slices.Index(used.Col("setting").Records(), "background")]; got != want {
				t.Errorf("builder %d has the background %q, want %q", i, got, want)
			}
		}
	}
	if err := burstyNoise(t).PPSeq(spk.Auto).Published().Fit().Err(); err == nil || !strings.Contains(err.Error(), "ChooseTypes") {
		t.Errorf("Auto with Published gave %v, want advice on ChooseTypes", err)
	}
}

func TestCentredTimesAreAsSharpAsTheirErrors(t *testing.T) {
	t.Parallel()
	planted := burstyNoise(t).Plant(spk.Planting{Types: 1, Seed: 2})
	fit := planted.PPSeq(1).Chains(1).Sample(400)
	events, neurons := columns(t, fit.Events()), columns(t, fit.Neurons())
	var errors []float64
	for _, truth := range planted.Truth.Events {
		k := slices.IndexFunc(events["centred_time"], func(time float64) bool { return math.Abs(time-truth.Time) < 0.1 })
		if k < 0 {
			t.Fatalf("the event at %g was not found", truth.Time)
		}
		errors = append(errors, events["centred_time"][k]-truth.Time)
	}
	meanWidth := func(table map[string][]float64, name string, weights []float64) float64 {
		return stat.Mean(table[name+"_upper"], weights) - stat.Mean(table[name+"_lower"], weights)
	}
	// A 95% interval is 3.9 standard deviations wide.
	if ratio := meanWidth(events, "centred_time", nil) / stat.StdDev(errors, nil) / 3.92; ratio < 0.6 || ratio > 1.6 {
		t.Errorf("the centred times' intervals are %.2f times as wide as their errors call for, want about 1", ratio)
	}
	if centred, raw := meanWidth(neurons, "centred_offset", neurons["weight"]), meanWidth(neurons, "offset", neurons["weight"]); centred > raw/3 {
		t.Errorf("the centred offsets' intervals are %g s wide, want far less than the raw ones' %g", centred, raw)
	}
}

func TestOneTypeForTwoSequencesIsNoted(t *testing.T) {
	t.Parallel()
	recording, _ := twoSequences(t)
	apart := brisk(recording.PPSeq(2)).Fit()
	if hasNote(apart, "merged") {
		t.Errorf("two types for two sequences have the notes %q", apart.Notes())
	}
	// A first guess that holds both sequences, with too little warm-up to leave it.
	both := recording.ConvNMF(1).SequenceDuration(1.5).Set("iterations", 1).Fit()
	merged := brisk(recording.PPSeq(1).Published()).InitWith(both).Set("num_starts", 1).Set("num_reseeds", 0).Fit()
	if members := columns(t, merged.Types())["neurons"][0]; members < 25 || !hasNote(merged, "looks like two merged") {
		t.Errorf("one type of %g neurons has the notes %q, want both sequences in it, and a note", members, merged.Notes())
	}
}

// Neighbours in a template that fire together at once fit it better than they fit its offsets dealt at random, but that is not order.
func TestOrderControlTellsOrderFromNeighboursFiringTogether(t *testing.T) {
	t.Parallel()
	assemblies := coactive.Sorts[3].Simulate(2)
	params := ppseq.Params{Background: slices.Repeat([]float64{0.5}, assemblies.Neurons), TypeShare: []float64{1}, Responses: make([][]ppseq.Response, 1)}
	for n := range assemblies.Neurons {
		place := float64(n) / float64(assemblies.Neurons)
		params.Responses[0] = append(params.Responses[0], ppseq.Response{Weight: 1 / float64(assemblies.Neurons), Offset: 2*place - 1, Variance: 0.01})
	}
	run := spk.Simulated(ppseq.Simulate(ppseq.Priors{EventRate: 0.2, AmplitudeMean: 80, AmplitudeVariance: 80, Warps: 1}, params, 150, 1))
	learned := run.PPSeq(1).Chains(1).Set("samples", 40)
	if control := learned.OrderControl(19); control.P != 0.05 {
		t.Errorf("a real sequence has %v, want the least p", control)
	}
	rest := spk.Simulated(ppseq.Simulation{Spikes: assemblies}, nil).Restrict(0, 100)
	search := learned.Fit().Replay(rest).Warps(3, 0.05, 0.2).Chains(1).Set("samples", 10)
	if control := search.OrderControl(19); !(control.P > 0.2) || kindsOf(t, search.Fit())[0] == "sequence" {
		t.Errorf("assemblies have %v and the kind %v, want a large p and no sequence", control, kindsOf(t, search.Fit()))
	}
}

func TestHeldOutSpikesChangeNoDraw(t *testing.T) {
	t.Parallel()
	planted := burstyNoise(t).Plant(spk.Planting{Types: 1, Seed: 3})
	fit := func(r spk.Recording, threads int) spk.PPSeqFit {
		return r.PPSeq(1).HoldOut(0.2, 1).Chains(2).Threads(threads).NoCache().Sample(20)
	}
	whole := fit(planted.Recording, 1)
	hidden, spikes := make([][]models.Epoch, 30), models.Spikes{Neurons: 30, Stop: 150}
	masks, all := columns(t, whole.HeldOut()), columns(t, planted.Spikes())
	for i, id := range masks["neuron"] {
		hidden[int(id)-1] = append(hidden[int(id)-1], models.Epoch{Start: masks["start_time"][i], Stop: masks["stop_time"][i]})
	}
	for i, time := range all["time"] {
		if n := int(all["neuron"][i]) - 1; i%2 == 0 || !models.Contains(hidden[n], time) {
			spikes.Time, spikes.Neuron = append(spikes.Time, time), append(spikes.Neuron, int32(n))
		}
	}
	got, want := columns(t, fit(spk.Simulated(ppseq.Simulation{Spikes: spikes}, nil), 2).Trace()), columns(t, whole.Trace())
	if !slices.Equal(got["log_likelihood"], want["log_likelihood"]) || slices.Equal(got["test_excess"], want["test_excess"]) {
		t.Errorf("without half of the hidden spikes the draws are %.1f, want %.1f and another score", got["log_likelihood"], want["log_likelihood"])
	}
}

func TestPlantingNamesWhatIsWrong(t *testing.T) {
	for want, planting := range map[string]spk.Planting{
		"cannot have 31 neurons": {Neurons: 31}, "has room for": {Duration: 10, Events: 50}, "can be negative": {Width: math.NaN()},
	} {
		if err := burstyNoise(t).Plant(planting).PPSeq(1).Fit().Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave %v, want %q", planting, err, want)
		}
	}
}
