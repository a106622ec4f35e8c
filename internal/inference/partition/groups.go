package partition

// SameGroup returns the probability that two items of one cluster are also of one known group.
// It is NaN if no two ever share a cluster.
func (s Similarity) SameGroup(groups []int) float64 {
	var together, alike float64
	for i, row := range s {
		for j, probability := range row[:i] {
			together += float64(probability)
			if groups[i] == groups[j] {
				alike += float64(probability)
			}
		}
	}
	return alike / together
}
