package spectral

import "slices"

// A Stage is a part of warm-up, or what follows it. Only Exact keeps the posterior.
type Stage int

// The stages, in order.
const (
	// Parting has no more factors than the prior demands, since those could let one population stand for two.
	// It helps new populations along: they can begin as pairs, and no private spectrum is of the kind whole.
	Parting Stage = iota
	// Growing holds the labels while the factors come, so that no population wins members by a head start.
	Growing
	// Pruning lets the smallest populations lose members and dissolve, and searches for better splits and merges.
	Pruning
	Exact
)

// StageAt returns the stage after a share of warm-up.
func StageAt(progress float64) Stage {
	for stage, end := range [...]float64{Parting: 0.4, Growing: 0.5, Pruning: 0.8} {
		if progress < end {
			return Stage(stage)
		}
	}
	return Exact
}

// part readies a sweep of the stage Parting, and returns what undoes that.
func (s *Sampler) part() (undo func()) {
	priors := s.priors
	s.priors.Dimensions = append(make([]float64, priors.leastPaths()-1), 1)
	s.priors.LeastMembers = 2
	s.priors.ChanceCost = 0
	s.priors.SmallCost = 0
	s.Shares[whole] = 0
	return func() { s.priors = priors }
}

// prune lets a member of each population that cannot spare one leave all the same.
func (s *Sampler) prune() {
	for _, c := range slices.Clone(s.Clusters[1:]) {
		if !s.priors.allows(len(c.Members)-1, c.paths()) {
			s.drawLabel(c, c.Members[s.rng.IntN(len(c.Members))].Neuron)
			s.mend()
		}
	}
}

// mend takes a factor from each population that the prior does not allow or, if that is not enough, dissolves it.
func (s *Sampler) mend() {
	for _, c := range slices.Clone(s.Clusters[1:]) {
		if !s.priors.allows(len(c.Members), c.paths()) && c.paths() > s.priors.leastPaths() {
			smaller, _ := c.without(c.paths() - 1)
			*c = *smaller
		}
		if !s.priors.allows(len(c.Members), c.paths()) {
			s.Clusters[0], _ = s.invite(s.Clusters[0], neuronsOf([]*Cluster{c}))
			s.Clusters = slices.DeleteFunc(s.Clusters, func(other *Cluster) bool { return other == c })
		}
	}
}
