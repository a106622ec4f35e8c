package spk_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/spk"
)

// sampledSignal is a function of time, 100 times a second.
func sampledSignal(name string, seconds int, at func(time float64) float64) spk.Signals {
	times, values := make([]float64, 100*seconds), make([]float64, 100*seconds)
	for i := range times {
		times[i] = (float64(i) + 0.5) / 100
		values[i] = at(times[i])
	}
	return spk.LoadSignals(dataframe.New(series.New(times, series.Float, "time"), series.New(values, series.Float, name)))
}

// laps is an animal that runs a track of 100 cm out and back every 10 s, for 120 s. Each of 12 cells fires
// four spikes as it passes its field on the way out, and each of 12 others on the way back.
var laps = sync.OnceValue(func() spk.Recording {
	spikes := models.Spikes{Neurons: 24}
	var fields []float64
	for n := range 24 {
		delay := 1.4 + 0.2*float64(n%12)
		fields = append(fields, []float64{20 * delay, 100 - 20*delay}[n/12])
		for lap := range 12 {
			for spike := range 4 {
				scatter := 0.04 * math.Sin(float64(7*n+3*lap+11*spike))
				spikes.Time = append(spikes.Time, float64(10*lap+5*(n/12))+delay+scatter)
				spikes.Neuron = append(spikes.Neuron, int32(n))
			}
		}
	}
	ids := floats.Span(make([]float64, 24), 0, 23)
	return loadSpikes(spikes, 1, 0, spk.Start(0), spk.Stop(120)).
		WithNeurons(dataframe.New(series.New(ids, series.Int, "neuron"), series.New(fields, series.Float, "field"))).
		WithSignals(sampledSignal("position", 120, func(time float64) float64 { return 100 - 20*math.Abs(math.Mod(time, 10)-5) })).
		WithSignals(sampledSignal("heading", 120, func(time float64) float64 { return math.Floor(math.Mod(time, 10) / 5) })).
		WithEpochs("out", "heading", 0, 0, 1).WithEpochs("back", "heading", 1, 1, 1)
})

// lapsFit has a type for each direction. The laps repeat exactly, so the spikes alone do not say where one
// sequence ends and the next begins. The first release's defaults part them by the stated duration.
var lapsFit = sync.OnceValue(func() spk.PPSeqFit {
	return laps().PPSeq(2).Set("defaults", 1).SequenceDuration(2.4).Chains(1).Sample(50)
})

// outward returns the fit of the laps, and the number of its type that runs out.
func outward(t *testing.T) (spk.PPSeqFit, int) {
	t.Helper()
	types := columns(t, lapsFit().Events())["type"]
	if len(types) != 24 {
		t.Fatalf("the fit has %d events, want the 24 runs", len(types))
	}
	return lapsFit(), int(types[0])
}

func wantColumn(t *testing.T, df dataframe.DataFrame, name string, tolerance float64, want ...float64) {
	t.Helper()
	if got := columns(t, df)[name]; len(got) != len(want) || !floats.EqualFunc(got, want, func(a, b float64) bool {
		return math.Abs(a-b) <= tolerance
	}) {
		t.Errorf("the column %s is %v, want %v", name, got, want)
	}
}

func TestSignalsFollowRestrictAlignAndBin(t *testing.T) {
	cut := laps().RestrictTo(spk.Epoch{Start: 1, Stop: 1.02}, spk.Epoch{Start: 7, Stop: 7.01}).Signals("position", "heading")
	wantColumn(t, cut, "time", 1e-9, 1.005, 1.015, 7.005)
	wantColumn(t, cut, "position", 1e-9, 20.1, 20.3, 59.9)
	wantColumn(t, cut, "heading", 0, 0, 0, 1)
	aligned := laps().AlignTo([]float64{11, 17}, -0.01, 0.01).Signals("position")
	wantColumn(t, aligned, "trial", 0, 1, 1, 2, 2)
	wantColumn(t, aligned, "time", 1e-9, -0.005, 0.005, -0.005, 0.005)
	wantColumn(t, aligned, "position", 1e-9, 19.9, 20.1, 60.1, 59.9)
	binned := laps().AlignTo([]float64{11, 17}, -1, 1).Bin(1).Signals("position")
	wantColumn(t, binned, "position", 1e-9, 10, 30, 70, 50)
	wantColumn(t, laps().WithSpeed(0.2, "position").Restrict(2, 2.02).Signals("speed"), "speed", 1e-9, 20, 20)
	wantColumn(t, laps().Restrict(0, 17).WithEpochs("far", "position", 80, 100, 0).Intervals("far"), "start_time", 1e-9, 4, 14)
}

func TestDecodeTakesASignal(t *testing.T) {
	for name, source := range map[string]spk.RateSource{
		"one stretch": laps().Bin(0.1).Smooth(0.1, ""),
		"trials":      laps().UseTrials("back").Align("start_time", 1.2, 3.8).Bin(0.1).Smooth(0.1, "trial"),
	} {
		if r2 := columns(t, spk.Decode(laps().Signals("position"), "", source))["r2"]; len(r2) != 5 || name == "trials" && slices.Min(r2) < 0.95 {
			t.Errorf("%s: got the R² %v, want five folds, and over 0.95 where the cells tile the track", name, r2)
		}
	}
	byBin := laps().Bin(0.1)
	want := columns(t, spk.Decode(byBin.Signals("heading"), "", byBin.Smooth(0.5, "")))["r2"]
	wantColumn(t, spk.Decode(laps().Signals("heading"), "", byBin.Smooth(0.5, "")), "r2", 1e-9, want...)
}

func TestTuningCurvesFindTheFields(t *testing.T) {
	tuning := laps().TuningCurves("position").Bins(25)
	wantColumn(t, tuning.Summary(), "peak_position", 2.1, columns(t, laps().Neurons())["field"]...)
	table := columns(t, tuning.Table())
	if seconds, spikes := floats.Sum(table["seconds"][:25]), floats.Sum(table["spikes"]); math.Abs(seconds-120) > 1e-6 || spikes != 24*48 {
		t.Errorf("got %g s and %g spikes, want 120 and %d", seconds, spikes, 24*48)
	}
	wantColumn(t, laps().Select(0, 12).TuningCurves("position", "heading").Summary(), "peak_heading", 0, 0, 1)
}

func TestEventsAreRelatedToBehaviour(t *testing.T) {
	fit, out := outward(t)
	// byType puts what is wanted of the outward type and of the other in the types' order.
	byType := func(ofOut, ofBack float64) []float64 { return [][]float64{{ofOut, ofBack}, {ofBack, ofOut}}[out-1] }
	wantColumn(t, fit.EventsOn(spk.AllTypes, "heading").Summary(), "peak_heading", 0, byType(0, 1)...)
	wantColumn(t, fit.EventsOn(out, "heading").Table(), "rate", 1e-9, 12.0/60, 0)
	wantColumn(t, fit.EventsOn(out, "position", "heading").Summary(), "events", 0, 12)
	wantColumn(t, fit.EventsIn("out").Summary(), "with_event", 0, byType(12, 0)...)
	wantColumn(t, fit.EventsIn("out").Summary(), "rate_outside", 1e-9, byType(0, 0.2)...)
	wantColumn(t, fit.EventsIn("out").Table(), "events", 0, slices.Repeat(byType(1, 0), 12)...)
	wantColumn(t, fit.Transitions(6).Table(), "probability", 0, 0, 1, 1, 0)
	wantColumn(t, fit.OffsetsAgainst("field").Summary(), "rank_correlation", 1e-9, byType(1, -1)...)
	if byRun := columns(t, fit.OffsetsAgainst("position", "out", "back").Summary()); byRun["rank_correlation"][out-1] < 0.99 ||
		byRun["neurons"][2+out-1] != 0 {
		t.Errorf("got %v, want the outward type in order on the way out, and silent on the way back", byRun)
	}
	trials := laps().WithTrials(dataframe.LoadRecords([][]string{{"go", "way"}, {"10", "out"}, {"15", "back"}, {"20", "out"}})).Align("go", 0, 5)
	around := fit.EventsAround(out, trials, "way")
	wantColumn(t, around.Summary(), "events", 0, 2, 0)
	wantColumn(t, around.Bins(1).Table(), "rate", 1e-9, 0.2, 0)
	if amplitudes := columns(t, fit.Gallery(spk.AllTypes, 3).Table())["amplitude"]; len(amplitudes) != 3 ||
		amplitudes[0] != slices.Max(columns(t, fit.Events())["amplitude"]) || amplitudes[1] < amplitudes[2] {
		t.Errorf("the gallery has the amplitudes %v, want the three highest", amplitudes)
	}
	fixture.Check(t, spk.Page(
		fit.RasterWith("position", "out").Window(0, 30), spk.Beside(around.Figure(), fit.EventsOn(out, "position", "heading").Figure()),
		spk.Beside(fit.Transitions(6).Figure(), fit.EventsIn("out").Figure()), fit.Gallery(out, 5).Figure(), fit.AlignedEvents(out).Figure(),
	).Save(filepath.Join(t.TempDir(), "page.svg")))
}

func TestAlignedEventsUndoWarpAndDirection(t *testing.T) {
	run, err := ppseq.Scenario{
		Neurons: 30, Types: 1, Duration: 100, SequenceDuration: 2, Width: 0.1,
		EventRate: 0.15, AmplitudeMean: 80, AmplitudeVariance: 100, BackgroundRate: 0.1,
	}.Simulate(1)
	priors := ppseq.Priors{EventRate: 0.2, AmplitudeMean: 40, AmplitudeVariance: 25, Warps: 1, MinWarp: 0.1, MaxWarp: 0.1, BackwardShare: 0.5}
	rest := spk.Simulated(ppseq.Simulate(priors, run.Truth.Params, 80, 2))
	fit := spk.Simulated(run, err).PPSeq(1).Chains(1).Sample(30).Replay(rest).Anneal(0, 0, 1).Chains(1).Sample(30)
	aligned, warps := fit.AlignedEvents(1), columns(t, fit.Events())["warp"]
	template, spikes := columns(t, aligned.Summary()), columns(t, aligned.Table())
	var errors []float64
	for i, neuron := range spikes["neuron"] {
		errors = append(errors, math.Abs(spikes["lag"][i]-template["offset"][slices.Index(template["neuron"], neuron)]))
	}
	slices.Sort(errors)
	// With a width of 0.1 s the median error is 0.07 s. A wrong scale or direction would give about 0.5.
	if len(errors) < 200 || errors[len(errors)/2] > 0.15 || slices.Min(warps) > 0 || slices.Max(warps) < 0 {
		t.Errorf("%d spikes of events with the warps %.2f miss the template by a median of %.2f s, want under 0.15",
			len(errors), warps, errors[len(errors)/2])
	}
}

func TestASavedFitKeepsItsSignals(t *testing.T) {
	path := filepath.Join(t.TempDir(), "laps.spk")
	fixture.Check(t, lapsFit().Save(path))
	wantColumn(t, spk.Open(path).PPSeq().Recording().Restrict(1, 1.01).Signals("position"), "position", 1e-9, 20.1)
}

func TestBehaviourErrorsNameTheCause(t *testing.T) {
	fit := lapsFit()
	for want, err := range map[string]error{
		`no signal "pupil", only ["position" "heading"]`: fit.EventsOn(1, "pupil").Err(),
		"there is no type 3":                             fit.AlignedEvents(3).Figure().Err(),
		"one signal or two, not 0":                       laps().TuningCurves().Table().Err,
		"bins must be from 1":                            laps().TuningCurves("position").Bins(0).Err(),
		"it has no signals":                              spk.Load(datasets.Sequences).Signals().Err,
		"put both on one clock":                          laps().Restrict(50, 60).WithSignals(sampledSignal("s", 2, math.Sin)).Err(),
		"it runs from 0.1 to 99.9":                       laps().WithEpochs("far", "position", 200, 300, 0).Err(),
		"for at most 2 s":                                laps().WithEpochs("far", "position", 80, 100, 5).Err(),
		`no table "sleep"`:                               fit.EventsIn("sleep").Err(),
		`no column "depth"`:                              fit.OffsetsAgainst("depth").Err(),
		"from 1 to 48 events":                            fit.Gallery(1, 0).Err(),
		"must be positive":                               fit.Transitions(math.NaN()).Err(),
		`cannot show the track "pupil"`:                  fit.RasterWith("pupil").Err(),
		"missing.csv: no such file":                      laps().WithSignals(spk.LoadSignals("missing.csv")).Err(),
		"the fit is empty":                               spk.PPSeqFit{}.EventsIn("out").Err(),
		"the analysis is empty":                          spk.Analysis{}.Err(),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTheLinearTrackHasItsPosition(t *testing.T) {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	rat := spk.Load(datasets.LinearTrack).WithEpochs("out", "velocity", 20, math.Inf(1), 2)
	position, runs := columns(t, rat.Signals("position"))["position"], rat.Intervals("out").Nrow()
	if slices.Min(position) < 0 || slices.Max(position) < 400 || slices.Max(position) > 440 || runs < 15 || runs > 30 {
		t.Errorf("the position runs from %g to %g, in %d runs; want about 0 to 430, and about 24", slices.Min(position), slices.Max(position), runs)
	}
}
