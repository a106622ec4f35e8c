package partition

import (
	"math"
	"slices"
)

// Join joins the joinable clusters, two at a time, while that lowers the expected variation of information. Losses that
// count pairs, as Dahl's does, make a cluster of any few items that are in doubt; this one does not (Wade and Ghahramani 2018).
// It uses their bound, which up to a constant is the sum over items of
//
//	log(size of the item's cluster) - 2 log(its summed similarity with that cluster).
func (s Similarity) Join(labels []int32, joinable func(members []int) bool) []int32 {
	labels = BySize(labels)
	for {
		clusters := slices.DeleteFunc(Members(labels), func(members []int) bool { return !joinable(members) })
		var guests, hosts []int
		best := 0.0
		for a, first := range clusters {
			for _, second := range clusters[:a] {
				gain := s.informationLoss(first) + s.informationLoss(second) - s.informationLoss(slices.Concat(first, second))
				if gain > best {
					best = gain
					guests, hosts = first, second
				}
			}
		}
		if guests == nil {
			return labels
		}
		for _, item := range guests {
			labels[item] = labels[hosts[0]]
		}
		labels = BySize(labels)
	}
}

// informationLoss is one cluster's part of the bound.
func (s Similarity) informationLoss(members []int) (loss float64) {
	for _, i := range members {
		sum := 0.0
		for _, j := range members {
			sum += float64(s[i][j])
		}
		loss += math.Log(float64(len(members)) / (sum * sum))
	}
	return loss
}
