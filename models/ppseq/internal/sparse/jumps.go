package sparse

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// jumpMembers proposes that neurons join a type, leave it, or move to another lag, with their spikes' parents
// summed out. A neuron has options, and tries each with a chance that depends on the one that it is at, which
// makes the proposal q(new | old). With M other members among N neurons, joining with a response x has
//
//	ratio = L × (M + 1)/(N − M) × p(x) × q(outside | x)/q(x | outside).
func (c *Chain) jumpMembers(r int) {
	if c.Priors[r].Frozen {
		return
	}
	gains := c.State.Types[r].TotalGain()
	// The guide's modes follow the type's shift. That is measured on the neurons of the other parity,
	// so that no jump changes its own proposal.
	for parity := range 2 {
		shift := c.shiftFrom(c.guides, r, func(n int) bool { return n%2 != parity })
		for n := parity; n < len(c.State.Factors); n += 2 {
			j := jumper{Chain: c, kind: r, neuron: n, hint: &c.guides[r].neurons[n], shift: shift, gains: gains}
			j.run()
		}
	}
}

// A jumper moves one neuron in one type.
type jumper struct {
	*Chain
	*hint
	kind, neuron int
	shift, gains float64
}

// A stance is a neuron's response, if it has one, and the option that this counts as.
type stance struct {
	Member
	option int
}

func (j *jumper) run() {
	members := j.State.Types[j.kind].Members
	index, isMember := indexOf(members, j.neuron)
	now := stance{option: outside}
	if isMember {
		now = j.stanceOf(members[index])
	}
	options := len(j.chances)
	for range j.rng.Round(j.Efforts.Jumps * float64(options)) {
		// The whole part picks an option, and the rest decides whether it is tried.
		pick := j.rng.Float64() * float64(options)
		option := int(pick)
		if pick-float64(option) >= j.chances[now.option][option] {
			continue
		}
		if next := j.propose(option); j.try(index, now, next) {
			now = next
		}
	}
}

func (j *jumper) propose(option int) stance {
	t := &j.State.Types[j.kind]
	switch option {
	case outside:
		return stance{option: outside}
	case astray:
		offset, width := j.drawTiming(&j.Priors[j.kind], sums{})
		return j.stanceOf(Member{Neuron: j.neuron, Weight: j.gamma(t.WeightShape, t.WeightShape/t.WeightMean), Offset: offset, Width: width})
	}
	mode := &j.modes[option-firstMode]
	return j.stanceOf(Member{
		Neuron: j.neuron,
		Weight: math.Exp(mode.logWeight + mode.weightSpread*j.rng.Normal()),
		Offset: mode.offset + j.shift + mode.offsetSpread*j.rng.Normal(),
		Width:  math.Exp(mode.logWidth + mode.widthSpread*j.rng.Normal()),
	})
}

// stanceOf counts a response as the nearest mode, or as astray if none is near.
func (j *jumper) stanceOf(m Member) stance {
	const farthest = 25
	s, least := stance{m, astray}, float64(farthest)
	logWeight, logWidth := math.Log(m.Weight), math.Log(m.Width)
	for i := range j.modes {
		if distance := j.modes[i].squaredDistance(logWeight, m.Offset-j.shift, logWidth); distance < least {
			s.option, least = firstMode+i, distance
		}
	}
	return s
}

// try makes a jump if it is accepted. index is the neuron's place among the members, or the one that it would take.
func (j *jumper) try(index int, old, next stance) bool {
	t := &j.State.Types[j.kind]
	var removed, added []Member
	if old.option != outside {
		removed = t.Members[index : index+1]
	}
	if next.option != outside {
		added = []Member{next.Member}
	}
	others, prior := len(t.Members)-len(removed), &j.Priors[j.kind]
	if added == nil && (others == 0 || prior.Leash.holds(j.neuron)) {
		return false
	}
	if added != nil && !prior.allows(next.Member, t.Members) {
		return false
	}

	logJoining := math.Log(float64(others+1) / float64(len(j.State.Factors)-others))
	logRatio := float64(len(added)-len(removed))*logJoining + j.logPriorOverProposal(next, old.option) - j.logPriorOverProposal(old, next.option)
	logRatio += j.logCoupling(j.kind, next.Weight-old.Weight)
	logRatio += j.Ledger.exchange(responses{added, t.Events}, responses{removed, t.Events})
	factor, logFactorRatio := j.followingFactor(old.Weight, next.Weight)
	if !j.decide(logRatio + logFactorRatio) {
		return false
	}
	t.Members = slices.Replace(t.Members, index, index+len(removed), added...)
	j.State.Factors[j.neuron] = factor
	return true
}

// followingFactor returns the factor g′ = s g with which the background makes up for a change of weight, and what that
// adds to the log ratio: the likelihood's change, g − g′ from the exponential prior, and the Jacobian log s.
func (j *jumper) followingFactor(oldWeight, newWeight float64) (factor, logRatio float64) {
	const leastLeft = 0.25
	usual := 1 + j.spikes.expected[j.neuron]
	left := func(weight float64) float64 { return max(usual+(j.was.Weight-weight)*j.gains, leastLeft*usual) }
	was, logScale := j.State.Factors[j.neuron], math.Log(left(newWeight)/left(oldWeight))
	// A change within the factor's own uncertainty is not worth a visit to all the neuron's spikes.
	if logScale*logScale*usual < 1 {
		return was, 0
	}
	factor = was * math.Exp(logScale)
	return factor, j.Ledger.refactor(j.neuron, factor) + was - factor + logScale
}

// logResponsePrior is a density of the log weight, the offset and the log width, as the proposals are.
func (c *Chain) logResponsePrior(r int, m Member) float64 {
	t, prior := &c.State.Types[r], &c.Priors[r]
	precision, half := 1/(m.Width*m.Width), prior.WidthPseudoObs/2
	logWeight := logGamma(m.Weight, t.WeightShape, t.WeightShape/t.WeightMean)
	logPrecision := logGamma(precision, half, half*prior.WidthVariance)
	logOffset := logNormalDensity(m.Offset, 0, m.Width/math.Sqrt(prior.OffsetPseudoObs))
	return logWeight + logPrecision + logOffset + math.Log(m.Weight*2*precision)
}

func (j *jumper) logPriorOverProposal(s stance, from int) float64 {
	chances := j.chances[from]
	if s.option == outside {
		return -math.Log(chances[outside])
	}
	logPrior, logWeight, logWidth := j.logResponsePrior(j.kind, s.Member), math.Log(s.Weight), math.Log(s.Width)
	logProposal := logPrior + math.Log(chances[astray])
	for i := range j.modes {
		mode := &j.modes[i]
		logDensity := mode.logPeak - mode.squaredDistance(logWeight, s.Offset-j.shift, logWidth)/2
		logProposal = vec.LogAdd(logProposal, math.Log(chances[firstMode+i])+logDensity)
	}
	return logPrior - logProposal
}

type weighted struct{ value, weight float64 }

// shiftFrom returns how much later a type's offsets are than its guide's: the weighted median over some of the members.
func (c *Chain) shiftFrom(guides []guide, r int, counts func(neuron int) bool) float64 {
	c.shifts = c.shifts[:0]
	total := 0.0
	for _, m := range c.State.Types[r].Members {
		if was := guides[r].neurons[m.Neuron].was; was.Weight > 0 && counts(m.Neuron) {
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
