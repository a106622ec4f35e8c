package spk

import (
	"fmt"

	"github.com/spikebook/spikebook/internal/data/recording"
)

// holdOutTrials sets aside a fraction of the trials of each value in a column, and says so in words.
func (c Counts) holdOutTrials(fraction float64, column string) (train, test Counts, words string, err error) {
	conditions, _, err := labels(c.data.Trials, column)
	if err != nil {
		return c, c, "", err
	}
	kept, held, err := recording.SplitWithin(conditions, fraction, heldOutSeed)
	if err != nil {
		return c, c, "", err
	}
	return Counts{data: c.data.Take(kept)}, Counts{data: c.data.Take(held)}, fmt.Sprintf("%d of %d trials", len(held), len(conditions)), nil
}
