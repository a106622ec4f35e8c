package spectral

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// rebuild splits a population in two, or merges two, with all parameters and dimensions new. It can part two
// populations that pass for one with more factors, which a move that keeps the host's paths cannot.
//
// The new populations start from the prior and take the neurons one at a time, adapting after each. The old ones
// are taken apart by the same steps in reverse. This is annealed importance sampling along the neurons, inside a
// reversible jump (Karagiannis and Andrieu 2013), and the ratio is
//
//	prior odds × weight of the assembly / weight of the disassembly,
//
// where each is the product of the candidates' weights over the probability of the allocation.
func (s *Sampler) rebuild() {
	if len(s.Clusters) == 1 {
		return
	}
	// A split and the merge that undoes it choose from the same neurons, and so are equally likely.
	clustered := neuronsOf(s.Clusters[1:])
	random.Shuffle(s.rng, clustered)
	founders := [2]int(clustered)
	if s.rng.Float64() < 0.5 {
		founders[1] = s.chooseLiked(founders[0], clustered[1:])
	}
	homes := slices.Compact([]int{s.find(founders[0]), s.find(founders[1])})
	var old []*Cluster
	for _, home := range homes {
		old = append(old, s.Clusters[home])
	}
	order := s.order(pick{founders, noAnchor}, old...)
	if !s.affords(len(order) * len(order) / affordable) {
		return
	}
	tally, change := &s.Splits, 1
	if len(old) == 2 {
		tally, change = &s.Merges, -1
	}
	tally.Proposed++
	fresh, logWeight := s.assemble(order, len(old)+change)
	var paths []int
	for _, c := range fresh {
		if !s.priors.allows(len(c.Members), c.paths()) {
			return
		}
		paths = append(paths, c.paths())
	}
	logOdds := s.logPartitionChange(homes[0], len(order), change) + s.logAlikeChange(old, paths...)
	if s.accept(logOdds + logWeight - s.disassemble(order, old)) {
		tally.Accepted++
		s.replace(old, fresh...)
	}
}

// replace puts populations in the place of others.
func (s *Sampler) replace(old []*Cluster, fresh ...*Cluster) {
	s.Clusters = slices.DeleteFunc(s.Clusters, func(c *Cluster) bool { return slices.Contains(old, c) })
	s.Clusters = append(s.Clusters, fresh...)
}

// affordable is the number of neurons up to which a move always goes ahead.
const affordable = 12

// affords decides whether to go on with a move that involves so many neurons, whose number its reverse shares.
// Large moves cost more and are accepted less.
func (s *Sampler) affords(neurons int) bool {
	return s.rng.Float64()*float64(neurons) < affordable
}

// assemble deals the neurons out to one or two new populations, each of which gets one of the first two.
func (s *Sampler) assemble(order []int, count int) (parts []*Cluster, logWeight float64) {
	for range count {
		parts = append(parts, s.data.newCluster(s.drawSpectra(1+s.rng.Categorical(s.priors.Dimensions)), nil))
	}
	for place, neuron := range order {
		chances := s.allocation(parts, place, neuron)
		k := s.rng.Categorical(chances)
		c := s.candidate(k)
		loadings := c.propose()
		logWeight += s.logJoin(parts[k]) + c.logWeight(loadings) - math.Log(chances[k])
		c.admit(loadings)
		s.adapt(parts[k], false)
	}
	return parts, logWeight
}

// disassemble returns the log weight of a way in which assemble could have made the populations, which it leaves as they are.
func (s *Sampler) disassemble(order []int, populations []*Cluster) (logWeight float64) {
	var parts []*Cluster
	for _, c := range populations {
		part := c.clone()
		part.Members = cloneMembers(part.Members)
		parts = append(parts, part)
	}
	for place, neuron := range slices.Backward(order) {
		k := slices.IndexFunc(parts, func(c *Cluster) bool { return c.index(neuron) >= 0 })
		s.adapt(parts[k], true)
		loadings := s.data.take(parts[k], neuron).Loadings
		chances := s.allocation(parts, place, neuron)
		logWeight += s.logJoin(parts[k]) + s.candidate(k).logWeight(loadings) - math.Log(chances[k])
	}
	return logWeight
}

// allocation readies a candidate for each part, and returns the probability that the neuron goes to each.
func (s *Sampler) allocation(parts []*Cluster, place, neuron int) []float64 {
	for k, part := range parts {
		s.candidate(k).consider(s, part, neuron)
	}
	switch {
	case len(parts) == 1:
		return []float64{1}
	case place < len(parts):
		return []float64{float64(1 - place), float64(place)}
	}
	second := allocationChance(s.candidate(1).logAppeal() - s.candidate(0).logAppeal())
	return []float64{1 - second, second}
}

// adapt updates a population under construction, which may have any dimension. Each of its
// steps is reversible, so running them backwards is the reverse of the whole.
func (s *Sampler) adapt(c *Cluster, backwards bool) {
	anyMember := func() { s.drawLoadings(c, c.Members[s.rng.IntN(len(c.Members))].Neuron) }
	steps := []func(){anyMember, func() { s.reshape(c) }, func() { s.resize(c) }, anyMember}
	if backwards {
		slices.Reverse(steps)
	}
	for _, step := range steps {
		step()
	}
}
