package spectral

// FitRests takes from the whole spectrum of each member of a population what its baseline, as the other members
// forecast it, explains. Without that, factors stand in for the members' own bursts and drift. Where nearly all members
// are plain it does nothing: there a spectrum that is not white is a sign of a factor.
//
// It changes the data's priors, so it is for a pilot whose data no chain has yet.
func (s *Sampler) FitRests() {
	const mostPlain = 0.8
	if s.plainShare() > mostPlain {
		return
	}
	s.Refresh()
	for _, c := range s.Clusters[1:] {
		for _, neuron := range neuronsOf([]*Cluster{c}) {
			m := s.data.take(c, neuron)
			s.fitRest(c, &m)
			s.data.add(c, m)
		}
	}
}

// plainShare returns the share of the populations' members whose private spectrum is white.
func (s *Sampler) plainShare() (share float64) {
	for _, c := range s.Clusters[1:] {
		for i := range c.Members {
			if c.Members[i].Kind == plain {
				share += 1 / float64(s.clustered())
			}
		}
	}
	return share
}

// fitRest takes a member that is out of its population for now.
func (s *Sampler) fitRest(c *Cluster, m *Member) {
	// What is left is at least this share of the white or the whole variance, whichever is less.
	const leastShare = 0.8
	candidate, prior := s.candidate(0), &s.data.privates[m.Neuron]
	candidate.consider(s, c, m.Neuron)
	onBaseline := make([]float64, c.paths())
	onBaseline[0] = m.Loadings[0]
	r := candidate.residual(onBaseline)
	for b, freedom := range &s.data.freedom {
		if freedom > 0 {
			least := leastShare * min(prior.white[b], prior.whole[b])
			prior.rest[b] = max(r.squares[b]/freedom-r.doubt[b], least)
		}
	}
}
