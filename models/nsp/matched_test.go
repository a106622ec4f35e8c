package nsp

import (
	"slices"
	"testing"
)

// runs returns labels from pairs of a label and a number of points.
func runs(pairs ...int) (labels []int32) {
	for pair := range slices.Chunk(pairs, 2) {
		labels = append(labels, slices.Repeat([]int32{int32(pair[0])}, pair[1])...)
	}
	return labels
}

func TestAClustersProbabilityFallsWhenItSplitsOrMerges(t *testing.T) {
	usual := runs(1, 12, 2, 10, 3, 4, 0, 4)
	for name, c := range map[string]struct {
		other []int32 // three draws in eight
		want  []float32
	}{
		"relabelled":  {runs(3, 12, 1, 10, 2, 4, 0, 4), []float32{1, 1, 1}},
		"one strays":  {runs(1, 11, 2, 11, 3, 4, 0, 4), []float32{1, 1, 1}},
		"split":       {runs(1, 7, 4, 5, 2, 10, 3, 4, 0, 4), []float32{0.625, 1, 1}},
		"merged":      {runs(1, 22, 2, 4, 0, 4), []float32{0.625, 0.625, 1}},
		"dissolved":   {runs(1, 12, 2, 10, 0, 8), []float32{1, 1, 0.625}},
		"overflowing": {runs(1, 12, 2, 10, 3, 8), []float32{1, 1, 0.625}},
	} {
		consensus, got := agreeOneToOne([][]int32{c.other, usual, usual, c.other, usual, usual, c.other, usual})
		if !slices.Equal(consensus.Labels, usual) || !slices.Equal(got, c.want) {
			t.Errorf("%s: got the labels %v and the probabilities %v, want %v and %v", name, consensus.Labels, got, usual, c.want)
		}
	}
}

func TestOnlyOneFragmentVotesForTheWhole(t *testing.T) {
	whole, split := runs(1, 10, 0, 1), runs(1, 6, 2, 4, 0, 1)
	consensus, _ := agreeOneToOne([][]int32{whole, whole, split, whole})
	if want := []float32{1, 1, 1, 1, 1, 1, 0.75, 0.75, 0.75, 0.75, 1}; !slices.Equal(consensus.Probability, want) {
		t.Errorf("got the probabilities %v, want %v", consensus.Probability, want)
	}
}

func TestTheConsensusTakesEachClusterFromWhereItRecurs(t *testing.T) {
	// Each draw has a different cluster in halves, so that none is right throughout.
	draws := [][]int32{runs(1, 3, 4, 3, 2, 6, 3, 6), runs(1, 6, 2, 3, 4, 3, 3, 6), runs(1, 6, 2, 6, 3, 3, 4, 3)}
	if consensus, _ := agreeOneToOne(draws); !slices.Equal(consensus.Labels, runs(1, 6, 2, 6, 3, 6)) {
		t.Errorf("got the labels %v, want three clusters of six", consensus.Labels)
	}
}

func TestPointsThatEveryDrawClustersAreNotBackground(t *testing.T) {
	// Three draws in five cut the tenth point off with a fragment, and no fragment recurs.
	whole := runs(1, 10, 0, 1)
	draws := [][]int32{whole, whole}
	for _, fragment := range [][]int{{0, 1, 9}, {2, 3, 9}, {4, 5, 9}} {
		draw := slices.Clone(whole)
		for _, point := range fragment {
			draw[point] = 2
		}
		draws = append(draws, draw)
	}
	consensus, _ := agreeOneToOne(draws)
	if !slices.Equal(consensus.Labels, whole) || consensus.Probability[9] != 0.4 {
		t.Errorf("got the labels %v and the probability %g, want %v and 0.4", consensus.Labels, consensus.Probability[9], whole)
	}
}

func TestWithNoBackgroundEveryPointHasACluster(t *testing.T) {
	draws := [][]int32{{1, 1, 2, 2, 3}, {1, 2, 2, 3, 3}, {1, 2, 3, 1, 2}, {1, 1, 1, 1, 1}}
	if consensus, _ := agreeOneToOne(draws); slices.Contains(consensus.Labels, 0) {
		t.Errorf("got the labels %v, want no 0", consensus.Labels)
	}
}
