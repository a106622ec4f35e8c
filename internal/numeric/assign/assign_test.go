package assign

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
)

func TestBestMatchesBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 300 {
		n := 1 + trial%6
		score := make([][]float64, n)
		for row := range score {
			for range n {
				score[row] = append(score[row], float64(rng.IntN(9)-3))
			}
		}
		total := func(columns []int) (sum float64) {
			for row, column := range columns {
				sum += score[row][column]
			}
			return sum
		}
		got := Best(score)
		if len(slices.Compact(slices.Sorted(slices.Values(got)))) != n {
			t.Fatalf("%v is not a permutation", got)
		}
		for _, other := range combin.Permutations(n, n) {
			if total(other) > total(got) {
				t.Fatalf("for %v, %v beats %v", score, other, got)
			}
		}
	}
}
