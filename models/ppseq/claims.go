package ppseq

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

const (
	// Types that are no sequences may take this share of a sequence's spikes between them.
	spareShare = 0.05
	// The pilot starts again without the types that took more, at most this many times.
	mostRestarts = 3
)

// settleWithFirstClaims is settle for an inferred number of types. A real recording always has more to explain, and
// enough further types would share out a sequence among them: one its first steps, others the neighbours that
// fire in the same cycle of a rhythm. So a sequence has first claim on its spikes, and types that take them are dropped.
func (p *pilot) settleWithFirstClaims(field *template.Field) {
	p.keepTypes(func(r int) bool {
		return p.Priors[r].Frozen || kindOf(p.Witnesses[r]) != template.Chance || p.mayAppeal(p.State.Types[r])
	})
	for restart := 0; ; restart++ {
		found, rates := p.Finding, p.rates
		found.State, found.Priors = p.State.Clone(), slices.Clone(p.Priors)
		p.settle()
		if restart == mostRestarts || p.ctx.Err() != nil {
			return
		}
		intrudes := p.intruders(field, evokedBy(field, found.State.Types))
		if !slices.Contains(intrudes, true) {
			return
		}
		p.Finding, p.rates = found, rates
		p.keepTypes(func(r int) bool { return !intrudes[r] })
	}
}

// intruders marks the types that must give way to a sequence. asFound holds each type's rates before the pilot.
func (p *pilot) intruders(field *template.Field, asFound []trains.Values) []bool {
	types := p.State.Types
	intrudes, ranked := make([]bool, len(types)), p.byEvidence()
	evoked := evokedBy(field, types)
	for rank, r := range ranked {
		if intrudes[r] || kindOf(p.Witnesses[r]) != template.Sequence {
			continue
		}
		taken := takenShares(field.Base, asFound[r], evoked)
		for _, other := range ranked[:rank+1] {
			taken[other] = 0
		}
		for _, other := range ranked[rank+1:] {
			if template.IsFragment(types[other].Occurring(), types[r].Occurring(), p.training.Exposure()) && !p.Priors[other].Frozen {
				intrudes[other] = true
			}
			if intrudes[other] || p.Priors[other].Frozen || kindOf(p.Witnesses[other]) == template.Sequence {
				taken[other] = 0
			}
		}
		for floats.Sum(taken) > spareShare {
			greediest := floats.MaxIdx(taken)
			intrudes[greediest], taken[greediest] = true, 0
		}
	}
	return intrudes
}

// byEvidence orders the types by their kind, and then by their held-out gain.
func (p *pilot) byEvidence() []int {
	gain := func(r int) float64 { return newEvidence(p.Witnesses[r]).Gain }
	order := spread(len(p.Witnesses), len(p.Witnesses))
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(kindOf(p.Witnesses[b]), kindOf(p.Witnesses[a])), cmp.Compare(gain(b), gain(a)))
	})
	return order
}

// takenShares returns how many of the spikes that some rates alone would explain go to each type, as a share of them.
func takenShares(base, alone trains.Values, evoked []trains.Values) []float64 {
	taken, claimed := make([]float64, len(evoked)), 0.0
	for n, rates := range alone {
		for i, rate := range rates {
			if rate == 0 {
				continue
			}
			claim, total := rate/(rate+base[n][i]), base[n][i]
			for _, own := range evoked {
				if own[n] != nil {
					total += own[n][i]
				}
			}
			for r, own := range evoked {
				if own[n] != nil {
					taken[r] += claim * own[n][i] / total
				}
			}
			claimed += claim
		}
	}
	if claimed > 0 {
		floats.Scale(1/claimed, taken)
	}
	return taken
}
