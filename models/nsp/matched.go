package nsp

import (
	"cmp"
	"slices"
)

// sameOverlap is the Jaccard index from which two clusters count as the same: the points in both, over those in
// either. A cluster that loses a third of its points, or gains half as many again, falls short of it.
const sameOverlap = 0.7

// A grouping is a partition as both labels and lists.
type grouping struct {
	labels  []int32
	members [][]int32 // from cluster 1
}

func groupingOf(labels []int32) grouping { return grouping{labels, membersOf(labels)} }

// A counterpart is the cluster of another partition that is most like a given one. Its label is 0 if none overlaps.
type counterpart struct {
	label   int32
	overlap float64 // the Jaccard index
}

// counterparts returns that of each of g's clusters in other, from cluster 1.
func (g grouping) counterparts(other grouping) []counterpart {
	found, shared := make([]counterpart, len(g.members)), make([]int, len(other.members)+1)
	for k, members := range g.members {
		for _, point := range members {
			shared[other.labels[point]]++
		}
		for _, point := range members {
			label := other.labels[point]
			if both := shared[label]; label != 0 && both > 0 {
				overlap := float64(both) / float64(len(members)+len(other.members[label-1])-both)
				if overlap > found[k].overlap {
					found[k] = counterpart{label, overlap}
				}
			}
			shared[label] = 0
		}
	}
	return found
}

// unmatched stands for a draw's cluster that is no cluster of the reference.
const unmatched = -1

// matchOneToOne gives each of a draw's labels the reference's, where each is the other's counterpart.
// So of the fragments of a cluster only one stands for it, and a union stands for only one of its parts.
func matchOneToOne(draw, reference grouping) []int32 {
	labels, back := make([]int32, len(draw.members)+1), reference.counterparts(draw)
	for k, c := range draw.counterparts(reference) {
		labels[k+1] = unmatched
		if c.label != 0 && int(back[c.label-1].label) == k+1 {
			labels[k+1] = c.label
		}
	}
	return labels
}

// typicalClusters pieces a partition together from the clusters that recur best, whichever draws they are from.
// No one draw is typical everywhere once there are hundreds of clusters.
func typicalClusters(draws []grouping) []int32 {
	type candidate struct {
		members []int32
		support float64 // the sum over draws of its counterpart's overlap
	}
	var spaced []grouping
	for i := range min(len(draws), contenders) {
		spaced = append(spaced, draws[i*len(draws)/min(len(draws), contenders)])
	}
	var candidates []candidate
	for _, draw := range spaced {
		base := len(candidates)
		for _, members := range draw.members {
			candidates = append(candidates, candidate{members: members})
		}
		for _, other := range spaced {
			for k, c := range draw.counterparts(other) {
				candidates[base+k].support += c.overlap
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.support, a.support) })
	labels, clusters := make([]int32, len(draws[0].labels)), int32(0)
	var free []int32
	for _, c := range candidates {
		free = free[:0]
		for _, point := range c.members {
			if labels[point] == 0 {
				free = append(free, point)
			}
		}
		if 2*len(free) > len(c.members) {
			clusters++
			for _, point := range free {
				labels[point] = clusters
			}
		}
	}
	return labels
}

// A ballot is the draws, with their labels matched to a reference.
type ballot struct {
	draws   []grouping
	matches [][]int32 // by draw and label
}

func newBallot(draws []grouping, reference grouping) ballot {
	b := ballot{draws: draws}
	for _, draw := range draws {
		b.matches = append(b.matches, matchOneToOne(draw, reference))
	}
	return b
}

func (b ballot) vote(draw, point int) int32 { return b.matches[draw][b.draws[draw].labels[point]] }

// elect returns each point's label. It is 0 if half the draws have the point in the background, and otherwise the cluster
// that most put it in. Draws that have it in no cluster of the reference abstain: that they cut a place
// differently is no reason to call it background.
func (b ballot) elect(reference grouping) []int32 {
	labels, votes := make([]int32, len(reference.labels)), make([]int, len(reference.members)+1)
	for point := range labels {
		for d := range b.draws {
			if label := b.vote(d, point); label != unmatched {
				votes[label]++
			}
		}
		inBackground := 2*votes[0] >= len(b.draws)
		winner, most := reference.labels[point], 0
		for d := range b.draws {
			label := max(b.vote(d, point), 0)
			if label != 0 && votes[label] > most {
				winner, most = label, votes[label]
			}
			votes[label] = 0
		}
		if !inBackground {
			labels[point] = winner
		}
	}
	return labels
}

// votingRounds is how often the draws are matched to the consensus so far, and vote again.
const votingRounds = 3

// agreeOneToOne is agree with each draw's clusters matched one to one, and with a probability for each cluster.
func agreeOneToOne(labelled [][]int32) (c Consensus, clusterProbability []float32) {
	var draws []grouping
	background := false
	for _, labels := range labelled {
		draws = append(draws, groupingOf(labels))
		background = background || slices.Contains(labels, 0)
	}
	c.Labels = typicalClusters(draws)
	if !background {
		adoptStrays(c.Labels, draws[0])
	}
	for range votingRounds {
		reference := groupingOf(c.Labels)
		c.Labels = newBallot(draws, reference).elect(reference)
	}
	c.numberBySize()

	consensus := groupingOf(c.Labels)
	b := newBallot(draws, consensus)
	c.Probability, clusterProbability = make([]float32, len(c.Labels)), make([]float32, c.Clusters)
	for d, draw := range draws {
		for point, label := range c.Labels {
			if b.vote(d, point) == label {
				c.Probability[point]++
			}
		}
		for k, found := range consensus.counterparts(draw) {
			if found.overlap >= sameOverlap {
				clusterProbability[k]++
			}
		}
	}
	for _, counts := range [][]float32{c.Probability, clusterProbability} {
		for i := range counts {
			counts[i] /= float32(len(draws))
		}
	}
	return c, clusterProbability
}

// adoptStrays gives the points that have no label new clusters, grouped as in a draw.
func adoptStrays(labels []int32, draw grouping) {
	taken := slices.Max(labels)
	for point, label := range labels {
		if label == 0 {
			labels[point] = taken + draw.labels[point]
		}
	}
}
