package template

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// A Candidate is a template, and by how many nats it betters the field after paying for its members.
type Candidate struct {
	Template
	Merit float64
}

const (
	// MinEvents is the fewest events that make a type.
	MinEvents = 3
	// A seed goes on if it has won a third member. Three or four neurons of a large recording often keep
	// step by accident, as in a task that repeats, so a type needs more.
	seedMembers, typeMembers = 3, 5

	// An event of fewer spikes than this shows nothing of a type.
	leastAmplitude = 2.5

	growthRounds = 14
	// A seed's own members are kept as they are for this many rounds, having no others to vouch for them.
	seedRounds = 2
	// Until this round a neuron may join at a part of its cost, since events are still vague.
	lenientRounds = 4
	lenientShare  = 0.6
	leastLenient  = 4
	// A round that adds less than this share of the merit is the last.
	settledShare = 0.02

	// A round aligns at most about this many spikes to events, and uses at most so many events.
	alignedSpikes = 300_000
	mostTriggers  = 500
	leastTriggers = 60

	// New members are sought this many widths beyond the present ones, or half their range.
	outreachWidths = 12
	// A response may be this many times as wide as is typical.
	widthRange = 3
	// A neuron is fitted if its histogram stands out by this many standard deviations.
	promisingZ = 2.5
	emSteps    = 3
)

// MinMembers returns the fewest neurons that make a type in a recording of so many.
func MinMembers(neurons int) int { return min(max(neurons/2, seedMembers), typeMembers) }

// A grower turns seeds into templates. It holds only scratch memory.
type grower struct {
	*Field
	ctx       context.Context
	plan      Plan
	scanner   scanner
	responder Responder
}

func newGrower(ctx context.Context, f *Field, plan Plan) *grower {
	return &grower{Field: f, ctx: ctx, plan: plan, scanner: scanner{Field: f}, responder: Responder{Field: f}}
}

// grow improves a template from the given round on, and returns the best that it passed through.
func (g *grower) grow(t Template, firstRound, rounds int) Candidate {
	best, previous := Candidate{Merit: math.Inf(-1)}, math.Inf(-1)
	for round := firstRound; round < firstRound+rounds && g.ctx.Err() == nil; round++ {
		next := g.round(t, round)
		barren := round == 0 && len(next.Members) <= len(t.Members) && next.Merit < 0 && t.isSeed()
		if len(next.Members) < seedMembers || barren {
			break
		}
		if next.Merit > best.Merit && len(next.Members) >= MinMembers(g.Neurons) && next.Amplitude() >= leastAmplitude {
			best = next
		}
		stalled := next.Merit-previous < settledShare*math.Abs(next.Merit) && len(next.Members) <= len(t.Members)
		if stalled && round >= lenientRounds {
			break
		}
		t, previous = next.Template, next.Merit
	}
	return best
}

// round finds the template's events, and fits every neuron to them afresh.
func (g *grower) round(t Template, round int) Candidate {
	warps := g.Warps
	if round < seedRounds {
		warps = Warps{[]float64{warps.Typical()}, []float64{1}}
	}
	outlook := g.outlook(t)
	peaks := g.scanner.peaks(t, warps)
	total, events := g.evidence(t, peaks), expectedEvents(peaks)
	peaks = peaks[:min(len(peaks), g.affordableTriggers(outlook))]
	heard := g.hear(t, peaks)
	if events < MinEvents-0.5 {
		return Candidate{}
	}

	all := heard.triggers(-1)
	fits := g.admit(t, g.fitAll(t, heard, surest(all), outlook), outlook, round)
	if len(fits) == 0 {
		return Candidate{}
	}
	next := Template{Rate: events / g.Exposure()}
	var shared, largest, costs float64
	for _, fit := range fits {
		next.Members = append(next.Members, fit.Member)
		shared += fit.Gain
		largest = max(largest, fit.Gain)
		costs += fit.Cost(outlook) + g.joiningCost(t)
	}
	// The total also counts what one neuron's bursts gain, and the sum of what each gains from the others
	// counts the events' times as free. A real sequence is high on both.
	gain := min(total, (shared-largest)*events/expectedEvents(peaks))
	return Candidate{next.moved(next.Centre(), recentring(all, warps)), gain - costs}
}

// fitAll returns each neuron's best response, whose weight is 0 if it has none.
func (g *grower) fitAll(t Template, heard hearing, recruiting []Trigger, o Outlook) []Fit {
	fits, isMember, events := make([]Fit, g.Neurons), make([]bool, g.Neurons), expectedEvents(heard.peaks)
	for i, m := range t.Members {
		fits[m.Neuron], isMember[m.Neuron] = g.refit(m, heard.triggers(i), events, o), true
	}
	for n := range fits {
		if !isMember[n] {
			fits[n] = g.recruit(n, recruiting, o)
		}
	}
	return fits
}

// joiningCost is the log of the prior odds against one more member.
func (g *grower) joiningCost(t Template) float64 {
	return max(math.Log(float64(g.Neurons-len(t.Members)+1)/float64(len(t.Members)+1)), -1)
}

// admit returns the fits that pay their way. While events are still vague it adds the best few of those that nearly do.
func (g *grower) admit(t Template, fits []Fit, o Outlook, round int) (admitted []Fit) {
	profit := func(fit Fit, share float64) float64 { return fit.Gain - share*(fit.Cost(o)+g.joiningCost(t)) }
	var nearly []Fit
	for n, fit := range fits {
		m, isMember := t.member(n)
		switch {
		case isMember && round < seedRounds && t.isSeed():
			fit.Member = m
			admitted = append(admitted, fit)
		case fit.Weight == 0:
		case profit(fit, 1) > 0:
			admitted = append(admitted, fit)
		case round < lenientRounds && profit(fit, lenientShare) > 0:
			nearly = append(nearly, fit)
		}
	}
	slices.SortStableFunc(nearly, func(a, b Fit) int { return cmp.Compare(profit(b, 1), profit(a, 1)) })
	// More would let chance fits outvote the rest. A template of all the neurons has nothing else to go by.
	room := max(leastLenient, len(admitted)/2, len(t.Members)-len(admitted))
	return append(admitted, nearly[:min(len(nearly), room)]...)
}

func (t Template) isSeed() bool { return len(t.Members) <= 1+mostPartners }

// surest leaves out the long shots once most events are clear. They are then mostly other sequences that share a neuron.
func surest(triggers []Trigger) []Trigger {
	const sure, longShot = 0.9, 0.2
	var events, clearEvents float64
	for _, trigger := range triggers {
		events += trigger.Probability
		if trigger.Probability > sure {
			clearEvents++
		}
	}
	if clearEvents < events/2 {
		return triggers
	}
	return slices.DeleteFunc(slices.Clone(triggers), func(t Trigger) bool { return t.Probability < longShot })
}

func expectedEvents(peaks []peak) (events float64) {
	for _, p := range peaks {
		events += logistic(p.logOdds)
	}
	return events
}

func (g *grower) outlook(t Template) Outlook {
	first, last := t.Extent()
	width := t.Width()
	outreach := max(outreachWidths*width, (last-first)/2)
	outreach = max(min(outreach, g.plan.Longest-(last-first)), 0)
	return Outlook{
		First: first - outreach - width, Last: last + outreach + width,
		Centre: t.Centre(), Spread: math.Hypot(t.Spread(), width),
		Width: width, MaxWidth: min(widthRange*width, slices.Max(g.plan.Scales)/g.Warps.Typical()), Weight: t.Amplitude() / float64(len(t.Members)),
	}
}

func (g *grower) affordableTriggers(o Outlook) int {
	each := float64(g.Len())/g.Exposure()*(o.Last-o.First)*g.Warps.Typical() + float64(g.Neurons)
	return int(min(max(alignedSpikes/each, leastTriggers), mostTriggers))
}

// refit returns a member's response near its present lag, or at a better one.
func (g *grower) refit(m Member, triggers []Trigger, events float64, o Outlook) Fit {
	unseen := events
	for _, trigger := range triggers {
		unseen -= trigger.Probability
	}
	unseen = max(unseen, 0)
	near := g.responder.Refine(m, triggers, unseen, o, emSteps)
	for _, guess := range g.responder.Guesses(m.Neuron, triggers, o, 1, promisingZ) {
		if math.Abs(guess.Offset-near.Offset) < near.Width && guess.Width > near.Width/2 {
			continue
		}
		if far := g.responder.Refine(guess, triggers, unseen, o, emSteps); far.Gain > near.Gain {
			return far
		}
	}
	return near
}

// recruit returns a neuron's most promising response, whose weight is 0 if there is none.
func (g *grower) recruit(neuron int, triggers []Trigger, o Outlook) Fit {
	guesses := g.responder.Guesses(neuron, triggers, o, 1, promisingZ)
	if guesses == nil {
		return Fit{}
	}
	return g.responder.Refine(guesses[0], triggers, 0, o, emSteps)
}
