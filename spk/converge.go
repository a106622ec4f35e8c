package spk

import (
	"fmt"

	"github.com/spikebook/spikebook/internal/diagnostics"
	"github.com/spikebook/spikebook/internal/display"
	"github.com/spikebook/spikebook/internal/settings"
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

// Converge samples until the verdict is "converged". It begins as Fit does, and doubles the
// sweeps up to the setting max_samples, which is 32,000 by default. A note says if that was not enough.
func (b PPSeq) Converge() (fit PPSeqFit) {
	b = b.withResampling()
	b.mask.resamples = 0 // it would override the number of sweeps
	b.converge(&fit.fitted, func(sweeps int) attempt {
		fit = b.Sample(sweeps)
		return fit
	})
	return fit
}

// Converge samples until the verdict is "converged". It begins as Fit does, and doubles the
// sweeps up to the setting max_samples, which is 32,000 by default. A note says if that was not enough.
func (b DPnSSM) Converge() (fit DPnSSMFit) {
	b.converge(&fit.fitted, func(sweeps int) attempt {
		fit = b.Sample(sweeps)
		return fit
	})
	return fit
}

// Converge samples until the verdict is "converged". It begins as Fit does, and doubles the
// sweeps up to the setting max_samples, which is 32,000 by default. A note says if that was not enough.
func (b MixDPFA) Converge() (fit MixDPFAFit) {
	b.converge(&fit.fitted, func(sweeps int) attempt {
		fit = b.Sample(sweeps)
		return fit
	})
	return fit
}

// Converge samples until the verdict is "converged". It begins as Fit does, and doubles the
// sweeps up to the setting max_samples, which is 32,000 by default. A note says if that was not enough.
func (b Spatial) Converge() (fit SpatialFit) {
	b.converge(&fit.fitted, func(sweeps int) attempt {
		fit = b.Sample(sweeps)
		return fit
	})
	return fit
}

// Converge samples until the verdict is "converged". It begins as Fit does, and doubles the
// sweeps up to the setting max_samples, which is 32,000 by default. A note says if that was not enough.
func (b DocumentsModel) Converge() (fit DocumentsFit) {
	b.converge(&fit.fitted, func(sweeps int) attempt {
		fit = b.Sample(sweeps)
		return fit
	})
	return fit
}
