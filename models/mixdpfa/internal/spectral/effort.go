package spectral

import (
	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// An Effort says where sweeps spend their time. It is set once, at the end of warm-up, so it leaves them exact.
type Effort struct {
	// Labels has the multiple of the usual number of tries that each neuron's label gets. It is nil for 1 each.
	Labels []float64
	// Factors says that there usually are some. Their number changes slowly, and so needs more sweeps than the rest.
	Factors bool
}

// labelTries returns the mean number of tries in a sweep.
func (s *Sampler) labelTries(neuron int) float64 {
	if s.Effort.Labels == nil {
		return relabelledShare(len(s.Clusters))
	}
	return s.Effort.Labels[neuron] * relabelledShare(len(s.Clusters))
}

// relabelledShare keeps the cost of a sweep down where a neuron has many clusters to try.
func relabelledShare(clusters int) float64 { return min(max(4/float64(clusters), 0.2), 1) }

// Tune sets the Effort from a few sweeps.
func (s *Sampler) Tune() {
	const sweeps = 16
	leaving, withFactors := make([]float64, s.data.Neurons()), 0
	for range sweeps {
		s.Sweep(Growing, 0)
		if totalPaths(s.Clusters) > len(s.Clusters[1:]) {
			withFactors++
		}
		for neuron := 0; s.priors.Known == nil && neuron < len(leaving); neuron++ {
			leaving[neuron] += s.relabel(neuron) / sweeps
		}
	}
	s.Effort = Effort{Labels: labelEfforts(leaving), Factors: 2*withFactors > sweeps}
}

// labelEfforts takes each neuron's chance of leaving its cluster in a try. One that seldom leaves may stay away as long,
// and then holds back all that is said of both clusters. The efforts are at most 1 on average.
func labelEfforts(leaving []float64) (efforts []float64) {
	const (
		settledBelow, freeAbove               = 1e-6, 0.1
		settledEffort, slowEffort, freeEffort = 0.25, 12, 1
	)
	for _, chance := range leaving {
		switch {
		case chance < settledBelow:
			efforts = append(efforts, settledEffort)
		case chance < freeAbove:
			efforts = append(efforts, slowEffort)
		default:
			efforts = append(efforts, freeEffort)
		}
	}
	floats.Scale(min(float64(len(efforts))/vec.Sum(efforts), 1), efforts)
	return efforts
}
