package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Tally counts the proposals of a move, and those that were accepted.
type Tally struct{ Proposed, Accepted int }

// splitMerge picks two neurons of one cluster. Either they found a new population, or their population
// joins another cluster. The cluster that is left or joined is the host. It may be cluster 0,
// so the same move makes populations out of nothing and dissolves them.
//
// The host keeps its spectra, and those who stay in it keep their parameters. Those who move get
// theirs one at a time, each fitted to the members before it. A split's ratio is
//
//	prior odds × pick odds × Π weights in the new population / (Π weights in the host × P(allocation) × q(dimension)),
//
// where a weight is a candidate's. A merge's is the reciprocal of that of the split that would undo it.
func (s *Sampler) splitMerge() {
	if s.rng.Float64() < 0.5 {
		s.split()
	} else {
		s.merge()
	}
}

func (s *Sampler) split() {
	p, host, found := s.pickSplit()
	if !found {
		return
	}
	whole := s.Clusters[host]
	if host != 0 && !s.affords(len(whole.Members)) {
		return
	}
	spectra := s.drawSpectra(1 + s.rng.Categorical(s.newDimensions(nil)))
	s.Splits.Proposed++
	order := s.order(p, whole)
	d := s.allocate(whole, spectra, order, p.anchor, nil)
	if !s.priors.allows(len(d.stay.Members), d.stay.paths()) || !s.priors.allows(len(d.leave.Members), d.leave.paths()) {
		return
	}
	logReturn, rejoined, c := 0.0, d.stay.clone(), s.candidate(0)
	for i := range d.leave.Members {
		m := whole.Members[whole.index(d.leave.Members[i].Neuron)]
		c.consider(s, rejoined, m.Neuron)
		logReturn += s.logJoin(rejoined) + c.logWeight(m.Loadings)
		s.data.add(rejoined, m)
	}
	logOdds := s.logPartitionChange(host, len(d.leave.Members), 1) + s.logDimensionWeight(len(spectra), nil)
	parted := append(slices.Clone(s.Clusters), d.leave)
	parted[host] = d.stay
	logOdds += s.logPickOdds(p, d.leave, whole, parted[1:]) + s.logAlikeChange(nil, len(spectra))
	if s.accept(logOdds + d.logWeight - logReturn) {
		s.Splits.Accepted++
		s.Clusters = parted
	}
}

func (s *Sampler) merge() {
	p, guest, found := s.pickMerge()
	if !found {
		return
	}
	guests, host := s.Clusters[guest], 0
	if p.anchor != noAnchor {
		host = s.find(p.anchor)
	}
	if host != 0 && !s.affords(len(guests.Members)+len(s.Clusters[host].Members)) {
		return
	}
	s.Merges.Proposed++
	order := s.order(p, s.Clusters[host], guests)
	isHost := func(neuron int) bool { return guests.index(neuron) < 0 }
	whole, logReturn := s.invite(s.Clusters[host], slices.DeleteFunc(slices.Clone(order), isHost))
	logRatio := logReturn + s.logPartitionChange(host, len(guests.Members), -1)
	logRatio -= s.logDimensionWeight(guests.paths(), guests)
	logRatio += s.logAlikeChange([]*Cluster{guests}) - s.logPickOdds(p, guests, whole, s.Clusters[1:])
	// P(allocation) is at most 1 and is costly, so most merges are refused without it.
	threshold := math.Log(s.rng.Float64())
	if logRatio-s.logAssembly(guests, order) < threshold {
		return
	}
	if logRatio-s.allocate(whole, guests.Spectra, order, p.anchor, guests).logWeight > threshold {
		s.Merges.Accepted++
		s.Clusters[host] = whole
		s.Clusters = slices.Delete(s.Clusters, guest, guest+1)
	}
}

// invite adds neurons in turn to a copy of a host. It returns the log of the product of their weights and prior factors.
func (s *Sampler) invite(host *Cluster, neurons []int) (whole *Cluster, logWeight float64) {
	whole, c := host.clone(), s.candidate(0)
	for _, neuron := range neurons {
		c.consider(s, whole, neuron)
		loadings := c.propose()
		logWeight += s.logJoin(whole) + c.logWeight(loadings)
		c.admit(loadings)
	}
	return whole, logWeight
}

// newDimensions is q(dimension), given the populations other than the new one. It follows their urn, but leans
// lower, as loadings on many paths seldom fit at once.
func (s *Sampler) newDimensions(except *Cluster) []float64 {
	const lean = 0.5
	chances := floats.ScaleTo(make([]float64, len(s.priors.Dimensions)), alikeness, s.priors.Dimensions)
	for _, c := range s.Clusters[1:] {
		if c != except {
			chances[c.paths()-1]++
		}
	}
	for dimension := range chances {
		chances[dimension] *= math.Pow(lean, float64(dimension))
	}
	return chances
}

// logPartitionChange is the change of logPartition when so many neurons leave a host for a
// population of their own, or with a negative sign when they return.
func (s *Sampler) logPartitionChange(host, neurons, sign int) float64 {
	clustered, populations := s.clustered(), len(s.Clusters)-1
	before := s.logPartition(clustered, populations)
	if host == 0 {
		clustered += sign * neurons
	}
	return s.logPartition(clustered, populations+sign) - before
}

// logDimensionWeight is the log of a new population's P(dimension)/q(dimension).
func (s *Sampler) logDimensionWeight(paths int, except *Cluster) float64 {
	chances := s.newDimensions(except)
	return s.priors.logDimension(paths) - math.Log(chances[paths-1]/vec.Sum(chances))
}

// logAssembly is the log of the product of the members' weights and prior factors, as they join in order.
func (s *Sampler) logAssembly(of *Cluster, order []int) (total float64) {
	growing, c := s.data.newCluster(of.Spectra, nil), s.candidate(0)
	for _, neuron := range order {
		if i := of.index(neuron); i >= 0 {
			c.consider(s, growing, neuron)
			total += s.logJoin(growing) + c.logWeight(of.Members[i].Loadings)
			s.data.add(growing, of.Members[i])
		}
	}
	return total
}

// A division is a cluster split in two.
type division struct {
	stay, leave *Cluster
	// logWeight is the logAssembly of those who leave, less the log probability of the allocation.
	logWeight float64
}

// allocate deals the neurons out in order, each by its evidence given those before it (Dahl 2003).
// With a given population it retraces the way to that one.
func (s *Sampler) allocate(whole *Cluster, spectra []Spectrum, order []int, anchor int, given *Cluster) division {
	const founders = 2
	d := division{stay: s.data.newCluster(whole.Spectra, nil), leave: s.data.newCluster(spectra, nil)}
	if anchor != noAnchor {
		s.data.add(d.stay, whole.Members[whole.index(anchor)])
	}
	staying, leaving := s.candidate(0), s.candidate(1)
	for place, neuron := range order {
		leaving.consider(s, d.leave, neuron)
		if place >= founders {
			staying.consider(s, d.stay, neuron)
			logOdds := leaving.logAppeal() - staying.logAppeal()
			if whole.paths() == 0 { // logPartition, roughly
				logOdds -= math.Log(float64(2*len(d.leave.Members) + len(d.stay.Members)))
			}
			chance := allocationChance(logOdds)
			leaves := s.rng.Float64() < chance
			if given != nil {
				leaves = given.index(neuron) >= 0
			}
			if !leaves {
				d.logWeight -= math.Log1p(-chance)
				s.data.add(d.stay, whole.Members[whole.index(neuron)])
				continue
			}
			d.logWeight -= math.Log(chance)
		}
		d.logWeight += s.logJoin(d.leave)
		if given != nil {
			m := given.Members[given.index(neuron)]
			d.logWeight += leaving.logWeight(m.Loadings)
			s.data.add(d.leave, m)
		} else {
			loadings := leaving.propose()
			d.logWeight += leaving.logWeight(loadings)
			leaving.admit(loadings)
		}
	}
	return d
}

// allocationChance turns log odds into a probability that keeps every allocation possible, so that a merge can undo any.
func allocationChance(logOdds float64) float64 {
	const least = 0.002
	if math.IsNaN(logOdds) {
		return 0.5
	}
	return least + (1-2*least)/(1+math.Exp(-logOdds))
}
