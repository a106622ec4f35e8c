// Package partition compares partitions, summarises draws of them, and holds their priors.
// A partition is a label for each item.
package partition

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// None is the label of an item that is in no cluster.
const None = -1

// BySize relabels a partition from 0, from its largest cluster down; ties go by first member. None stays.
func BySize(labels []int32) []int32 {
	sizes, order := map[int32]int{}, []int32{}
	for _, label := range labels {
		sizes[label]++
		if sizes[label] == 1 && label != None {
			order = append(order, label)
		}
	}
	slices.SortStableFunc(order, func(a, b int32) int { return sizes[b] - sizes[a] })
	for rank, label := range order {
		sizes[label] = rank
	}
	sizes[None] = None
	relabelled := make([]int32, len(labels))
	for i, label := range labels {
		relabelled[i] = int32(sizes[label])
	}
	return relabelled
}

// Members lists the items of each cluster, for labels from 0.
func Members(labels []int32) (clusters [][]int) {
	for i, label := range labels {
		if label == None {
			continue
		}
		for int(label) >= len(clusters) {
			clusters = append(clusters, nil)
		}
		clusters[label] = append(clusters[label], i)
	}
	return clusters
}

// Unclustered lists the items of no cluster.
func Unclustered(labels []int32) (items []int) {
	for i, label := range labels {
		if label == None {
			items = append(items, i)
		}
	}
	return items
}

// pairs counts the pairs that are together in a, in b and in both, and all pairs.
func pairs[L comparable](a, b []L) (inA, inB, inBoth, all float64) {
	sizesA, sizesB, sizesBoth := map[L]float64{}, map[L]float64{}, map[[2]L]float64{}
	for i := range a {
		both := [2]L{a[i], b[i]}
		inA, inB, inBoth, all = inA+sizesA[a[i]], inB+sizesB[b[i]], inBoth+sizesBoth[both], all+float64(i)
		sizesA[a[i]]++
		sizesB[b[i]]++
		sizesBoth[both]++
	}
	return inA, inB, inBoth, all
}

func adjusted(inA, inB, inBoth, all float64) float64 {
	chance := inA * inB / max(all, 1)
	if most := (inA + inB) / 2; most > chance {
		return (inBoth - chance) / (most - chance)
	}
	return 1
}

// AdjustedRand is Hubert and Arabie's index: 1 for equal partitions, and 0 on average by chance.
func AdjustedRand[L comparable](a, b []L) float64 { return adjusted(pairs(a, b)) }

// CoOccupancyAccuracy is the share of ordered pairs, of an item with itself too, that are
// together in both partitions or in neither. It takes linear time.
func CoOccupancyAccuracy[L comparable](a, b []L) float64 {
	inA, inB, inBoth, _ := pairs(a, b)
	return 1 - 2*(inA+inB-2*inBoth)/(float64(len(a))*float64(len(a)))
}

// A Similarity holds the probability that two items share a cluster, and on its diagonal that an item is in one.
type Similarity [][]float32

// NewSimilarity averages over draws.
func NewSimilarity(draws [][]int32) Similarity {
	s := Similarity(vec.Grid[float32](len(draws[0]), len(draws[0])))
	for _, draw := range draws {
		for _, members := range Members(draw) {
			for k, i := range members {
				for _, j := range members[:k+1] {
					s[i][j]++
				}
			}
		}
	}
	for i := range s {
		for j := range i + 1 {
			s[i][j] /= float32(len(draws))
			s[j][i] = s[i][j]
		}
	}
	return s
}

// within returns the number of pairs that a partition puts together, and the sum of their similarities.
func (s Similarity) within(labels []int32) (together, expected float64) {
	for _, members := range Members(labels) {
		for k, i := range members {
			together += float64(k)
			for _, j := range members[:k] {
				expected += float64(s[i][j])
			}
		}
	}
	return together, expected
}

// distinct returns each different partition once, with how often it was drawn.
func distinct(draws [][]int32) (unique [][]int32, counts []int) {
	seen := map[string]int{}
	for _, draw := range draws {
		labels := BySize(draw)
		code, _ := binary.Append(nil, binary.LittleEndian, labels) // cannot fail for this type
		if _, known := seen[string(code)]; !known {
			seen[string(code)], unique, counts = len(unique), append(unique, labels), append(counts, 0)
		}
		counts[seen[string(code)]]++
	}
	return unique, counts
}

// best returns the different draw of the highest score.
func best(draws [][]int32, score func(labels []int32, count int) float64) (chosen []int32) {
	top := math.Inf(-1)
	unique, counts := distinct(draws)
	for i, labels := range unique {
		if value := score(labels, counts[i]); value > top || chosen == nil {
			chosen, top = labels, value
		}
	}
	return chosen
}

// Dahl returns the draw that is nearest to the similarity matrix in least squares (Dahl 2006).
func (s Similarity) Dahl(draws [][]int32) []int32 {
	return best(draws, func(labels []int32, _ int) float64 {
		together, expected := s.within(labels)
		return 2*expected - together
	})
}

// MaxPEAR maximises the posterior expected adjusted Rand index of Fritsch and Ickstadt (2009).
// It starts from the best draw, and moves single items while that helps.
func (s Similarity) MaxPEAR(draws [][]int32) []int32 {
	all, total := s.within(make([]int32, len(s)))
	pear := func(together, expected float64) float64 { return adjusted(together, total, expected, all) }
	labels := best(draws, func(labels []int32, _ int) float64 { return pear(s.within(labels)) })
	together, expected := s.within(labels)
	sizes, sums := make([]float64, len(s)), make([]float64, len(s))
	for moved := true; moved; {
		moved = false
		for i, own := range labels {
			clear(sizes)
			clear(sums)
			for j, label := range labels {
				if j != i {
					sizes[label], sums[label] = sizes[label]+1, sums[label]+float64(s[i][j])
				}
			}
			for label := range sizes {
				count, sum := together-sizes[own]+sizes[label], expected-sums[own]+sums[label]
				if pear(count, sum) > pear(together, expected)+1e-9 {
					together, expected, own, moved = count, sum, int32(label), true
				}
			}
			labels[i] = own
		}
	}
	return BySize(labels)
}

// MAP returns the partition that was drawn most often; among equals, Dahl's choice.
func (s Similarity) MAP(draws [][]int32) []int32 {
	return best(draws, func(labels []int32, count int) float64 {
		together, expected := s.within(labels)
		return float64(count)*2*float64(len(s)*len(s)) + 2*expected - together
	})
}

// Counterpart returns the cluster of a draw that has most of the members, or None if no cluster has any.
func Counterpart(draw []int32, members []int) int32 {
	votes := make([]int, slices.Max(draw)+1)
	for _, i := range members {
		if draw[i] != None {
			votes[draw[i]]++
		}
	}
	if len(votes) == 0 || slices.Max(votes) == 0 {
		return None
	}
	return int32(slices.Index(votes, slices.Max(votes)))
}

// A Summary is what draws of a partition say. Its partitions are labelled BySize.
type Summary struct {
	Similarity         Similarity
	Dahl, MaxPEAR, MAP []int32
	ByChain            [][]int32 // each chain's own MaxPEAR
	ByItem             []Dispute // nil in a summary of the first release
}

// Summarize takes draws by chain, with labels from 0. Every chain must have one.
func Summarize(chains [][][]int32) Summary { return summarize(chains, Similarity.MaxPEAR) }

// SummarizeWithNone is Summarize for draws that can have the label None. Its MaxPEAR is Supported's choice.
func SummarizeWithNone(chains [][][]int32) Summary { return summarize(chains, Similarity.Supported) }

func summarize(chains [][][]int32, estimate func(Similarity, [][]int32) []int32) (s Summary) {
	for _, draws := range chains {
		s.ByChain = append(s.ByChain, estimate(NewSimilarity(draws), draws))
	}
	draws := slices.Concat(chains...)
	s.Similarity = NewSimilarity(draws)
	s.ByItem = disputes(chains, s.Similarity)
	s.Dahl, s.MaxPEAR, s.MAP = s.Similarity.Dahl(draws), estimate(s.Similarity, draws), s.Similarity.MAP(draws)
	return s
}

// Valid reports whether the summary is of the given number of items.
func (s Summary) Valid(items int) bool {
	for _, labels := range append([][]int32{s.Dahl, s.MaxPEAR, s.MAP}, s.ByChain...) {
		if len(labels) != items || !slices.Equal(labels, BySize(labels)) {
			return false
		}
	}
	if len(s.ByChain) == 0 || s.ByItem != nil && len(s.ByItem) != items {
		return false
	}
	return len(s.Similarity) == items && !slices.ContainsFunc(s.Similarity, func(row []float32) bool { return len(row) != items })
}

// Agreement returns the least adjusted Rand index between two chains' estimates, or NaN for one chain.
func (s Summary) Agreement() float64 {
	least := math.NaN()
	for c, a := range s.ByChain {
		for _, b := range s.ByChain[:c] {
			if index := AdjustedRand(a, b); !(index >= least) {
				least = index
			}
		}
	}
	return least
}

// Belonging returns each item's mean similarity with the rest of its cluster. For an item
// that is alone, it is one less its greatest similarity with another, and for one of no cluster the probability of that.
func (s Similarity) Belonging(labels []int32) []float64 {
	belonging := make([]float64, len(labels))
	for _, i := range Unclustered(labels) {
		belonging[i] = 1 - float64(s[i][i])
	}
	for _, members := range Members(labels) {
		for _, i := range members {
			for _, j := range members {
				belonging[i] += float64(s[i][j])
			}
			belonging[i] = (belonging[i] - float64(s[i][i])) / float64(len(members)-1)
			if len(members) == 1 {
				belonging[i] = 1 - float64(slices.Max(slices.Concat(s[i][:i], s[i][i+1:], []float32{0})))
			}
		}
	}
	return belonging
}

// Order sorts items by their labels, and the firmest members first. Those of no cluster come last.
func (s Similarity) Order(labels []int32) []int {
	order, belonging := slices.Concat(Members(labels)...), s.Belonging(labels)
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(labels[a], labels[b]), cmp.Compare(belonging[b], belonging[a]))
	})
	return append(order, Unclustered(labels)...)
}
