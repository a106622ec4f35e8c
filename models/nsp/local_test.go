package nsp

import (
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

func TestNeighboursClustersMatchAPlainList(t *testing.T) {
	rng := random.New(1)
	w := worker[int]{from: 5, to: 25, parent: make([]int32, 30), slots: make([]Slot[int], 12)}
	w.slots[3].Guest = true
	for range 2000 {
		for i := range w.parent {
			w.parent[i] = int32(rng.IntN(len(w.slots)))
		}
		var want []int32
		point := w.from + rng.IntN(w.to-w.from)
		w.neighbours = w.neighbours[:0]
		for range rng.IntN(15) {
			other := int32(rng.IntN(50) - 10)
			w.neighbours = append(w.neighbours, other)
			if !w.isNeighbour(point, other) {
				continue
			}
			if k := w.parent[other]; k != 0 && !w.slots[k].Guest && !slices.Contains(want, k) {
				want = append(want, k)
			}
		}
		w.listNeighboursClusters(point)
		if !slices.Equal(w.candidates, want) {
			t.Fatalf("got %v, want %v", w.candidates, want)
		}
	}
}
