package spectral

// A Rival is the state that another search of the same data ended in. Samplers can share one.
type Rival struct {
	state       State
	logEvidence float64
}

// Rival returns the sampler's state for others to compare theirs with.
func (s *Sampler) Rival() *Rival {
	logEvidence := s.meanLogEvidence()
	return &Rival{cloneState(s.State), logEvidence}
}

// Face is a step of warm-up, and is not exact. The sampler takes a rival's state if that has more evidence than its
// own. Where neurons can be grouped in many ways, a search can end in one that the posterior gives next to no weight.
func (s *Sampler) Face(rival *Rival) {
	if rival.logEvidence > s.meanLogEvidence() {
		*s.State = cloneState(&rival.state)
	}
}

// meanLogEvidence averages the noisy logEvidence over a few sweeps.
func (s *Sampler) meanLogEvidence() (mean float64) {
	const sweeps = 6
	for range sweeps {
		s.Sweep(Exact, 0)
		mean += s.logEvidence() / sweeps
	}
	return mean
}

func cloneState(state *State) State {
	return State{Clusters: cloneClusters(state.Clusters), Shares: state.Shares, Typical: state.Typical}
}
