package stattest

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// Invariant checks that a move keeps a distribution over numbered states, and that it often leaves a state.
// Each replicate starts from an exact draw, so the move need not be irreducible, and the results are independent.
func Invariant(t *testing.T, weights []float64, replicates int, move func(start, replicate int) (end int)) {
	t.Helper()
	exact, counts, moved := distuv.NewCategorical(weights, rand.NewPCG(1, 1)), make([]float64, len(weights)), 0
	for replicate := range replicates {
		start := int(exact.Rand())
		end := move(start, replicate)
		counts[end]++
		if end != start {
			moved++
		}
	}
	if moved < replicates/4 {
		t.Errorf("only %d of %d replicates moved", moved, replicates)
	}
	Frequencies(t, counts, weights)
}
