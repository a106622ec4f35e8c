package spk_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/spk"
)

func TestDefaultsRecoverASimulationInAnyUnit(t *testing.T) {
	for i, c := range []struct {
		scenario     ppseq.Scenario
		scale, clock float64
	}{
		{ppseq.Scenario{Neurons: 45, Types: 3, Duration: 80, SequenceDuration: 0.6, Width: 0.02, EventRate: 0.5, AmplitudeMean: 40, AmplitudeVariance: 40, BackgroundRate: 0.4}, 1, 1.7e9},
		{ppseq.Scenario{Neurons: 100, Types: 1, Duration: 1200, SequenceDuration: 3.5, Width: 0.2, EventRate: 0.02, AmplitudeMean: 30, AmplitudeVariance: 4, BackgroundRate: 0.03}, 1e-4, 0},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			sim, err := c.scenario.Simulate(uint64(i))
			fixture.Check(t, err)
			fit := loadSpikes(sim.Spikes, c.scale, c.clock).PPSeq(c.scenario.Types).Anneal(5, 20, 20).Chains(2).Sample(200)
			events, neurons, spikes := columns(t, fit.Events()), columns(t, fit.Neurons()), columns(t, fit.Spikes())

			found := 0
			for _, truth := range sim.Truth.Events {
				for _, time := range events["time"] {
					// All of a type's events share the error of its common shift.
					if math.Abs((time-c.clock)/c.scale-truth.Time) < c.scenario.SequenceDuration/4 {
						found++
						break
					}
				}
			}
			if total := float64(len(sim.Truth.Events)); float64(found) < 0.9*total || float64(len(events["time"])) > 1.1*total {
				t.Errorf("found %d of %g events, among %d", found, total, len(events["time"]))
			}
			for r, responses := range sim.Truth.Params.Responses {
				var want, got []float64
				for row, n := range neurons["neuron"] {
					if resp := responses[int(n)]; resp.Weight > 0 && neurons["type"][row] == neurons["preferred_type"][row] {
						want, got = append(want, resp.Offset), append(got, neurons["offset"][row])
					}
				}
				if correlation := stat.Correlation(want, got, nil); !(correlation > 0.95) {
					t.Errorf("type %d: the offsets of %d neurons correlate at %.2f with the truth", r, len(got), correlation)
				}
			}
			// Calibration: the expected number of background spikes is about the true one.
			background := float64(len(slices.DeleteFunc(sim.Parent, func(parent int32) bool { return parent != 0 })))
			if got := floats.Sum(spikes["background_probability"]); math.Abs(got/background-1) > 0.05 {
				t.Errorf("%.0f background spikes expected, and %.0f true", got, background)
			}
		})
	}
}

func TestWarpsAreRecovered(t *testing.T) {
	t.Parallel()
	priors := ppseq.Priors{EventRate: 0.2, AmplitudeMean: 60, AmplitudeVariance: 60, Warps: 5, MaxWarp: 2, WarpVariance: 1}
	sim, err := ppseq.Simulate(priors, datasets.SequencesTruth().Truth.Params, 120, 1)
	fixture.Check(t, err)
	fit := hurry(loadSpikes(sim.Spikes, 1, 0).PPSeq(2)).Set("num_starts", 4).Set("num_warp_values", 5).Set("max_warp", 2).Chains(1).Sample(100)
	events := columns(t, fit.Events())
	var want, got []float64
	for _, truth := range sim.Truth.Events {
		if k := slices.IndexFunc(events["time"], func(time float64) bool { return math.Abs(time-truth.Time) < 0.3 }); k >= 0 {
			want, got = append(want, math.Log(truth.Warp)), append(got, math.Log(events["warp"][k]))
		}
	}
	if correlation := stat.Correlation(want, got, nil); 10*len(got) < 8*len(sim.Truth.Events) || !(correlation > 0.8) {
		t.Errorf("found %d of %d events, whose log warps correlate at %.2f", len(got), len(sim.Truth.Events), correlation)
	}
}

func TestTablesAgreeWithOneAnother(t *testing.T) {
	fit := quick().Sample(30)
	events, spikes, neurons, trace := columns(t, fit.Events()), columns(t, fit.Spikes()), columns(t, fit.Neurons()), columns(t, fit.Trace())
	for k, event := range events["event"] {
		members := 0.0
		for i, parent := range spikes["event"] {
			if parent == event && spikes["type"][i] == events["type"][k] && math.Abs(spikes["time"][i]-events["time"][k]) < 2 {
				members++
			}
		}
		if members == 0 || members != events["spikes"][k] {
			t.Errorf("event %g lists %g spikes, and %g name it", event, events["spikes"][k], members)
		}
	}
	for _, name := range []string{"weight", "offset", "width"} {
		for row, value := range neurons[name] {
			if !(neurons[name+"_lower"][row] <= value && value <= neurons[name+"_upper"][row]) {
				t.Errorf("row %d: the %s is outside its interval", row, name)
			}
		}
	}
	if total := floats.Sum(neurons["weight"]); len(neurons["weight"]) != 120 || math.Abs(total-2) > 1e-9 {
		t.Errorf("%d weights sum to %g", len(neurons["weight"]), total)
	}
	if len(trace["draw"]) != 60 || trace["chain"][59] != 2 || trace["draw"][59] != 30 {
		t.Errorf("the trace has %d rows", len(trace["draw"]))
	}
	if total := 0.1 * floats.Sum(columns(t, fit.Rates(0.1))["rate"]); math.Abs(total/float64(len(spikes["time"]))-1) > 0.05 {
		t.Errorf("the rates integrate to %.0f, for %d spikes", total, len(spikes["time"]))
	}
	if thinned := columns(t, quick().Set("save_every_after_anneal", 10).Sample(30).Trace()); thinned["log_likelihood"][2] != trace["log_likelihood"][20] {
		t.Error("thinning changed the draws")
	}
}

func TestBranchingABuilderLeavesItAlone(t *testing.T) {
	base := quick()
	before := base.Sample(5).String()
	left, right := base.Set("refit_moves", 2), base.Set("division_moves", 2).Seed(5).Set("nonsense", 1)
	if base.Sample(5).String() != before || right.Err() == nil || !strings.Contains(strings.Join(strings.Fields(left.Sample(5).String()), " "), "refit_moves 2 set") {
		t.Error("one branch changed another")
	}
}

func TestEveryKeyOfPPSeqJLIsAccepted(t *testing.T) {
	config := map[string]float64{
		"num_sequence_types": 3, "seq_type_conc_param": 1, "seq_event_rate": 1, "mean_event_amplitude": 100, "var_event_amplitude": 1000,
		"neuron_response_conc_param": 0.1, "neuron_offset_pseudo_obs": 1, "neuron_width_pseudo_obs": 1, "neuron_width_prior": 0.5,
		"num_warp_values": 4, "max_warp": 1.5, "warp_variance": 2, "mean_bkgd_spike_rate": 30, "var_bkgd_spike_rate": 31,
		"bkgd_spikes_conc_param": 0.3, "max_sequence_length": math.Inf(1), "num_anneals": 2, "samples_per_anneal": 5, "max_temperature": 40,
		"save_every_during_anneal": 10, "samples_after_anneal": 40, "save_every_after_anneal": 10,
		"split_merge_moves_during_anneal": 1, "split_merge_moves_after_anneal": 10, "split_merge_window": 1,
	}
	b := quick()
	for key, value := range config {
		b = b.Set(":"+key, value)
	}
	for _, key := range []string{"num_threads", "mask_lengths", "num_spike_resamples", "num_spike_resamples_per_anneal", "samples_per_resample"} {
		b = b.Set(key, "2")
	}
	fit := b.Fit()
	used := fit.Settings()
	for row, value := range columns(t, used)["value"] {
		key := used.Elem(row, 0).String()
		if want, given := config[key]; given && (value != want || used.Elem(row, 2).String() != "set") {
			t.Errorf("%s is %g, want %g", key, value, want)
		}
		delete(config, key)
	}
	if len(config) > 0 || fit.Trace().Nrow() != 2*4 || !hasNote(fit, "percent_masked") {
		t.Errorf("unlisted: %v; %d draws; notes: %q", config, fit.Trace().Nrow(), fit.Notes())
	}
	masked := b.Set("percent_masked", 10).Set("save_every_after_anneal", 1).Fit()
	if _, err := masked.Score(); err != nil || masked.Trace().Nrow() != 2*2*2 || hasNote(masked, "percent_masked") {
		t.Errorf("with masks: %v; %d draws; notes: %q", err, masked.Trace().Nrow(), masked.Notes())
	}
}

func TestAShortMaxSequenceLengthBindsAndIsNoted(t *testing.T) {
	if idle := quick().Set("max_sequence_length", 0.2).Sample(1); !hasNote(idle, "Only the paper's model uses max_sequence_length") {
		t.Errorf("on the default background the notes are %q, want one on the idle setting", idle.Notes())
	}
	fit := quick().Published().Set("max_sequence_length", 0.2).Chains(1).Sample(20)
	events, spikes := columns(t, fit.Events()), columns(t, fit.Spikes())
	for i, event := range spikes["event"] {
		if event != 0 && (spikes["time"][i] < events["time_lower"][int(event)-1]-0.3 || spikes["time"][i] > events["time_upper"][int(event)-1]+0.3) {
			t.Fatalf("the spike at %g belongs to the event at %g", spikes["time"][i], events["time"][int(event)-1])
		}
	}
	if len(events["time"]) == 0 || !hasNote(fit, "approximate") {
		t.Errorf("%d events; notes: %q", len(events["time"]), fit.Notes())
	}
}

func TestErrorsTravelDownTheChain(t *testing.T) {
	good := spk.Load(datasets.Sequences)
	for want, fit := range map[string]spk.PPSeqFit{
		"missing.csv: no such file":   spk.Load("missing.csv").PPSeq(0).Sample(-1),
		"spikes.csv: it is empty":     loadText(t, "").PPSeq(2).Sample(1),
		"line 2: the time is NaN":     loadText(t, "1,0.5\n1,NaN\n").PPSeq(2).Sample(1),
		"give its start and stop":     loadText(t, "1,0.5\n").PPSeq(2).Sample(1),
		"num_sequence_types must be":  good.PPSeq(0).Sample(1),
		"did you mean seq_event_rate": good.PPSeq(2).Set("event_rate", 1).Sample(1),
		"did you mean num_anneals":    good.PPSeq(2).Set("num_aneals", 1).Sample(1),
		"max_temperature must be":     good.PPSeq(2).Anneal(1, 1, 0.5).Sample(1),
		`number from 0 to 10000, not`: good.PPSeq(2).Set("num_anneals", 2.5).Sample(1),
		`not "NaN"`:                   good.PPSeq(2).EventRate(math.NaN()).Sample(1),
		`not "<nil>"`:                 good.PPSeq(2).Set("max_warp", nil).Sample(1),
		"number of chains":            good.PPSeq(2).Chains(0).Sample(1),
		"number of threads":           good.PPSeq(2).Threads(-1).Sample(1),
		"sweeps to sample":            good.PPSeq(2).Sample(0),
		"recording is empty":          spk.Recording{}.PPSeq(2).Sample(1),
		"builder is empty":            spk.PPSeq{}.Sample(1),
		"fit is empty":                {},
	} {
		path := filepath.Join(t.TempDir(), "out.png")
		for _, err := range []error{
			fit.Err(), fit.Events().Err, fit.Spikes().Err, fit.Neurons().Err, fit.Trace().Err, fit.Rates(1).Err, fit.Diagnostics().Err,
			fit.Settings().Err, fit.Save(path), fit.Export(path), fit.Recording().Raster().Err(), fit.Raster().Window(1, 0).Save(path),
			fit.RateMap().Err(), fit.Similarity().Err(), fit.Responses().Err(), fit.EventCount().Err(), fit.Traces().Err(),
		} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("want %q, got %v", want, err)
			}
		}
		if fit.Partial() || fit.Notes() != nil || !strings.Contains(fit.String(), want) || fit.Verdict().Grade != "unknown" {
			t.Errorf("%s: a failed fit reports %s", want, fit)
		}
	}
}

func TestOddButValidInputGivesFiniteResults(t *testing.T) {
	var burster strings.Builder
	for i := range 120 {
		fmt.Fprintf(&burster, "a,%g\n", float64(i/12)*7.3+float64(i%12)*0.01)
	}
	for name, c := range map[string]struct {
		builder   spk.PPSeq
		minEvents int
		maxEvents int
	}{
		"one spike":                {loadText(t, "1,0.5\n", spk.Start(0), spk.Stop(1)).PPSeq(2), 0, 0},
		"two spikes":               {loadText(t, "1,0.5\n2,0.6\n").PPSeq(3), 0, 0},
		"simultaneous spikes":      {loadText(t, "1,0.5\n2,0.5\n3,0.5\n", spk.Start(0)).PPSeq(1), 0, 1},
		"one neuron":               {loadText(t, burster.String()).PPSeq(1), 0, 0},
		"one neuron, as published": {loadText(t, burster.String()).PPSeq(1).Published(), 10, 10},
		"no annealing":             {quick().Anneal(0, 100, 40), 11, 14},
		"one stage":                {quick().Anneal(1, 30, 40), 11, 14},
		"spare types":              {quick().Set("num_sequence_types", 5), 10, 25},
		"extreme priors": {quick().Amplitude(1e4, 1e-3).Set("neuron_response_conc_param", 1e-8).Set("bkgd_spikes_conc_param", 1e-8).
			Set("neuron_width_pseudo_obs", 1e-6).Set("seq_type_conc_param", 1e-8), 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			fit, dir := c.builder.Chains(2).Sample(60), t.TempDir()
			fixture.Check(t, fit.Export(dir))
			for _, table := range []string{"events", "spikes", "neurons", "trace"} {
				if text, _ := os.ReadFile(filepath.Join(dir, table+".csv")); len(text) == 0 || strings.Contains(string(text), "NA") || strings.Contains(string(text), "Inf") {
					t.Errorf("%s.csv: %.300s", table, text)
				}
			}
			if events := fit.Events().Nrow(); events < c.minEvents || events > c.maxEvents {
				t.Errorf("%d events, want %d to %d", events, c.minEvents, c.maxEvents)
			}
		})
	}
}

func TestASilentNeuronKeepsItsRowsAndJoinsNoSequence(t *testing.T) {
	spikes := datasets.SequencesTruth().Spikes
	neurons := columns(t, hurry(loadSpikes(spikes, 1, 0, spk.Stop(24), spk.IncludeNeurons(99)).PPSeq(2)).Sample(40).Neurons())
	last := len(neurons["neuron"]) - 1
	if neurons["neuron"][last] != 99 || neurons["preferred_type"][last] != 0 || neurons["weight"][last] > 0.005 || neurons["background_rate"][last] > 0.1 {
		t.Errorf("neuron %g has weight %g and rate %g", neurons["neuron"][last], neurons["weight"][last], neurons["background_rate"][last])
	}
}
