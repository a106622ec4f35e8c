package sparse

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/vec"
)

const (
	// A member is proposed to leave this often, and otherwise to move to another response.
	leaveShare = 0.5
	// This share of proposed responses come from the prior, and the rest from the guide's modes.
	priorShare = 0.25
)

// jumpMembers proposes that neurons join a type, leave it, or move to another lag, with their spikes' parents
// summed out. A neuron is visited with the guide's chance v, which depends on whether it is a member.
// With M other members among N neurons, joining with a response x of proposal q has
//
//	ratio = L × (M + 1)/(N − M) × p(x)/q(x) × leaveShare × v(member)/v(outsider).
func (c *Chain) jumpMembers(r int) {
	if c.Priors[r].Frozen {
		return
	}
	// The guide's modes follow the type's shift. That is measured on the neurons of the other parity,
	// so that no jump changes its own proposal.
	for parity := range 2 {
		shift := c.shiftFromGuide(r, func(n int) bool { return n%2 != parity })
		for n := parity; n < len(c.State.Factors); n += 2 {
			for range c.rng.Round(c.Efforts.Jumps) {
				c.jump(r, n, shift)
			}
		}
	}
}

func (c *Chain) jump(r, n int, shift float64) {
	t, hint := &c.State.Types[r], &c.guides[r].neurons[n]
	at, isMember := slices.BinarySearchFunc(t.Members, n, func(m Member, n int) int { return cmp.Compare(m.Neuron, n) })
	visit := hint.visitOutsider
	if isMember {
		visit = hint.visitMember
	}
	if c.rng.Float64() >= visit {
		return
	}
	leaves := isMember && c.rng.Float64() < leaveShare
	var old, proposed []Member
	if isMember {
		old = t.Members[at : at+1]
	}
	if !leaves {
		proposed = []Member{c.proposeResponse(r, n, shift)}
	}
	others := len(t.Members) - len(old)
	replaced := -1
	if isMember {
		replaced = at
	}
	if leaves && others == 0 || !leaves && !c.Priors[r].allows(proposed[0], t.Members, replaced) {
		return
	}

	joining := float64(others+1) / float64(len(c.State.Factors)-others) * leaveShare * hint.visitMember / hint.visitOutsider
	logRatio, added := float64(len(proposed)-len(old))*math.Log(joining), 0.0
	for _, m := range proposed {
		logRatio += c.logPriorOverProposal(r, m, shift)
		added += m.Weight
	}
	for _, m := range old {
		logRatio -= c.logPriorOverProposal(r, m, shift)
		added -= m.Weight
	}
	logRatio += c.logCoupling(r, added) + c.Ledger.change(proposed, t.Events, 1) + c.Ledger.change(old, t.Events, -1)
	if c.decide(logRatio) {
		t.Members = slices.Replace(t.Members, at, at+len(old), proposed...)
	}
}

func (c *Chain) proposeResponse(r, n int, shift float64) Member {
	t, modes := &c.State.Types[r], c.guides[r].neurons[n].modes
	if len(modes) == 0 || c.rng.Float64() < priorShare {
		offset, width := c.drawTiming(&c.Priors[r], sums{})
		return Member{Neuron: n, Weight: c.gamma(t.WeightShape, t.WeightShape/t.WeightMean), Offset: offset, Width: width}
	}
	mode := modes[c.rng.IntN(len(modes))]
	return Member{
		Neuron: n,
		Weight: mode.Weight * math.Exp(mode.weightSpread*c.rng.Normal()),
		Offset: mode.Offset + shift + mode.offsetSpread*c.rng.Normal(),
		Width:  mode.Width * math.Exp(mode.widthSpread*c.rng.Normal()),
	}
}

// logPriorOverProposal takes both as densities of the log weight, the offset and the log width.
func (c *Chain) logPriorOverProposal(r int, m Member, shift float64) float64 {
	t, prior, modes := &c.State.Types[r], &c.Priors[r], c.guides[r].neurons[m.Neuron].modes
	if len(modes) == 0 {
		return 0
	}
	precision, half := 1/(m.Width*m.Width), prior.WidthPseudoObs/2
	logPrior := logGamma(m.Weight, t.WeightShape, t.WeightShape/t.WeightMean) + math.Log(m.Weight) +
		logGamma(precision, half, half*prior.WidthVariance) + math.Log(2*precision) +
		logNormalDensity(m.Offset, 0, m.Width/math.Sqrt(prior.OffsetPseudoObs))
	logProposal := logPrior + math.Log(priorShare)
	for _, mode := range modes {
		logProposal = vec.LogAdd(logProposal, math.Log((1-priorShare)/float64(len(modes)))+
			logNormalDensity(math.Log(m.Weight/mode.Weight), 0, mode.weightSpread)+
			logNormalDensity(m.Offset, mode.Offset+shift, mode.offsetSpread)+
			logNormalDensity(math.Log(m.Width/mode.Width), 0, mode.widthSpread))
	}
	return logPrior - logProposal
}

type weighted struct{ value, weight float64 }

// shiftFromGuide returns how much later a type's offsets are than the guide's: the weighted median over some of the members.
func (c *Chain) shiftFromGuide(r int, counts func(neuron int) bool) float64 {
	c.shifts = c.shifts[:0]
	total := 0.0
	for _, m := range c.State.Types[r].Members {
		if was := c.guides[r].neurons[m.Neuron].was; was.Weight > 0 && counts(m.Neuron) {
			weight := math.Sqrt(was.Weight) / was.Width
			c.shifts = append(c.shifts, weighted{m.Offset - was.Offset, weight})
			total += weight
		}
	}
	slices.SortFunc(c.shifts, func(a, b weighted) int { return cmp.Compare(a.value, b.value) })
	below := 0.0
	for _, shift := range c.shifts {
		below += shift.weight
		if 2*below >= total {
			return shift.value
		}
	}
	return 0
}
