package partition

import (
	"slices"
	"testing"
)

func TestJoinTakesInOnlyWhatIsOftenTogether(t *testing.T) {
	// Item 6 is with the first six in some of ten draws, and otherwise alone. The last two are always apart from all those.
	with, alone := []int32{0, 0, 0, 0, 0, 0, 0, 1, 1}, []int32{0, 0, 0, 0, 0, 0, 2, 1, 1}
	for together, want := range map[int][]int32{4: with, 1: alone} {
		draws := slices.Concat(slices.Repeat([][]int32{with}, together), slices.Repeat([][]int32{alone}, 10-together))
		similarity := NewSimilarity(draws)
		dahl := similarity.Dahl(draws)
		if got := similarity.Join(dahl, func(members []int) bool { return len(members) > 1 }); !slices.Equal(got, dahl) {
			t.Errorf("with item 6 not joinable: got %v, want %v", got, dahl)
		}
		got := similarity.Join(dahl, func([]int) bool { return true })
		if !slices.Equal(got, want) || !slices.Equal(dahl, alone) {
			t.Errorf("together in %d draws: got %v from Dahl's %v, want %v from %v", together, got, dahl, want, alone)
		}
	}
}
