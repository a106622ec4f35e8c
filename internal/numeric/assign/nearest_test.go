package assign

import (
	"slices"
	"testing"
)

func TestNearestTimesArePairedFirstAndOnce(t *testing.T) {
	got := Nearest([]float64{1, 2, 2.3, 9}, []float64{2.2, 2.45, 0.8, 5}, 0.5)
	if want := []Pair{{0, 2}, {1, 1}, {2, 0}}; !slices.Equal(got, want) {
		t.Errorf("the pairs are %v, want %v", got, want)
	}
}
