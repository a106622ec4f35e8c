package spectral

import (
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Rival is the state that another search of the same data ended in. Samplers can share one.
type Rival struct {
	state    State
	evidence evidence
}

// Rival returns the sampler's state for others to compare theirs with.
func (s *Sampler) Rival() *Rival {
	mean := s.meanEvidence()
	return &Rival{cloneState(s.State), mean}
}

// Face is a step of warm-up, and is not exact. Where neurons can be grouped in many ways, a search can end in one that
// the posterior gives next to no weight. So the sampler takes a rival's state if that has other populations, and more
// evidence. The populations that both have would add only noise to the comparison, and are left out of it.
func (s *Sampler) Face(rival *Rival) {
	if sameGrouping(s.Clusters, rival.state.Clusters) {
		return
	}
	own := s.meanEvidence()
	lead := rival.evidence.common - own.common
	for _, c := range s.Clusters {
		if c.paths() > 0 && slices.ContainsFunc(rival.state.Clusters[1:], c.sameMembers) {
			continue
		}
		for _, m := range c.Members {
			lead += rival.evidence.byNeuron[m.Neuron] - own.byNeuron[m.Neuron]
		}
	}
	if lead > margin(s.Clusters, rival.state.Clusters) {
		*s.State = cloneState(&rival.state)
		s.Adopted = true
	}
}

// sameGrouping reports whether two states differ only by a few strays, which the exact moves look after.
func sameGrouping(own, other []*Cluster) bool {
	const leastShared = 0.8 // of the larger of two populations
	for _, c := range own[1:] {
		matches := func(d *Cluster) bool {
			return float64(c.shared(d)) >= leastShared*float64(max(len(c.Members), len(d.Members)))
		}
		if !slices.ContainsFunc(other[1:], matches) {
			return false
		}
	}
	return len(own) == len(other)
}

// shared counts the neurons that are in both clusters.
func (c *Cluster) shared(other *Cluster) (count int) {
	for i := range c.Members {
		if other.index(c.Members[i].Neuron) >= 0 {
			count++
		}
	}
	return count
}

func (c *Cluster) sameMembers(other *Cluster) bool {
	return len(c.Members) == len(other.Members) && c.shared(other) == len(c.Members)
}

// meanEvidence averages the noisy evidence over some sweeps that hold the labels.
func (s *Sampler) meanEvidence() evidence {
	const sweeps = 20
	mean := evidence{byNeuron: make([]float64, s.data.Neurons())}
	for range sweeps {
		s.Sweep(Growing, 0)
		e := s.evidence()
		vec.AddScaled(mean.byNeuron, 1.0/sweeps, e.byNeuron)
		mean.common += e.common / sweeps
	}
	return mean
}

func cloneState(state *State) State {
	return State{Clusters: cloneClusters(state.Clusters), Shares: state.Shares, Typical: state.Typical}
}
