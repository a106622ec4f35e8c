package spk_test

import (
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func TestConvergeDoublesTheSweepsUpToItsBudget(t *testing.T) {
	freshStore(t)
	// Two chains of 35 sweeps cannot hold the 400 effective samples of a converged fit.
	short := quick().Set("samples", 10).Set("max_samples", 35)
	fit := short.Converge()
	fixture.Check(t, fit.Err())
	if !hasNote(fit, "budget of 35 sweeps") {
		t.Errorf("the notes are %q, want one on the spent budget", fit.Notes())
	}
	direct := short.NoCache().Sample(35)
	if !sameResults(t, fit, direct) {
		t.Error("Converge's fit differs from that of Sample(35)")
	}
	if fit.SweepsRun() != direct.SweepsRun() {
		t.Errorf("Converge ran %d sweeps, want %d, as each round resumes the last", fit.SweepsRun(), direct.SweepsRun())
	}
	if again := short.Converge(); again.SweepsRun() != 0 {
		t.Errorf("a second Converge ran %d sweeps, want all from the store", again.SweepsRun())
	}
}
