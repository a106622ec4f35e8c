package stattest

import (
	"math"
	"slices"
)

// Partitions lists every way to split a few points into a background, labelled 0,
// and clusters, labelled from 1 in order of their first point.
func Partitions(points int) [][]int32 {
	all := [][]int32{{}}
	for range points {
		var longer [][]int32
		for _, partition := range all {
			for label := range slices.Max(append([]int32{0}, partition...)) + 2 {
				longer = append(longer, append(slices.Clone(partition), label))
			}
		}
		all = longer
	}
	return all
}

// Code returns a number that is the same for two partitions of at most 15 points
// exactly when they differ only in their clusters' labels.
func Code(partition []int32) (code uint64) {
	for _, label := range partition {
		code *= 16
		if label != 0 {
			code += uint64(1 + slices.Index(partition, label))
		}
	}
	return code
}

// Clusters returns the members of each cluster of a partition from Partitions.
func Clusters(partition []int32) [][]int {
	clusters := make([][]int, slices.Max(partition))
	for point, label := range partition {
		if label != 0 {
			clusters[label-1] = append(clusters[label-1], point)
		}
	}
	return clusters
}

// ClusterWeight is the prior weight of a cluster of the given size in a
// Neyman-Scott process with Gamma(shape, invScale) amplitudes: the rate times
// E[A^size exp(-A)].
func ClusterWeight(size int, rate, shape, invScale float64) float64 {
	n := float64(size)
	return rate * math.Pow(invScale, shape) / math.Gamma(shape) * math.Gamma(shape+n) / math.Pow(invScale+1, shape+n)
}
