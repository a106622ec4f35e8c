package template

import (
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

	growthRounds = 14
	// A seed's own members are kept as they are for this many rounds, having no others to vouch for them.
	seedRounds = 2
	// Until this round a neuron may join at a part of its cost, since events are still vague.
	lenientRounds = 4
	lenientShare  = 0.6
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
		barren := round == 0 && len(next.Members) <= len(t.Members) && next.Merit < 0 && len(t.Members) <= 1+mostPartners
		if len(next.Members) < seedMembers || barren {
			break
		}
		if next.Merit > best.Merit && len(next.Members) >= MinMembers(g.Neurons) {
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
	heard, heardEvents := g.hear(t, peaks), expectedEvents(peaks)
	if events < MinEvents-0.5 {
		return Candidate{}
	}

	place := make([]int, g.Neurons) // 1 + a member's index
	for i, m := range t.Members {
		place[m.Neuron] = i + 1
	}
	joining := math.Max(math.Log(float64(g.Neurons-len(t.Members)+1)/float64(len(t.Members)+1)), -1)
	next, all := Template{Rate: events / g.Exposure()}, heard.triggers(-1)
	recruiting := surest(all)
	var shared, largest, costs float64
	for n := range g.Neurons {
		var fit Fit
		if i := place[n] - 1; i >= 0 {
			fit = g.refit(t.Members[i], heard.triggers(i), heardEvents, outlook)
		} else {
			fit = g.recruit(n, recruiting, outlook)
		}
		if fit.Weight == 0 {
			continue
		}
		cost := fit.Cost(outlook) + joining
		needed := cost
		if round < lenientRounds {
			needed *= lenientShare
		}
		switch {
		case place[n] > 0 && round < seedRounds && len(t.Members) <= 1+mostPartners:
			next.Members = append(next.Members, t.Members[place[n]-1])
		case fit.Gain > needed:
			next.Members = append(next.Members, fit.Member)
		default:
			continue
		}
		shared, largest, costs = shared+fit.Gain, max(largest, fit.Gain), costs+cost
	}
	if len(next.Members) == 0 {
		return Candidate{}
	}
	// The total also counts what one neuron's bursts gain, and the sum of what each gains from the others
	// counts the events' times as free. A real sequence is high on both.
	gain := min(total, (shared-largest)*events/heardEvents)
	return Candidate{next.moved(next.Centre(), recentring(all, warps)), gain - costs}
}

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
