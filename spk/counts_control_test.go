package spk

import (
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/models"
)

func TestACountControlRanksTheFitAmongItsShuffles(t *testing.T) {
	counts := FromTrials([]models.Trial{{Counts: [][]int32{{1, 2, 3}}}}, 1)
	strengths := []float64{5, 1, 5, 9}
	plan := countControlPlan{
		labels:  controlLabels{null: "rotated", found: "Things", strength: "Size"},
		shuffle: neverFails(recording.Counts.Independent),
		fit: func(Counts) (finding, error) {
			next := finding{len(strengths), strengths[0]}
			strengths = strengths[1:]
			return next, nil
		},
	}
	control := plan.run(counts, 3, 1)
	if control.P != 0.75 || control.Found != 4 || !slices.Equal(control.ShuffledFound, []int{3, 2, 1}) {
		t.Errorf("got %#v, want p = 0.75, with 4 found and then 3, 2 and 1", control)
	}
	if want := "5; shuffled, 1 to 9"; !strings.Contains(control.String(), want) {
		t.Errorf("the card is %s, want %q in it", control, want)
	}
	if plan.run(counts, 0, 1).Err() == nil || (CountControl{}).Err() == nil || (fitted{}).finished() == nil {
		t.Error("got no error for a control without shuffles or fits")
	}
}
