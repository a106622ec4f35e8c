package spk_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

func freshStore(t *testing.T) string {
	dir := t.TempDir()
	t.Setenv("SPK_CACHE", dir)
	return dir
}

func TestTheStoreLoadsAndExtendsFits(t *testing.T) {
	freshStore(t)
	first := quick().Sample(30)
	if again := quick().Threads(1).Sample(30); first.SweepsRun() == 0 || again.SweepsRun() != 0 || !sameResults(t, first, again) {
		t.Errorf("the same fit ran %d sweeps, then %d", first.SweepsRun(), again.SweepsRun())
	}
	if longer := quick().Sample(50); longer.SweepsRun() != 2*20 || !sameResults(t, longer, quick().NoCache().Threads(1).Sample(50)) {
		t.Errorf("20 more sweeps of two chains ran %d, or differ from an unbroken run", longer.SweepsRun())
	}
	if shorter := quick().Sample(10); !sameResults(t, shorter, quick().NoCache().Sample(10)) {
		t.Error("a shorter fit differs after a longer one")
	}
	for name, other := range map[string]spk.PPSeq{
		"seed": quick().Seed(2), "prior": quick().EventRate(0.6),
		"data": hurry(spk.Load(first.Recording().Spikes(), spk.Start(1)).PPSeq(2)),
	} {
		if fit := other.Sample(30); fit.SweepsRun() <= 2*30 || sameResults(t, first, fit) {
			t.Errorf("another %s reused the stored fit", name)
		}
	}
}

func TestDamagedEntriesAreRecomputed(t *testing.T) {
	dir := freshStore(t)
	first := quick().Sample(20)
	files, _ := filepath.Glob(filepath.Join(dir, "fits", "*"))
	for _, file := range files {
		fixture.Check(t, os.Truncate(file, 200))
	}
	if again := quick().Sample(20); !hasNote(again, "damaged") || !sameResults(t, first, again) {
		t.Errorf("notes: %q", again.Notes())
	}
	if third := quick().Sample(20); third.SweepsRun() != 0 || hasNote(third, "damaged") {
		t.Error("the store was not repaired")
	}
}

func TestAnUnwritableStoreCostsANote(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	fixture.Check(t, os.WriteFile(file, nil, 0o600))
	t.Setenv("SPK_CACHE", file)
	if fit := quick().Sample(20); fit.Err() != nil || len(fit.Notes()) == 0 || !hasNote(fit, "cannot be written") || hasNote(fit, "damaged") {
		t.Errorf("%v, notes %q", fit.Err(), fit.Notes())
	}
}

func TestAStoppedFitIsUsableAndResumes(t *testing.T) {
	freshStore(t)
	const sweeps = 400
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := quick().Context(cancelled).Sample(sweeps).Err(); !errors.Is(err, context.Canceled) {
		t.Errorf("a fit stopped before its priors were chosen gave %v", err)
	}
	fixture.Check(t, quick().Seed(9).Sample(1).Err()) // stores the priors, which all seeds share

	fit, partials := quick().Context(cancelled).Sample(sweeps), 0
	for patience := time.Millisecond; fit.Partial(); patience *= 4 {
		partials++
		if !hasNote(fit, "partial") || !strings.Contains(fit.Raster().Title("mine").Caption(), "partial") {
			t.Errorf("a partial fit does not say so: %q", fit.Notes())
		}
		fixture.Check(t, fit.Export(t.TempDir()))
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		fit = quick().Context(ctx).Sample(sweeps)
		cancel()
	}
	if partials == 0 || !sameResults(t, fit, quick().NoCache().Sample(sweeps)) {
		t.Errorf("after %d stops the draws differ from an unbroken run's", partials)
	}
}
