package spectral

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// search is a step of warm-up, and is not exact. It founds a population, splits one or merges two whatever the cost,
// lets the neurons concerned settle, and keeps the result if it has more evidence. A large change needs so much
// settling to show its worth that the exact moves seldom make one, and chains would each keep their first grouping.
func (s *Sampler) search() {
	before, evidence := cloneClusters(s.Clusters), s.logEvidence()
	first := s.rng.IntN(s.data.Neurons())
	home := s.Clusters[s.find(first)]
	others := neuronsOf(s.Clusters[1:], neuronsOf([]*Cluster{home})...)
	var concerned []int
	switch {
	case home == s.Clusters[0]:
		concerned = s.forceFounding(first)
	case others != nil && s.rng.Float64() < 0.5:
		concerned = s.forceMerge(home, s.Clusters[s.find(s.chooseLiked(first, others))])
	default:
		concerned = s.forceSplit(home, first)
	}
	if concerned == nil {
		return
	}
	s.settle(concerned)
	if !(s.logEvidence() > evidence+margin(before, s.Clusters)) {
		s.Clusters = before
		return
	}
	if len(s.Clusters) != len(before) {
		s.confirm(before, concerned)
	}
}

// confirm goes back to the clusters before a change unless that still wins on average. One estimate of the evidence
// errs by about ten nats, so among many tries some wrong merge would pass, and a merge is harder to undo than to make.
func (s *Sampler) confirm(before []*Cluster, concerned []int) {
	const rounds = 12
	meanEvidence := func() (mean float64) {
		for range rounds {
			s.refit(concerned)
			mean += s.logEvidence() / rounds
		}
		return mean
	}
	changedEvidence := meanEvidence()
	changed := s.Clusters
	s.Clusters = before
	if changedEvidence > meanEvidence()+margin(before, changed) {
		s.Clusters = changed
	}
}

// margin is the gain in evidence that a change needs. The estimate is rough, so close calls go to the side from which the
// exact moves can come back. They readily found a population and join the parts of one, but seldom part two that have
// factors. A merge that saves no path only describes two independent populations as one with more factors.
func margin(before, after []*Cluster) float64 {
	const forFounding, forSplit, forMerge, forFactor = 5, -5, 10, 15
	// So many neurons make the difference between populations regrouped, and one that came or went.
	const fewest = 3
	recruited := len(before[0].Members) - len(after[0].Members)
	switch {
	case len(after) > len(before) && recruited >= fewest:
		return forFounding
	case len(after) > len(before):
		return forSplit
	case len(after) == len(before) || recruited <= -fewest:
		return 0
	case totalPaths(after) >= totalPaths(before):
		return forFactor
	}
	return forMerge
}

func totalPaths(clusters []*Cluster) (paths int) {
	for _, c := range clusters {
		paths += c.paths()
	}
	return paths
}

func cloneClusters(clusters []*Cluster) (clones []*Cluster) {
	for _, c := range clusters {
		twin := c.clone()
		twin.Members = cloneMembers(c.Members)
		clones = append(clones, twin)
	}
	return clones
}

// forceMerge moves the members of the smaller population to the larger, and returns those of both.
func (s *Sampler) forceMerge(host, guests *Cluster) []int {
	if len(host.Members) < len(guests.Members) {
		host, guests = guests, host
	}
	whole, _ := s.invite(host, neuronsOf([]*Cluster{guests}))
	*host = *whole
	s.Clusters = slices.DeleteFunc(s.Clusters, func(c *Cluster) bool { return c == guests })
	return neuronsOf([]*Cluster{host})
}

// forceFounding makes a population of a neuron of cluster 0 and of those there that resemble it most.
// It returns them, or nil if there are too few.
func (s *Sampler) forceFounding(founder int) []int {
	const mostFounders = 12
	alone, least := s.Clusters[0], s.priors.smallestPopulation()
	if len(alone.Members) < least {
		return nil
	}
	members := byLikeness(alone.Members, s.data.likeness(founder, neuronsOf(s.Clusters[:1])))
	count := min(least+s.rng.IntN(mostFounders), len(members))
	founders := neuronsOf([]*Cluster{{Members: members[:count]}})
	population, _ := s.invite(s.data.newCluster(s.drawSpectra(s.priors.leastPaths()), nil), founders)
	s.Clusters[0] = s.data.newCluster(nil, members[count:])
	s.Clusters = append(s.Clusters, population)
	return founders
}

// forceSplit gives a founder, and the members that are most like it, a copy of their population's paths.
// It returns all the members, or nil if they are too few.
func (s *Sampler) forceSplit(whole *Cluster, founder int) []int {
	all, least := neuronsOf([]*Cluster{whole}), s.priors.smallestPopulation()
	if len(all) < 2*least {
		return nil
	}
	likeness := s.data.likeness(founder, all)
	if whole.paths() > 1 && s.rng.Float64() < 0.5 {
		direction := s.direction(whole, &whole.Members[whole.index(founder)])
		for i := range whole.Members {
			likeness[whole.Members[i].Neuron] = vec.Dot(direction, s.direction(whole, &whole.Members[i]))
		}
	}
	members := byLikeness(whole.Members, likeness)
	leaving := least + s.rng.IntN(len(members)/2-least+1)
	s.Clusters = append(s.Clusters, s.data.newCluster(whole.Spectra, members[:leaving]))
	*whole = *s.data.newCluster(whole.Spectra, members[leaving:])
	for range whole.paths() {
		s.mend()
	}
	return all
}

// likeness is each neuron's mean affinity with a founder and with those of its partners that are among the neurons.
func (d *Data) likeness(founder int, neurons []int) map[int]float64 {
	likeness := map[int]float64{}
	for _, neuron := range neurons {
		var sum, count float64
		for _, other := range append([]int{founder}, d.partners[founder]...) {
			if other != neuron && slices.Contains(neurons, other) {
				sum += d.affinity(neuron, other)
				count++
			}
		}
		likeness[neuron] = sum / max(count, 1)
	}
	return likeness
}

// byLikeness returns the members, from the most alike.
func byLikeness(members []Member, likeness map[int]float64) []Member {
	return slices.SortedStableFunc(slices.Values(members), func(a, b Member) int {
		return cmp.Compare(likeness[b.Neuron], likeness[a.Neuron])
	})
}

// direction returns a member's loadings in units of the paths' standard deviations, scaled to length 1.
func (s *Sampler) direction(c *Cluster, m *Member) []float64 {
	direction := make([]float64, c.paths())
	for path, loading := range m.Loadings {
		direction[path] = loading * s.sd(c, path)
	}
	length := math.Sqrt(vec.Dot(direction, direction))
	for path := range direction {
		direction[path] /= length
	}
	return direction
}

// settle updates some neurons and their populations. Their labels are held at first, while the factors come and go.
// Then they and their partners may move.
func (s *Sampler) settle(neurons []int) {
	const rounds, heldRounds = 12, 5
	moving := slices.Clone(neurons)
	for _, neuron := range neurons {
		moving = append(moving, s.data.partners[neuron]...)
	}
	slices.Sort(moving)
	moving = slices.Compact(moving)
	for round := range rounds {
		s.refit(neurons)
		if round >= heldRounds {
			random.Shuffle(s.rng, moving)
			for _, neuron := range moving[:len(moving)/2] {
				s.relabel(neuron)
			}
		}
	}
}

// refit updates some neurons' loadings and their populations' paths, and holds the labels.
func (s *Sampler) refit(neurons []int) {
	const dimensionTries = 3
	for _, c := range s.Clusters[1:] {
		if !slices.ContainsFunc(neurons, func(neuron int) bool { return c.index(neuron) >= 0 }) {
			continue
		}
		s.reshape(c)
		for range dimensionTries {
			s.turn(c)
			s.resize(c)
		}
	}
	for _, neuron := range neurons {
		s.drawLoadings(s.Clusters[s.find(neuron)], neuron)
	}
}
