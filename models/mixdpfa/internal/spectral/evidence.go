package spectral

import "github.com/spikebook/spikebook/internal/numeric/vec"

// An evidence is a rough estimate of the log posterior probability of the labels and dimensions, up to a constant.
type evidence struct {
	// byNeuron shares out each population's part evenly among its members.
	byNeuron []float64
	// common is the part of the priors that belongs to no one population.
	common float64
}

func (s *Sampler) logEvidence() float64 {
	e := s.evidence()
	return e.common + vec.Sum(e.byNeuron)
}

// evidence is Chib's identity, evidence = likelihood × prior / posterior, with the members' parameters taken to be
// independent in the posterior and a fixed cost for each spectrum.
func (s *Sampler) evidence() evidence {
	// The data narrow each of a spectrum's three parameters by about a nat.
	const spectrumCost = 3
	byNeuron := make([]float64, s.data.Neurons())
	for _, m := range s.Clusters[0].Members {
		byNeuron[m.Neuron] = s.alone[m.Neuron].logEvidence(s.Shares)
	}
	var paths []int
	for _, c := range s.Clusters[1:] {
		paths = append(paths, c.paths())
		members := neuronsOf([]*Cluster{c})
		own := s.data.logLikelihood(c) + s.priors.logDimension(c.paths()) - spectrumCost*float64(c.paths())
		for size, neuron := range members {
			own += s.priors.logJoin(size) + s.logOccam(c, neuron)
		}
		for _, neuron := range members {
			byNeuron[neuron] = own / float64(len(members))
		}
	}
	return evidence{byNeuron, s.logPartition(s.clustered(), len(paths)) + s.priors.logAlike(paths)}
}

// logOccam is a member's log prior over posterior, given the others: its evidence over its likelihood.
func (s *Sampler) logOccam(c *Cluster, neuron int) float64 {
	m, candidate := s.data.take(c, neuron), s.candidate(0)
	candidate.consider(s, c, neuron)
	var variances Bands
	for b, precision := range &m.Precision {
		variances[b] = 1 / precision
	}
	rest := candidate.residual(m.Loadings)
	evidence := max(candidate.logWeight(candidate.mode), candidate.logPosterior(m.Loadings)-candidate.logPeak)
	s.data.add(c, m)
	return evidence - rest.logLikelihood(variances, &s.data.freedom)
}
