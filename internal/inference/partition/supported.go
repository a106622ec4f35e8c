package partition

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// leastMembership asks for odds of three to one, since a false member misleads more than a missed one.
const leastMembership = 0.75

// Supported returns a partition with the number of clusters that was drawn most often, and with two items
// or more in each. It starts from the draw of that number with the highest expected adjusted Rand index.
// Then an item that is in some cluster in more than leastMembership of the draws goes to the cluster
// with which its mean similarity is highest, and any other gets None.
func (s Similarity) Supported(draws [][]int32) []int32 {
	const maxRounds = 20
	all, total := s.within(make([]int32, len(s)))
	labels := best(ofCommonestSize(draws), func(labels []int32, _ int) float64 {
		together, expected := s.within(labels)
		return adjusted(together, total, expected, all)
	})
	for range maxRounds {
		if !s.reassign(labels) {
			break
		}
	}
	return BySize(labels)
}

// ofCommonestSize returns the draws that have the most frequent number of clusters.
func ofCommonestSize(draws [][]int32) [][]int32 {
	frequencies := make([]float64, len(draws[0])+1)
	for _, draw := range draws {
		frequencies[slices.Max(draw)+1]++
	}
	last := int32(floats.MaxIdx(frequencies) - 1)
	return slices.DeleteFunc(slices.Clone(draws), func(draw []int32) bool { return slices.Max(draw) != last })
}

// reassign gives each item in turn its best label, and reports whether any changed.
func (s Similarity) reassign(labels []int32) (moved bool) {
	clusters := slices.Max(labels) + 1
	sizes, sums := make([]float64, clusters), make([]float64, clusters)
	for i, own := range labels {
		clear(sizes)
		clear(sums)
		for j, label := range labels {
			if j != i && label != None {
				sizes[label]++
				sums[label] += float64(s[i][j])
			}
		}
		if clusters == 0 || own != None && sizes[own] < 2 {
			continue
		}
		labels[i] = None
		if s[i][i] > leastMembership {
			for label, size := range sizes {
				sums[label] /= size
			}
			labels[i] = int32(floats.MaxIdx(sums))
		}
		moved = moved || labels[i] != own
	}
	return moved
}
