package spectral

import (
	"math"

	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A State is all that a chain carries from sweep to sweep.
type State struct {
	// Clusters has cluster 0 first, and then the populations.
	Clusters []*Cluster
	// Shares are the prior probabilities of the kinds of private process.
	Shares  [kinds]float64
	Typical Typical
	// These count the moves after warm-up.
	Splits, Merges Tally
	// Adopted says that warm-up gave up its own populations for a rival's.
	Adopted bool
	Effort  Effort
}

// A Sampler updates a state. After warm-up, every update keeps the posterior.
type Sampler struct {
	*State
	data   *Data
	priors Priors
	rng    *random.Source
	alone  []privatePosterior // of each neuron in cluster 0

	// The rest is scratch space.
	cosine     transform
	candidates []*candidate
	factor     newFactor
	trial      Cluster
	shedding   shedding
}

// NewSampler returns a sampler of a state, which Start fills if it is empty. It draws from rng.
func NewSampler(data *Data, priors Priors, state *State, rng *random.Source) *Sampler {
	s := &Sampler{State: state, data: data, priors: priors, rng: rng, cosine: data.newTransform()}
	s.priors.Partition = priors.Partition.Copy()
	s.weighAlone()
	return s
}

func (s *Sampler) weighAlone() {
	s.alone = vec.Resize(s.alone, s.data.Neurons())
	for n := range s.alone {
		prior := &s.data.privates[n]
		s.alone[n].weigh(prior, &prior.whole, &residual{squares: *s.data.product(n, n)}, &s.data.freedom)
	}
}

func (s *Sampler) candidate(k int) *candidate {
	for len(s.candidates) <= k {
		s.candidates = append(s.candidates, new(candidate))
	}
	return s.candidates[k]
}

func (s *Sampler) accept(logRatio float64) bool { return math.Log(s.rng.Float64()) < logRatio }

// Start puts the neurons in the populations that the labels give, from 0, with the fewest factors that
// the prior allows. The neurons of a population that is too small for those go to cluster 0.
func (s *Sampler) Start(labels []int32) {
	*s.State = State{
		Clusters: []*Cluster{s.data.newCluster(nil, nil)},
		Shares:   [kinds]float64{1.0 / 3, 1.0 / 3, 1.0 / 3},
		Typical:  Typical{Normal{0, 1}, Normal{0, 1}, Normal{0, 1}},
	}
	paths := s.priors.leastPaths()
	for _, neurons := range partition.Members(partition.BySize(labels)) {
		home := s.Clusters[0]
		if s.priors.allows(len(neurons), paths) {
			home = s.data.newCluster(make([]Spectrum, paths), nil)
			s.Clusters = append(s.Clusters, home)
		}
		for _, neuron := range neurons {
			c := s.candidate(0)
			c.consider(s, home, neuron)
			c.admit(c.propose())
		}
	}
}

// Refresh works out the clusters' sums afresh. A checkpoint lacks them, and rounding errors would build up.
func (s *Sampler) Refresh() {
	for k, c := range s.Clusters {
		s.Clusters[k] = s.data.newCluster(c.Spectra, c.Members)
	}
}

// Sweep updates everything, with about so many splits and merges.
func (s *Sampler) Sweep(stage Stage, splitMerges float64) {
	const (
		// These are the tries for each of those. Many end early, and cost little.
		splitMergeTries, rebuildTries, unmixTries = 2, 0.1, 1
		// Splits are what finds the populations at first.
		partingEffort = 4
		// A search costs several sweeps.
		searchedShare = 0.4
	)
	if stage == Parting {
		defer s.part()()
		splitMerges *= partingEffort
	}
	s.Refresh()
	s.mend() // of the pairs that Parting leaves
	for _, c := range s.Clusters[1:] {
		s.reshape(c)
	}
	if stage != Parting {
		s.updateDimensions()
	}
	moving := s.priors.Known == nil && s.data.Neurons() > 1 && stage != Growing
	for neuron := range s.data.Neurons() {
		s.drawLoadings(s.Clusters[s.find(neuron)], neuron)
		if !moving {
			continue
		}
		for range s.rng.Round(s.labelTries(neuron)) {
			s.relabel(neuron)
		}
	}
	if moving {
		for range s.rng.Round(splitMergeTries * splitMerges) {
			s.splitMerge()
		}
		for range s.rng.Round(rebuildTries * splitMerges) {
			s.rebuild()
		}
		for range s.rng.Round(unmixTries * splitMerges) {
			s.unmixOrMix()
		}
	}
	if moving && stage == Pruning {
		s.prune()
		if splitMerges > 0 && s.rng.Float64() < searchedShare {
			s.search()
		}
	}
	s.drawShares()
	s.drawTypical()
}

// updateDimensions lets the populations take turns, since each one's dimension leans on the others' and on what is typical.
func (s *Sampler) updateDimensions() {
	const (
		rounds = 8
		// A population of up to so many members has its turn in every round. Larger ones cost more, and miss some.
		smallPopulation, leastShare = 10, 0.25
		// Only a small population can have loadings that are close to the span of the others by chance.
		sheddings = 3
	)
	for range rounds {
		for _, c := range s.Clusters[1:] {
			share := smallPopulation / float64(len(c.Members))
			if s.rng.Float64() > max(share, leastShare) {
				continue
			}
			s.turn(c)
			s.resize(c)
			for range s.rng.Round(sheddings * min(share*share, 1)) {
				s.shedOrAbsorb(c)
			}
		}
		s.drawTypical()
		s.shiftTypical()
	}
}

// LogLikelihood is that of all the series, with the paths integrated out.
func (s *Sampler) LogLikelihood() (total float64) {
	for _, c := range s.Clusters {
		total += s.data.logLikelihood(c)
	}
	for _, freedom := range s.data.freedom {
		total -= float64(s.data.Neurons()) * freedom * math.Log(2*math.Pi) / 2
	}
	return total
}
