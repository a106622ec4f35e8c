package partition

// A Dispute says how far chains differ on an item's company. Each distance is from 0, for the same
// probabilities of sharing a cluster with every other item, to 1, for no company in common.
// Unlike the adjusted Rand index it needs no second cluster, and no choice of one partition.
type Dispute struct {
	Between float32 // the greatest distance of a chain from the others together
	Within  float32 // the greatest distance between a chain's two halves
}

// distance is Jaccard's, between an item's rows. Being in no cluster counts as company of its own.
func distance(item int, a, b []float32) float32 {
	common, either := min(1-a[item], 1-b[item]), max(1-a[item], 1-b[item])
	for j := range a {
		common += min(a[j], b[j])
		either += max(a[j], b[j])
	}
	return 1 - common/either
}

// disputes takes draws by chain, and the similarity of them all.
func disputes(chains [][][]int32, pooled Similarity) []Dispute {
	found, total := make([]Dispute, len(pooled)), 0
	for _, draws := range chains {
		total += len(draws)
	}
	others := make([]float32, len(pooled))
	for _, draws := range chains {
		if len(chains) > 1 {
			share := float32(len(draws)) / float32(total)
			for i, row := range NewSimilarity(draws) {
				for j := range others {
					others[j] = (pooled[i][j] - share*row[j]) / (1 - share)
				}
				found[i].Between = max(found[i].Between, distance(i, row, others))
			}
		}
		if half := len(draws) / 2; half > 0 {
			second := NewSimilarity(draws[half:])
			for i, row := range NewSimilarity(draws[:half]) {
				found[i].Within = max(found[i].Within, distance(i, row, second[i]))
			}
		}
	}
	return found
}

// Disputes returns each item's. A summary of the first release has them only from each chain's one estimate.
func (s Summary) Disputes() []Dispute {
	if s.ByItem != nil {
		return s.ByItem
	}
	var chains [][][]int32
	for _, labels := range s.ByChain {
		chains = append(chains, [][]int32{labels})
	}
	return disputes(chains, NewSimilarity(s.ByChain))
}
