package partition

import (
	"math"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/stattest"
)

func TestMixtureOrNoneSumsToOne(t *testing.T) {
	const items, gamma = 6, 1.5
	prior, total := NewMixtureOrNone(MixtureOfMixtures{items, 0.3, gamma}, 0.5, 0.4), 0.0
	for _, labels := range stattest.Partitions(items) {
		sizes := make([]int, slices.Max(labels)+1) // of the background first
		factors := 1.0
		for _, label := range labels {
			if label > 0 {
				factors *= float64(sizes[label]) + gamma
			}
			sizes[label]++
		}
		total += factors * math.Exp(prior.LogWeight(items-sizes[0], len(sizes)-1))
	}
	if math.Abs(total-1) > 1e-9 {
		t.Errorf("the probabilities sum to %g, want 1", total)
	}
}

// Here maxPEAR cuts the doubtful items off into clusters of their own, more than any draw has.
func TestSupportedHasANumberOfClustersThatWasDrawn(t *testing.T) {
	var draws [][]int32
	for d := range int32(27) {
		draws = append(draws, []int32{0, 0, 0, 1, 1, 1, 2, 2, 2, d % 3, d / 3 % 3, d / 9})
	}
	similarity := NewSimilarity(draws)
	if last := slices.Max(similarity.MaxPEAR(draws)); last <= 2 {
		t.Errorf("maxPEAR has %d clusters, so this case shows nothing", last+1)
	}
	for d := range draws {
		draws[d] = append(draws[d], None)
	}
	got := NewSimilarity(draws).Supported(draws)
	if slices.Max(got) != 2 || !slices.Equal(Unclustered(got), []int{12}) || AdjustedRand(got[:9], draws[0][:9]) != 1 {
		t.Errorf("got %v, want three clusters and the last item in none", got)
	}
}
