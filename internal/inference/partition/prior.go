package partition

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Prior is a distribution of partitions under which an item joins a cluster in proportion
// to its size plus Offset, or opens a new one beside t others in proportion to exp(LogNew(t)).
type Prior struct {
	Offset float64
	LogNew func(clusters int) float64
}

// DirichletProcess is the Chinese restaurant process.
func DirichletProcess(concentration float64) Prior {
	return Prior{0, func(int) float64 { return math.Log(concentration) }}
}

// FiniteMixture has a known number of components, with symmetric Dirichlet weights.
func FiniteMixture(components int, concentration float64) Prior {
	return Prior{concentration, func(clusters int) float64 { return math.Log(concentration * float64(max(components-clusters, 0))) }}
}

// A MixtureOfMixtures has a geometric number of components, each with the given Dirichlet
// concentration (Miller and Harrison 2018).
type MixtureOfMixtures struct {
	Items               int
	Stop, Concentration float64 // P(k) is Stop (1 - Stop)^(k-1)
}

// terms returns the logs of the terms of V(clusters), for k = clusters, clusters + 1, ...
func (m MixtureOfMixtures) terms(clusters int) (logs []float64) {
	top := math.Inf(-1)
	for k := float64(max(clusters, 1)); ; k++ {
		term := vec.LogGamma(k+1) - vec.LogGamma(k+1-float64(clusters)) + vec.LogGamma(m.Concentration*k) - vec.LogGamma(m.Concentration*k+float64(m.Items)) +
			math.Log(m.Stop) + (k-1)*math.Log1p(-m.Stop)
		logs, top = append(logs, term), max(top, term)
		if !(term > top-40) {
			return logs
		}
	}
}

// Prior returns the distribution of the partition.
func (m MixtureOfMixtures) Prior() Prior {
	logV := make([]float64, m.Items+2)
	for clusters := range logV {
		logV[clusters] = floats.LogSumExp(m.terms(clusters))
	}
	return Prior{m.Concentration, func(clusters int) float64 { return math.Log(m.Concentration) + logV[clusters+1] - logV[clusters] }}
}

// Components returns the probability of each number of components, from 0, given the number that are occupied.
func (m MixtureOfMixtures) Components(clusters int) []float64 {
	logs, probabilities := m.terms(clusters), make([]float64, clusters)
	total := floats.LogSumExp(logs)
	for _, term := range logs {
		probabilities = append(probabilities, math.Exp(term-total))
	}
	return probabilities
}

// LogWeight returns the log probability of a partition with clusters of these sizes, up to a constant.
func (p Prior) LogWeight(sizes ...int) (total float64) {
	for t, size := range sizes {
		total += p.LogNew(t) + vec.LogGamma(float64(size)+p.Offset) - vec.LogGamma(1+p.Offset)
	}
	return total
}

// LogSplit returns the change in LogWeight when one of a number of clusters splits into two of the given sizes.
func (p Prior) LogSplit(clusters, first, second int) float64 {
	return p.LogNew(clusters) + vec.LogGamma(float64(first)+p.Offset) + vec.LogGamma(float64(second)+p.Offset) - vec.LogGamma(float64(first+second)+p.Offset) - vec.LogGamma(1+p.Offset)
}
