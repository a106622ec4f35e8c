package spectral

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// unmixOrMix splits or merges by turning the paths that there are. Two populations with the baselines a and b, and no
// factors, are also one whose baseline is a + b and whose one factor is a - b, up to scale. There the members' loadings
// lie on two lines through 0. Moves that draw new paths seldom get from the one description to the other.
//
// A split takes the members in random order, and moves each one's loadings on to either line. The population is then
// read as two. A merge does the same backwards. A split's ratio is
//
//	prior odds × pick odds × q(the whole's size)/q(the parts' sizes) × likelihood of the parts/that on the lines
//	× Π weights on a line / Π weights anywhere,
//
// and a merge's is the reciprocal. The parts' spectra have the shapes of the whole's baseline and factor.
func (s *Sampler) unmixOrMix() {
	populations := s.Clusters[1:]
	splitting := s.rng.Float64() < 0.5
	if len(populations) == 0 || math.IsInf(s.priors.logDimension(1)+s.priors.logDimension(2), -1) {
		return
	}
	first := populations[s.rng.IntN(len(populations))]
	second := populations[s.rng.IntN(len(populations))]
	switch {
	case splitting && first.paths() == 2 && len(first.Members) >= 2*s.priors.smallestPopulation():
		s.unmix(first)
	case !splitting && first != second && first.paths() == 1 && second.paths() == 1:
		s.mix([2]*Cluster{first, second})
	}
}

const (
	// Each part's baseline is about √2 times the whole's, which in units of Size is this much more.
	partExcess = math.Ln2 / 2 / baselineSizeSpread
	// These are the standard deviations of the proposed sizes.
	partSizeSD, wholeSizeSD = 0.3, 0.2
)

func partSize(whole *Cluster) Normal { return Normal{whole.Spectra[0].Size + partExcess, partSizeSD} }

func wholeSize(parts [2]*Cluster) Normal {
	return Normal{(parts[0].Spectra[0].Size+parts[1].Spectra[0].Size)/2 - partExcess, wholeSizeSD}
}

func (s *Sampler) unmix(old *Cluster) {
	s.Splits.Proposed++
	var parts [2]*Cluster
	for k, spectrum := range old.Spectra {
		spectrum.Size = partSize(old).draw(s.rng)
		parts[k] = s.data.newCluster([]Spectrum{spectrum}, nil)
	}
	whole, c := old.clone(), s.candidate(0)
	lines, logRatio := s.lines(whole, parts), 0.0
	for _, neuron := range s.shuffled(whole) {
		free := s.data.take(whole, neuron).Loadings
		c.consider(s, whole, neuron)
		k, loading := c.proposeOn(lines)
		logRatio -= c.logWeight(free)
		logRatio += c.logWeightOn(lines, k, loading)
		c.admit(lines[k].at(loading))

		m := whole.Members[whole.index(neuron)]
		m.Loadings = []float64{loading}
		s.data.add(parts[k], m)
	}
	if !s.priors.allows(len(parts[0].Members), 1) || !s.priors.allows(len(parts[1].Members), 1) {
		return
	}
	logRatio += s.logUnmixingOdds(whole, parts, len(s.Clusters)-1) + s.logAlikeChange([]*Cluster{old}, 1, 1)
	if s.accept(logRatio) {
		s.Splits.Accepted++
		s.replace([]*Cluster{old}, parts[:]...)
	}
}

func (s *Sampler) mix(parts [2]*Cluster) {
	s.Merges.Proposed++
	spectra := []Spectrum{parts[0].Spectra[0], parts[1].Spectra[0]}
	spectra[0].Size = wholeSize(parts).draw(s.rng)
	spectra[1].Size = s.Typical.FactorSize.draw(s.rng)
	whole, c := s.data.newCluster(spectra, nil), s.candidate(0)
	lines := s.lines(whole, parts)
	for k, part := range parts {
		for _, m := range part.Members {
			m.Loadings = lines[k].at(m.Loadings[0])
			s.data.add(whole, m)
		}
	}
	logRatio := s.logAlikeChange(parts[:], whole.paths()) - s.logUnmixingOdds(whole, parts, len(s.Clusters)-2)
	for _, neuron := range s.shuffled(whole) {
		s.data.take(whole, neuron)
		c.consider(s, whole, neuron)
		k := slices.IndexFunc(parts[:], func(part *Cluster) bool { return part.index(neuron) >= 0 })
		loading := parts[k].Members[parts[k].index(neuron)].Loadings[0]
		logRatio -= c.logWeightOn(lines, k, loading)
		free := c.propose()
		logRatio += c.logWeight(free)
		c.admit(free)
	}
	if s.accept(logRatio) {
		s.Merges.Accepted++
		s.replace(parts[:], whole)
	}
}

// logUnmixingOdds is the log of a split's ratio but for the weights and the dimensions' urn. The whole has its
// loadings on the lines, and is one of so many populations. Its factor's size is proposed from the prior.
func (s *Sampler) logUnmixingOdds(whole *Cluster, parts [2]*Cluster, populations int) float64 {
	logOwn := func(c *Cluster, sizes Normal) float64 {
		size := c.Spectra[0].Size
		total := s.data.logShared(c) + s.priors.logDimension(c.paths())
		for members := range c.Members {
			total += s.priors.logJoin(members)
		}
		return total + s.Typical.size(0).logDensity(size) - sizes.logDensity(size)
	}
	logOdds := logOwn(parts[0], partSize(whole)) + logOwn(parts[1], partSize(whole)) - logOwn(whole, wholeSize(parts))
	logOdds += s.logPartition(s.clustered(), populations+1)
	logOdds -= s.logPartition(s.clustered(), populations)
	// A split picks one of the populations, and a merge picks twice among one more.
	return logOdds + math.Log(float64(populations)/float64((populations+1)*(populations+1)))
}

func (s *Sampler) shuffled(c *Cluster) []int {
	neurons := neuronsOf([]*Cluster{c})
	random.Shuffle(s.rng, neurons)
	return neurons
}

// A line holds the loadings in the whole that stand for a loading of 1 in a part.
type line [2]float64

func (l line) at(loading float64) []float64 { return []float64{loading * l[0], loading * l[1]} }

// lines keep the parts' variances and their independence, and give both the same loading on the whole's baseline.
func (s *Sampler) lines(whole *Cluster, parts [2]*Cluster) [2]line {
	a, b := s.sd(parts[0], 0), s.sd(parts[1], 0)
	baseline, factor := math.Hypot(a, b)*s.sd(whole, 0), math.Hypot(a, b)*s.sd(whole, 1)
	return [2]line{{a * b / baseline, a * a / factor}, {a * b / baseline, -b * b / factor}}
}

// along returns the candidate's proposal, given that its loadings are on a line.
func (c *candidate) along(l line) Normal {
	mode := [2]float64(c.mode)
	c.precision.Whiten(l[:])
	c.precision.Whiten(mode[:])
	precision := vec.Dot(l[:], l[:])
	return Normal{vec.Dot(l[:], mode[:]) / precision, 1 / math.Sqrt(precision)}
}

// proposeOn draws one of the lines, and a loading in its part.
func (c *candidate) proposeOn(lines [2]line) (k int, loading float64) {
	chances := c.lineChances(lines)
	k = c.sampler.rng.Categorical(chances[:])
	return k, c.along(lines[k]).draw(c.sampler.rng)
}

// logWeightOn is logWeight for a neuron that has a part's prior, and is proposed by proposeOn.
func (c *candidate) logWeightOn(lines [2]line, k int, loading float64) float64 {
	loadings := lines[k].at(loading)
	logLikelihood := c.logPosterior(loadings) - logLoadingsPrior(loadings)
	logProposal := math.Log(c.lineChances(lines)[k]) + c.along(lines[k]).logDensity(loading)
	return logLikelihood + logLoadingPrior(0, loading) - logProposal
}

// lineChances returns the probability of proposing each line, from the proposal's highest density on it.
func (c *candidate) lineChances(lines [2]line) [2]float64 {
	height := func(l line) float64 { return c.logProposal(l.at(c.along(l).Mean)) }
	second := allocationChance(height(lines[1]) - height(lines[0]))
	return [2]float64{1 - second, second}
}
