package partition

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A MixtureOrNone is a prior under which each item is in some cluster with a probability ρ, and otherwise has
// the label None. Those in clusters follow a MixtureOfMixtures. It is not safe for concurrent use.
type MixtureOrNone struct {
	mixture MixtureOfMixtures
	// logChosen is the log probability that just these items are in clusters, by their number.
	logChosen []float64
	logV      map[[2]int]float64 // by the numbers of those items and of clusters, as far as it was needed
}

// NewMixtureOrNone takes the probability that ρ is 0. Otherwise ρ is uniform on a grid up to mostShare.
func NewMixtureOrNone(mixture MixtureOfMixtures, nothing, mostShare float64) *MixtureOrNone {
	m := &MixtureOrNone{mixture: mixture, logV: map[[2]int]float64{}}
	logs := make([]float64, max(mixture.Items, 1))
	for clustered := range mixture.Items + 1 {
		for i := range logs {
			share := mostShare * float64(i+1) / float64(len(logs))
			logs[i] = float64(clustered)*math.Log(share) + float64(mixture.Items-clustered)*math.Log1p(-share)
		}
		m.logChosen = append(m.logChosen, floats.LogSumExp(logs)+math.Log((1-nothing)/float64(len(logs))))
	}
	m.logChosen[0] = math.Log(nothing + math.Exp(m.logChosen[0]))
	return m
}

// Copy returns the same prior, for another goroutine.
func (m *MixtureOrNone) Copy() *MixtureOrNone {
	return &MixtureOrNone{m.mixture, m.logChosen, map[[2]int]float64{}}
}

// Offset is γ: an item that joins a cluster multiplies the probability by the cluster's size plus γ, the first item too.
func (m *MixtureOrNone) Offset() float64 { return m.mixture.Concentration }

// LogWeight returns the log probability, but for those factors, of a partition with so many items in so many clusters.
func (m *MixtureOrNone) LogWeight(clustered, clusters int) float64 {
	if clustered == 0 {
		return m.logChosen[0]
	}
	key := [2]int{clustered, clusters}
	if _, known := m.logV[key]; !known {
		mixture := m.mixture
		mixture.Items = clustered
		m.logV[key] = floats.LogSumExp(mixture.terms(clusters))
	}
	return m.logChosen[clustered] + m.logV[key]
}
