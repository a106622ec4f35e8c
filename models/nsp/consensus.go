package nsp

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/partition"
)

// Unseen labels a point that was held out.
const Unseen = -1

// A Consensus is one partition that stands for many draws.
type Consensus struct {
	Labels      []int32   // 0 for the background, or a cluster, counted from 1 and from the largest
	Probability []float32 // the share of the draws that agree with the label
	Clusters    int
}

// Members lists the points of each cluster, from cluster 1.
func (c Consensus) Members() [][]int32 { return membersOf(c.Labels) }

func membersOf(labels []int32) (members [][]int32) {
	for point, label := range labels {
		for int(label) > len(members) {
			members = append(members, nil)
		}
		if label > 0 {
			members[label-1] = append(members[label-1], int32(point))
		}
	}
	return members
}

// match gives each of a draw's clusters the label that most of its members have in a reference,
// and counts the ordered pairs that share a cluster in the draw, and in both.
func match(clusters [][]int32, reference []int32) (counterparts []int32, inDraw, inBoth float64) {
	counts, counterparts := make([]int32, slices.Max(reference)+1), make([]int32, len(clusters)+1)
	for k, members := range clusters {
		most := int32(0)
		for _, point := range members {
			label := reference[point]
			if label != 0 {
				inBoth += 2 * float64(counts[label])
			}
			counts[label]++
			if counts[label] > most {
				most, counterparts[k+1] = counts[label], label
			}
		}
		for _, point := range members {
			counts[reference[point]] = 0
		}
		inDraw += float64(len(members)) * float64(len(members)-1)
	}
	return counterparts, inDraw, inBoth
}

// contenders is the number of draws among which the most typical is sought.
const contenders = 24

// typical returns the draw that disagrees with the others on the fewest pairs (Dahl 2006).
func typical(draws [][]int32) (best []int32) {
	var spaced [][]int32
	for i := len(draws) - 1; i >= 0; i -= (len(draws)-1)/contenders + 1 {
		spaced = append(spaced, draws[i])
	}
	least := math.Inf(1)
	for _, draw := range spaced {
		loss, clusters := 0.0, membersOf(draw)
		for _, other := range spaced {
			_, inDraw, inBoth := match(clusters, other)
			loss += inDraw - 2*inBoth
		}
		if loss < least {
			best, least = draw, loss
		}
	}
	return best
}

// agree matches each draw's clusters to a typical draw's, and lets the draws vote on each point.
// It needs no table of pairs, so it takes linear time.
func agree(draws [][]int32) Consensus {
	reference := typical(draws)
	counterparts := make([][]int32, len(draws))
	for d, draw := range draws {
		counterparts[d], _, _ = match(membersOf(draw), reference)
	}
	c := Consensus{Labels: make([]int32, len(reference)), Probability: make([]float32, len(reference))}
	votes := make([]int32, slices.Max(reference)+1)
	for point, winner := range reference {
		for d, draw := range draws {
			votes[counterparts[d][draw[point]]]++
		}
		most := votes[winner]
		for d, draw := range draws {
			label := counterparts[d][draw[point]]
			if votes[label] > most {
				winner, most = label, votes[label]
			}
			votes[label] = 0
		}
		c.Labels[point], c.Probability[point] = winner, float32(most)/float32(len(draws))
	}
	c.numberBySize()
	return c
}

// numberBySize numbers the clusters that have a member, from the largest, and counts them.
func (c *Consensus) numberBySize() {
	clusters := slices.DeleteFunc(c.Members(), func(members []int32) bool { return members == nil })
	slices.SortFunc(clusters, func(a, b []int32) int {
		if len(a) != len(b) {
			return len(b) - len(a)
		}
		return int(a[0] - b[0])
	})
	for k, members := range clusters {
		for _, point := range members {
			c.Labels[point] = int32(k + 1)
		}
	}
	c.Clusters = len(clusters)
}

// leastAgreement takes draws by chain. Each background point counts as a cluster of its own.
func leastAgreement(chains [][][]int32, agree func(draws [][]int32) Consensus) float64 {
	least := math.NaN()
	var earlier [][]int32
	for c := 0; len(chains) > 1 && c < len(chains); c++ {
		labels := agree(chains[c]).Labels
		for point, label := range labels {
			if label == 0 {
				labels[point] = -int32(point)
			}
		}
		for _, other := range earlier {
			if index := partition.AdjustedRand(labels, other); !(index >= least) {
				least = index
			}
		}
		earlier = append(earlier, labels)
	}
	return least
}
