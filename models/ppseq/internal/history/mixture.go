package history

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A mixture shares a neuron's spikes among terms of known shape. The counts θ maximise the concave
//
//	weight × Σ_i log Σ_j θ_j d_ji − Σ_j θ_j + Σ_j imagined_j log θ_j.
type mixture struct {
	densities [][]float64 // d, by term and spike; each term's mean over time is 1
	weight    float64     // the spikes that each one here stands for
	imagined  []float64

	rates, inverses []float64
	scaled          [][]float64
}

const (
	newtonSteps = 40
	// The search ends when a step gains less than this many nats.
	negligibleGain = 0.01
	// One step leaves a count at least this share of what it was.
	leastShrink = 0.05
	halvings    = 8
)

func newMixture(terms, spikes int, weight float64, imagined []float64) *mixture {
	m := &mixture{weight: weight, imagined: imagined, rates: make([]float64, spikes), inverses: make([]float64, spikes)}
	for range terms {
		m.densities = append(m.densities, make([]float64, spikes))
		m.scaled = append(m.scaled, make([]float64, spikes))
	}
	return m
}

// objective also leaves each spike's rate in m.rates.
func (m *mixture) objective(counts []float64) (value float64) {
	clear(m.rates)
	for j, count := range counts {
		vec.AddScaled(m.rates, count, m.densities[j])
		value += m.imagined[j]*math.Log(count) - count
	}
	return value + m.weight*vec.SumLog(m.rates)
}

// solve takes Newton steps, or an EM step where one fails. EM alone needs thousands, as the terms overlap.
func (m *mixture) solve(start []float64) []float64 {
	counts, trial := slices.Clone(start), make([]float64, len(start))
	value := m.objective(counts)
	for range newtonSteps {
		step, byEM := m.steps(counts)
		reached := math.Inf(-1)
		for halving := 0; step != nil && halving < halvings && !(reached > value); halving++ {
			for j, count := range counts {
				trial[j] = count * max(1+math.Ldexp(step[j], -halving), leastShrink)
			}
			reached = m.objective(trial)
		}
		if !(reached > value) {
			copy(trial, byEM)
			reached = m.objective(trial)
		}
		copy(counts, trial)
		if reached-value < negligibleGain {
			break
		}
		value = reached
	}
	return counts
}

// steps returns Newton's step as a share of each count, or nil, and the counts after one EM step.
func (m *mixture) steps(counts []float64) (relative, byEM []float64) {
	terms := len(counts)
	slope, curvature := mat.NewVecDense(terms, nil), mat.NewSymDense(terms, nil)
	for i, rate := range m.rates {
		m.inverses[i] = 1 / rate
	}
	for j, count := range counts {
		vec.Mul(m.scaled[j], m.densities[j], m.inverses)
		byEM = append(byEM, m.weight*count*vec.Sum(m.scaled[j])+m.imagined[j])
		slope.SetVec(j, byEM[j]-count)
		for k := range j + 1 {
			curvature.SetSym(j, k, m.weight*count*counts[k]*vec.Dot(m.scaled[j], m.scaled[k]))
		}
		// The second term keeps a count that heads for zero from being sent far beyond it.
		curvature.SetSym(j, j, curvature.At(j, j)+m.imagined[j]+max(count-byEM[j], 0))
	}
	var factor mat.Cholesky
	var step mat.VecDense
	if !factor.Factorize(curvature) || factor.SolveVecTo(&step, slope) != nil {
		return nil, byEM
	}
	return step.RawVector().Data, byEM
}
