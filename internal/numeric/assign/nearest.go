package assign

import (
	"cmp"
	"math"
	"slices"
)

// A Pair holds an index into each of two lists.
type Pair struct{ Found, Known int }

// Nearest pairs times that are within a distance of each other, the nearest first, and each at most once.
// The found times must ascend, and the pairs are in their order.
func Nearest(found, known []float64, within float64) (pairs []Pair) {
	var candidates []Pair
	for j, time := range known {
		k, _ := slices.BinarySearch(found, time-within)
		for ; k < len(found) && found[k] <= time+within; k++ {
			candidates = append(candidates, Pair{Found: k, Known: j})
		}
	}
	gap := func(p Pair) float64 { return math.Abs(found[p.Found] - known[p.Known]) }
	slices.SortStableFunc(candidates, func(a, b Pair) int { return cmp.Compare(gap(a), gap(b)) })
	foundTaken, knownTaken := make([]bool, len(found)), make([]bool, len(known))
	for _, p := range candidates {
		if foundTaken[p.Found] || knownTaken[p.Known] {
			continue
		}
		foundTaken[p.Found] = true
		knownTaken[p.Known] = true
		pairs = append(pairs, p)
	}
	slices.SortFunc(pairs, func(a, b Pair) int { return a.Found - b.Found })
	return pairs
}
