package spk

import (
	"fmt"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

const (
	budgetName = "max_samples"
	// defaultBudget is the most sweeps after warm-up that Converge gives each chain.
	defaultBudget = 32_000
)

// budgetKey bounds Converge. It changes no draw.
func (b *builder) budgetKey() settings.Key {
	return settings.Whole(budgetName, &b.budget, 1, maxSweeps).Added()
}

// An attempt is what converge must know of a fit.
type attempt interface {
	Err() error
	Partial() bool
	SweepsRun() int
	Verdict() Verdict
}

// converge calls sample with twice as many sweeps each time, until its fit has converged or the
// budget is spent. Each call resumes from the checkpoints of the one before. It then brings
// the last fit's status up to date.
func (b *builder) converge(status *fitted, sample func(sweeps int) attempt) {
	ran := 0
	for sweeps := min(b.samples, b.budget); ; sweeps = min(2*sweeps, b.budget) {
		fit := sample(max(sweeps, 1))
		ran += fit.SweepsRun()
		status.ran = ran
		if fit.Err() != nil || fit.Partial() || fit.Verdict().Grade == string(diagnostics.Converged) {
			return
		}
		if sweeps == b.budget {
			status.storeNotes = append(status.storeNotes, fmt.Sprintf(
				"The budget of %s a chain was spent before the chains converged. The setting %s raises it.",
				display.Count(b.budget, "sweep"), budgetName))
			return
		}
	}
}
