package ppseq

import (
	"cmp"
	"slices"
)

// Summarize pools the draws of at least one chain. It does not change them.
func (m *Model) Summarize(chains []*ModelChain, threads int) *Posterior {
	p := &Posterior{Sparse: true, Baseline: m.finding.Baseline, LeftOut: m.finding.LeftOut}
	for _, c := range chains {
		p.Chains = append(p.Chains, c.record())
	}
	p.setStrandedMargin()
	data, draws := cmp.Or(m.data.all, m.data), p.draws()
	best := p.BestChain()
	var labels [][]int32
	p.Events, labels = consensus(draws, best.Draws[len(best.Draws)-1].Params, commonShifts(draws))
	p.Neurons = summarizeNeurons(data, draws, 0) // a member is one however busy it is otherwise
	p.Spikes = m.attribute(draws, labels, p.Events, threads)
	p.CountChecks, p.ResponseChecks = m.checkWatched(chains, threads)
	p.DisputedEvents = p.countDisputed(labels)
	p.Misfits = m.misfits(chains[0].sampler.State, threads)
	for r := range p.Types() {
		p.Evidence = append(p.Evidence, Evidence{Kind: Chance})
		if r < len(m.finding.Witnesses) {
			p.Evidence[r] = newEvidence(m.finding.Witnesses[r])
		}
	}
	return p
}

// disputedRange is how far apart two chains' probabilities of an event must be for them to disagree on it.
const disputedRange = 0.5

// countDisputed returns the number of listed events that one chain has and another mostly lacks.
func (p *Posterior) countDisputed(labels [][]int32) (disputed int) {
	var shares [][]float64 // by chain and event
	for _, c := range p.Pooled() {
		draws := len(p.Chains[c].Draws)
		own := make([]float64, 1+len(p.Events))
		for _, label := range slices.Concat(labels[:draws]...) {
			own[label] += 1 / float64(draws)
		}
		shares, labels = append(shares, own[1:]), labels[draws:]
	}
	for k := range p.Events {
		least, most := 1.0, 0.0
		for _, own := range shares {
			least, most = min(least, own[k]), max(most, own[k])
		}
		if most-least > disputedRange {
			disputed++
		}
	}
	return disputed
}
