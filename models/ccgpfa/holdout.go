package ccgpfa

import (
	"slices"

	"github.com/spikebook/spikebook/models"
)

// One part in heldOutParts is held out to test the latents.
const heldOutParts = 4

// repeated reports whether trials share their latents: whether there are at least 1.5 to a bin, on average.
func repeated(trials []models.Trial, paths Paths) bool {
	return 2*totalBins(trials) >= 3*paths.Bins()
}

func totalBins(trials []models.Trial) (bins int) {
	for _, trial := range trials {
		bins += trial.Bins()
	}
	return bins
}

// holdOutTrials holds out every fourth trial of each path, from its second.
func holdOutTrials(trials []models.Trial, paths Paths) (train, test []models.Trial) {
	seen := map[Path]int{}
	for _, trial := range trials {
		if trial.Bins() == 0 {
			continue
		}
		path := paths.Of(paths.Place(trial.Group, trial.First))
		if seen[path]%heldOutParts == 1 {
			test = append(test, trial)
		} else {
			train = append(train, trial)
		}
		seen[path]++
	}
	return train, test
}

// holdOutEnd holds out the last quarter of the bins. Interleaved parts would not do: neurons that drift
// independently are correlated by chance, and stay so in the bins between the fitted ones.
func holdOutEnd(trials []models.Trial) (train, test []models.Trial) {
	left := totalBins(trials) - totalBins(trials)/heldOutParts
	for _, trial := range trials {
		fitted := min(left, trial.Bins())
		if fitted > 0 {
			train = append(train, part(trial, 0, fitted))
		}
		if fitted < trial.Bins() {
			test = append(test, part(trial, fitted, trial.Bins()))
		}
		left -= fitted
	}
	return train, test
}

// part returns a trial's bins from one up to another.
func part(trial models.Trial, from, to int) models.Trial {
	trial.First += from
	trial.Counts = slices.Clone(trial.Counts)
	trial.Partly = slices.Clone(trial.Partly)
	for n := range trial.Counts {
		trial.Counts[n] = trial.Counts[n][from:to]
	}
	for n, seen := range trial.Partly {
		if len(seen) > 0 {
			trial.Partly[n] = seen[from:to]
		}
	}
	return trial
}
