package ppseq

import (
	"slices"

	"github.com/spikebook/spikebook/models/ppseq/internal/template"
)

const (
	// Synchrony is among the sequences' own neurons if they have this share of its weight.
	ownNeuronsShare = 0.8
	// A stall is dropped if it has less than this share of the sequence's held-out gain.
	minorShare = 1.0 / 3
	// The pilot starts again without the pieces of sequences at most this many times.
	mostRestarts = 3
)

// settleWithFirstClaims is settle for an inferred number of types. A real recording always has more to explain, and
// enough further types would share out a sequence among them: one its first steps, others the neighbours that
// fire in the same cycle of a rhythm. So sequences have first claim on their neurons, and such types are left out.
func (p *pilot) settleWithFirstClaims() {
	p.keepTypes(func(r int) bool {
		return p.Priors[r].Frozen || kindOf(p.Witnesses[r]) != template.Chance || p.mayAppeal(p.State.Types[r])
	})
	p.leaveOut(p.lesserSynchrony())
	for restart := 0; ; restart++ {
		found, rates := p.Finding, p.rates
		found.State, found.Priors = p.State.Clone(), slices.Clone(p.Priors)
		p.settle()
		pieces := p.pieces()
		if !slices.Contains(pieces, true) || restart == mostRestarts || p.ctx.Err() != nil {
			return
		}
		p.Finding, p.rates = found, rates
		p.leaveOut(pieces)
	}
}

func (p *pilot) leaveOut(marked []bool) {
	before := len(p.State.Types)
	p.keepTypes(func(r int) bool { return !marked[r] || p.Priors[r].Frozen })
	p.LeftOut += before - len(p.State.Types)
}

func (p *pilot) heldOutGain(r int) float64 { return newEvidence(p.Witnesses[r]).Gain }

// lesserSynchrony marks the synchrony that is among the sequences' own neurons, and gains less than they do together.
func (p *pilot) lesserSynchrony() []bool {
	types := p.State.Types
	var sequences template.Template
	gain := 0.0
	for r, t := range types {
		if kindOf(p.Witnesses[r]) == template.Sequence {
			sequences.Members = append(sequences.Members, t.Members...)
			gain += p.heldOutGain(r)
		}
	}
	marked := make([]bool, len(types))
	for r, t := range types {
		lesser := kindOf(p.Witnesses[r]) == template.Synchrony && p.heldOutGain(r) < gain
		marked[r] = lesser && t.WeightAmong(sequences) >= ownNeuronsShare
	}
	return marked
}

// pieces marks the types that have grown into a fragment or a stall of a sequence with more held-out gain.
func (p *pilot) pieces() []bool {
	types := p.State.Types
	marked := make([]bool, len(types))
	for s, sequence := range types {
		if kindOf(p.Witnesses[s]) != template.Sequence {
			continue
		}
		for r, t := range types {
			if p.Priors[r].Frozen || p.heldOutGain(r) >= p.heldOutGain(s) {
				continue
			}
			stall := p.heldOutGain(r) < minorShare*p.heldOutGain(s) && template.IsStall(t.Template, sequence.Template)
			marked[r] = marked[r] || stall || template.IsFragment(t.Occurring(), sequence.Occurring(), p.training.Exposure())
		}
	}
	return marked
}
