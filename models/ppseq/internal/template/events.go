package template

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A say is what spikes tell of one event: whether it happened, and when.
type say struct {
	logRatio             float64
	spikes               float64 // that the event would explain
	precision, potential float64 // of a correction to its time
}

func (s *say) add(other say, sign float64) {
	s.logRatio += sign * other.logRatio
	s.spikes += sign * other.spikes
	s.precision += sign * other.precision
	s.potential += sign * other.potential
}

// sayOf returns what one member's spikes tell of an event.
func (f *Field) sayOf(m Member, e Event) (s say) {
	train, base := &f.Trains[m.Neuron], f.Base[m.Neuron]
	centre, width := e.Peak(m)
	height := e.Gain * m.Weight * InvSqrt2Pi / width
	for i := train.From(centre - scanReach*width); i < len(train.Times); i++ {
		z := (train.Times[i] - centre) / width
		if z > scanReach {
			break
		}
		ratio := height * vec.Decay(z*z/2) / base[i]
		share := ratio / (1 + ratio)
		s.logRatio += roughLog(1 + ratio)
		s.spikes += share
		s.potential += share * z
	}
	s.precision = s.spikes / (width * width)
	s.potential /= width
	s.logRatio -= e.Gain * m.Weight * train.Mass(centre, width)
	return s
}

// A hearing holds each member's say on each possible event.
type hearing struct {
	peaks    []peak
	totals   []say
	byMember [][]say
}

// hear weighs the peaks, whose times it first moves off the grid.
func (f *Field) hear(t Template, peaks []peak) hearing {
	slices.SortFunc(peaks, func(a, b peak) int { return cmp.Compare(a.Time, b.Time) })
	h := hearing{peaks: peaks, totals: make([]say, len(peaks)), byMember: make([][]say, len(t.Members))}
	for i, m := range t.Members {
		h.byMember[i] = make([]say, len(peaks))
		for k, p := range peaks {
			h.byMember[i][k] = f.sayOf(m, p.Event)
			h.totals[k].add(h.byMember[i][k], 1)
		}
	}
	return h
}

// A Trigger is a possible event, to which a neuron's spikes are aligned.
type Trigger struct {
	Event
	Probability float64
}

// triggers returns the events as all members but one see them; -1 leaves none out. A neuron that is
// judged by what the others say cannot vouch for itself, so its own bursts never make a sequence.
func (h hearing) triggers(without int) (triggers []Trigger) {
	const leastProbability, leastSpikes = 0.005, 0.3
	for k, p := range h.peaks {
		others, logOdds := h.totals[k], p.logOdds
		if without >= 0 {
			others.add(h.byMember[without][k], -1)
			logOdds -= h.byMember[without][k].logRatio
		}
		if probability := logistic(logOdds); probability > leastProbability && others.spikes > leastSpikes {
			p.Time += others.potential / others.precision
			triggers = append(triggers, Trigger{p.Event, probability})
		}
	}
	return triggers
}

// Events returns a template's more probable than not events in time order, with their gains.
func (f *Field) Events(t Template) (events []Event) {
	const gainShape, gainSteps = 4, 3
	s := scanner{Field: f}
	for _, trigger := range f.hear(t, s.peaks(t, f.Warps)).triggers(-1) {
		if trigger.Probability <= 0.5 {
			continue
		}
		e, expected := trigger.Event, 0.0
		for _, m := range t.Members {
			expected += m.Weight * f.Trains[m.Neuron].Mass(e.Peak(m))
		}
		for range gainSteps {
			spikes := 0.0
			for _, m := range t.Members {
				spikes += f.sayOf(m, e).spikes
			}
			e.Gain = (gainShape + spikes) / (gainShape + expected)
		}
		events = append(events, e)
	}
	slices.SortFunc(events, func(a, b Event) int { return cmp.Compare(a.Time, b.Time) })
	return events
}

// recentring returns the stretch of a template that would put its events' warps in the middle of their range.
func recentring(triggers []Trigger, warps Warps) float64 {
	var logs, total float64
	for _, trigger := range triggers {
		logs += trigger.Probability * math.Log(math.Abs(trigger.Warp)/warps.Typical())
		total += trigger.Probability
	}
	return math.Exp(logs / (total + 1))
}

// Plausible returns the places where an event of one of the given gains is not far-fetched.
func (f *Field) Plausible(t Template, gains []float64) []Trigger {
	s := scanner{Field: f}
	t.Rate /= float64(len(gains))
	var peaks []peak
	for _, gain := range gains {
		peaks = s.appendScans(peaks, t, gain, f.Warps)
	}
	return f.hear(t, strongest(peaks, t)).triggers(-1)
}

// Calibrate returns the template at the amplitude, within the given range, and the rate of events that have most evidence.
func (f *Field) Calibrate(t Template, least, most float64) Template {
	const firstEvents, rateSteps, ratio = 10, 2, 2
	s, best, bestEvidence := scanner{Field: f}, t, math.Inf(-1)
	for amplitude := least; amplitude <= max(most, least); amplitude *= ratio {
		trial := Template{slices.Clone(t.Members), firstEvents / f.Exposure()}
		for i := range trial.Members {
			trial.Members[i].Weight *= amplitude / t.Amplitude()
		}
		evidence := 0.0
		for range rateSteps {
			peaks := s.peaks(trial, f.Warps)
			evidence = f.evidence(trial, peaks)
			trial.Rate = (1 + expectedEvents(peaks)) / f.Exposure()
		}
		if evidence <= bestEvidence {
			break
		}
		best, bestEvidence = trial, evidence
	}
	return best
}
