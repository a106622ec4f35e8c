package spk_test

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

const (
	typesKey = "num_sequence_types"
	scoreKey = "heldout_log_likelihood"
)

// findings is a sweep's result, of any model.
type findings interface {
	Err() error
	Export(dir string) error
	Partial() bool
	SweepsRun() int
	Notes() []string
	Table() dataframe.DataFrame
	Ranking() dataframe.DataFrame
	Best() spk.Choice
}

func emptyStore(t *testing.T) { t.Setenv("SPK_CACHE", t.TempDir()) }

// everyDigit returns a sweep's table as it is exported.
func everyDigit(t *testing.T, found findings) string {
	t.Helper()
	dir := t.TempDir()
	fixture.Check(t, found.Export(dir))
	text, err := os.ReadFile(filepath.Join(dir, "sweep.csv"))
	fixture.Check(t, err)
	return string(text)
}

func typesSweep(b spk.PPSeq, types ...int) spk.Sweep {
	return b.Sweep(spk.Values(typesKey, types)).Samples(30)
}

func TestSweepIsTheSameOnAnyThreadsAndRunsOnlyWhatIsNew(t *testing.T) {
	emptyStore(t)
	one := typesSweep(quick().Threads(1), 1, 2).Repeats(2).Run()
	emptyStore(t)
	sweep := typesSweep(quick().Threads(2), 1, 2).Repeats(2)
	if early := sweep.Collect(); !early.Partial() || early.SweepsRun() != 0 || early.Best().Err() == nil {
		t.Errorf("before any fit, Collect gives %s", early)
	}
	two, again := sweep.Run(), sweep.Run()
	if a, b, c := everyDigit(t, one), everyDigit(t, two), everyDigit(t, again); a != b || a != c {
		t.Errorf("one thread:\n%stwo:\n%sagain:\n%s", a, b, c)
	}
	if two.SweepsRun() == 0 || two.SweepsRun() != one.SweepsRun() || again.SweepsRun() != 0 {
		t.Errorf("the sweeps ran %d, %d and %d", one.SweepsRun(), two.SweepsRun(), again.SweepsRun())
	}
	wider := typesSweep(quick(), 1, 2, 3).Repeats(2).Run()
	emptyStore(t)
	if alone := typesSweep(quick(), 3).Repeats(2).Run(); wider.SweepsRun() != alone.SweepsRun() {
		t.Errorf("a new value ran %d sweeps, and needs %d", wider.SweepsRun(), alone.SweepsRun())
	}
}

func TestSweepScoresAreThoseOfFitsInTheStore(t *testing.T) {
	emptyStore(t)
	b := quick().HoldOut(0.2, 0.5).Seed(7)
	found := b.Sweep(spk.Values("sequence_duration", 0.8, 1.2)).Samples(30).Repeats(2).Run()
	table := columns(t, found.Table())
	if !slices.Equal(table["seed"], []float64{7, 8, 7, 8}) {
		t.Errorf("the seeds are %v", table["seed"])
	}
	for row, want := range table[scoreKey] {
		fit := b.SequenceDuration(table["sequence_duration"][row]).Seed(int(table["seed"][row])).Sample(30)
		trace, better := columns(t, fit.Trace()), 0
		if stat.Mean(trace["log_likelihood"][30:], nil) > stat.Mean(trace["log_likelihood"][:30], nil) {
			better = 30
		}
		if got := stat.Mean(trace["test_excess"][better:better+30], nil); math.Abs(got-want) > 1e-9 || fit.SweepsRun() != 0 {
			t.Errorf("row %d has %v; its fit's better chain has %v, and ran %d sweeps", row, want, got, fit.SweepsRun())
		}
	}
}

func TestSweepHoldsOutTheSameStretchesForEveryDuration(t *testing.T) {
	emptyStore(t)
	fixture.Check(t, quick().Sweep(spk.Values("sequence_duration", 0.5, 2)).Samples(30).Run().Err())
	length := quick().Sample(1).Recording().Info()
	for _, duration := range []float64{0.5, 2} {
		if ran := quick().SequenceDuration(duration).HoldOut(0.1, (length.Stop-length.Start)/100).Sample(30).SweepsRun(); ran != 0 {
			t.Errorf("the fit of duration %g held out other stretches", duration)
		}
	}
}

// awaitFile returns once a file matches the pattern, or the test has ended.
func awaitFile(t *testing.T, pattern string) {
	for deadline := time.Now().Add(time.Minute); t.Context().Err() == nil; time.Sleep(2 * time.Millisecond) {
		if found, _ := filepath.Glob(pattern); found != nil {
			return
		} else if time.Now().After(deadline) {
			t.Errorf("there is no %s", pattern)
			return
		}
	}
}

func TestStoppedSweepResumes(t *testing.T) {
	emptyStore(t)
	whole := typesSweep(quick(), 1, 2, 3).Repeats(2).Run()
	emptyStore(t)
	ctx, stop := context.WithCancel(t.Context())
	go func() {
		awaitFile(t, filepath.Join(os.Getenv("SPK_CACHE"), "fits", "*.score"))
		stop()
	}()
	part := typesSweep(quick().Context(ctx).Threads(1), 1, 2, 3).Repeats(2).Run()
	if !part.Partial() || !strings.Contains(part.String(), "partial") || !strings.Contains(everyDigit(t, part), "NA") || part.Scores().Err() != nil {
		t.Errorf("the stopped sweep is %s", part)
	}
	rest := typesSweep(quick(), 1, 2, 3).Repeats(2).Run()
	if everyDigit(t, rest) != everyDigit(t, whole) || part.SweepsRun()+rest.SweepsRun() != whole.SweepsRun() {
		t.Errorf("%d and %d sweeps, for %d unbroken:\n%s", part.SweepsRun(), rest.SweepsRun(), whole.SweepsRun(), everyDigit(t, rest))
	}
}

func TestSweepOutlivesTheEvictionOfItsFits(t *testing.T) {
	emptyStore(t)
	t.Setenv("SPK_CACHE_LIMIT", "300KB")
	sweep := typesSweep(quick().Threads(1), 1, 2, 3).Repeats(2)
	first := sweep.Run()
	fits, _ := filepath.Glob(filepath.Join(os.Getenv("SPK_CACHE"), "fits", "*.fit"))
	if again := sweep.Run(); len(fits) > 3 || again.SweepsRun() != 0 || everyDigit(t, again) != everyDigit(t, first) {
		t.Errorf("with %d of 6 fits left, it ran %d sweeps", len(fits), again.SweepsRun())
	}
}

func TestAFailingFitIsARow(t *testing.T) {
	// One value is refused by Set, and one only by the fit.
	found := quick().Warps(3, 0.5, 2).Sweep(spk.Values("min_warp", "=<b>", 0.5, 3)).Samples(30).Run()
	errs, scores := found.Table().Col("error").Records(), found.Table().Col(scoreKey).Float()
	if !strings.Contains(errs[0], "min_warp must be") || errs[1] != "" || !strings.Contains(errs[2], "least warp") {
		t.Errorf("the errors are %q", errs)
	}
	if !math.IsNaN(scores[0]) || !(scores[1] > 0) || !math.IsNaN(scores[2]) || found.Partial() || found.Best().Settings()["min_warp"] != "0.5" {
		t.Errorf("the scores are %v, and the best %v", scores, found.Best().Settings())
	}
	dir := t.TempDir()
	fixture.Check(t, found.Export(dir))
	report, err := os.ReadFile(filepath.Join(dir, "report.html"))
	fixture.Check(t, err)
	if strings.Contains(string(report), "<b>") || !strings.Contains(string(report), "2 fits failed") || !strings.Contains(everyDigit(t, found), "\n'=<b>,") {
		t.Error("a value did not stay text, or the failures are not in the report")
	}
}

func TestRandomSweepGrowsAndKeepsToItsRanges(t *testing.T) {
	emptyStore(t)
	sweep := quick().Chains(1).Sweep(spk.Uniform(typesKey, 1, 3), spk.LogUniform("mean_event_amplitude", 30, 90).Also("var_event_amplitude")).Samples(10)
	few, more := sweep.Draws(3).Run(), sweep.Draws(6).Collect()
	a, b := columns(t, few.Table()), columns(t, more.Table())
	if !slices.Equal(a[scoreKey], b[scoreKey][:3]) || len(b[scoreKey]) != 6 || !slices.Equal(b["mean_event_amplitude"], b["var_event_amplitude"]) {
		t.Errorf("three draws are %v, and six %v", a, b)
	}
	for row, types := range b[typesKey] {
		if amplitude := b["mean_event_amplitude"][row]; !slices.Contains([]float64{1, 2, 3}, types) || amplitude < 30 || amplitude > 90 {
			t.Errorf("row %d has %g types and an amplitude of %g", row, types, amplitude)
		}
	}
	for _, figure := range []spk.Figure{few.Scores(), few.Boxes(typesKey), few.TopBoxes("var_event_amplitude", 1)} {
		_, err := figure.PNG()
		fixture.Check(t, err)
	}
	if err := few.Boxes("num_types").Err(); err == nil || !strings.Contains(err.Error(), "did you mean "+typesKey) {
		t.Errorf("boxes of an unknown key: %v", err)
	}
}

func TestHalvingDropsPoorSettingsAndKeepsTheFinalistsScores(t *testing.T) {
	sweep := quick().Chains(1).Set("num_reseeds", 0).Anneal(4, 100, 10).Sweep(spk.Values("neuron_width_prior", 0.001, 0.1, 0.3, 1, 3, 10)).Samples(800)
	emptyStore(t)
	plain := sweep.Run()
	emptyStore(t)
	halved := sweep.Halving(4).Run()
	all, some := columns(t, plain.Table()), columns(t, halved.Table())
	finalists := 0
	for row, effort := range some["effort"] {
		if effort == 1 {
			finalists++
		}
		if (some[scoreKey][row] == all[scoreKey][row]) != (effort == 1) {
			t.Errorf("row %d, at effort %g, has %v for %v", row, effort, some[scoreKey][row], all[scoreKey][row])
		}
	}
	if finalists > 2 || halved.Ranking().Nrow() != finalists || !reflect.DeepEqual(halved.Best().Settings(), plain.Best().Settings()) || halved.SweepsRun() >= plain.SweepsRun() {
		t.Errorf("%d sweeps gave %s\nand %d without halving gave %s", halved.SweepsRun(), halved, plain.SweepsRun(), plain)
	}
}

func TestBestIsABuilderForAllTheData(t *testing.T) {
	b := hurry(spk.Load(datasets.Sequences).PPSeq(2))
	found := b.Set(typesKey, 5).Set("samples_after_anneal", 30).ChooseTypes(2)
	wantError(t, found.Best().CCGPFA().Fit().Err(), "the sweep was of ppseq, not ccgpfa")
	wantError(t, spk.Choice{}.PPSeq().Err(), "the choice is empty")
	if fit := found.Best().PPSeq().Sample(30); !sameResults(t, fit, b.Sample(30)) {
		t.Errorf("the best of %s is not the plain fit of two types", found)
	}
	if !strings.Contains(strings.Join(found.Notes(), " "), "largest that was tried") {
		t.Errorf("the notes are %q", found.Notes())
	}
}

func TestSweepErrorsNameTheirCause(t *testing.T) {
	types := spk.Values(typesKey, 1, 2)
	for want, sweep := range map[string]spk.Sweep{
		"the sweep is empty":              {},
		"the builder is empty":            spk.PPSeq{}.Sweep(types),
		"missing.csv":                     spk.Load("missing.csv").PPSeq(1).Sweep(types),
		"nothing to vary":                 quick().Sweep(),
		"an axis has no key":              quick().Sweep(spk.Axis{}),
		"has no values":                   quick().Sweep(spk.Values(typesKey)),
		"varied twice":                    quick().Sweep(types, spk.Values(":"+typesKey, 3)),
		"did you mean num_sequence_types": quick().Sweep(spk.Values("sequence_types", 1)),
		"scored on different data":        quick().Sweep(spk.Values("mask_seed", 1, 2)),
		"start below its end":             quick().Sweep(spk.Uniform("max_warp", math.NaN(), 1)),
		"must start above 0":              quick().Sweep(spk.LogUniform("max_warp", 0, 1)),
		"there is none from":              quick().Sweep(spk.Uniform(typesKey, 1.2, 1.8)),
		"from 0.5 to 2 is not allowed":    quick().Sweep(spk.Uniform("backward_share", 0.5, 2)),
		"number of repeats":               quick().Sweep(types).Repeats(0),
		"number of draws":                 quick().Sweep(types).Draws(-1),
		"number of halvings":              quick().Sweep(types).Halving(99),
		"over the limit":                  quick().Sweep(types).Repeats(100_000),
		"fraction to hold out":            quick().Sweep(types).HoldOut(1),
		"every fit of the sweep failed":   quick().Sweep(spk.Values(typesKey, 0, -1)),
		"cannot be turned off":            quick().NoCache().Sweep(types).Slurm(spk.Slurm{}),
		"in its long form":                quick().Sweep(types).Slurm(spk.Slurm{Options: []string{"other.sh"}}),
	} {
		found := sweep.Run()
		for _, err := range []error{found.Err(), found.Table().Err, found.Scores().Err(), found.Best().PPSeq().Sample(1).Err(), found.Export(t.TempDir())} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
	if err := quick().Sweep(types).Submit().Err(); err == nil || !strings.Contains(err.Error(), "only a sweep on Slurm") {
		t.Errorf("Submit without Slurm: %v", err)
	}
	if err := quick().ChooseTypes(0).Err(); err == nil || !strings.Contains(err.Error(), "most types") {
		t.Errorf("ChooseTypes(0): %v", err)
	}
}
