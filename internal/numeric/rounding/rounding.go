// Package rounding recognises values that were rounded to a grid, and spreads them over their cells.
// A continuous model would otherwise take each tie for a cluster of no width.
package rounding

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// leastLevels is the number of different values below which a grid cannot be told from a few places.
const leastLevels = 5

// Step returns the spacing of the grid that the values lie on, or 0 if none are tied.
func Step(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	step, levels := math.Inf(1), 1
	for i := 1; i < len(sorted); i++ {
		// Smaller gaps are errors of arithmetic.
		if gap := sorted[i] - sorted[i-1]; gap > 1e-11*(sorted[len(sorted)-1]-sorted[0]) {
			step, levels = min(step, gap), levels+1
		}
	}
	if levels < leastLevels || levels == len(sorted) {
		return 0
	}
	return step
}

// Spread returns the values, each moved to a random place within half a step. The places
// depend on the stream alone, so that every chain and seed sees the same data.
func Spread(values []float64, step float64, stream int) []float64 {
	spread, rng := make([]float64, len(values)), random.New(random.Key(0x5eed).Child(stream))
	for i, value := range values {
		spread[i] = value + step*(rng.Float64()-0.5)
	}
	return spread
}
