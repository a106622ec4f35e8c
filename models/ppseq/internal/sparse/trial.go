package sparse

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// exchange adds some responses and takes others away, and returns the change in the log-likelihood.
// Either keep or undo must follow.
func (l *Ledger) exchange(added, removed responses) float64 {
	l.trial.reset()
	exposure := l.trial.list(l, added, place{}, 1)
	exposure += l.trial.list(l, removed, place{}, -1)
	linked := l.trial.link(l)
	return linked.Add() - exposure
}

// preview is exchange, undone.
func (l *Ledger) preview(added, removed responses) float64 {
	defer l.undo()
	return l.exchange(added, removed)
}

func (l *Ledger) keep() { l.strays = append(l.strays, l.trial.links...) }

func (l *Ledger) undo() {
	links, excess := l.trial.links, l.excess
	was := l.trial.spare[:len(links)]
	for j := len(links) - 1; j >= 0; j-- {
		excess[links[j].Quad] = was[j]
	}
}

// weigh returns what an event of gain 1 would add to each spike's rate, as a multiple of the rate without the
// event, and its expected number of observed spikes. If the event is in the ledger, present is its gain, and otherwise 0.
func (l *Ledger) weigh(members []Member, e Event, present float64) (ratios []vec.Quad, exposure float64) {
	e.Gain = 1
	l.trial.reset()
	exposure = l.trial.list(l, responses{members, []Event{e}}, place{}, 1)
	linked := l.trial.link(l)
	linked.Weigh(present)
	return linked.Spare, exposure
}

// addWeighed adds the event that was last weighed, at a gain that is negative to take it away.
func (l *Ledger) addWeighed(gain float64) {
	for i := range l.trial.bumps {
		l.trial.bumps[i].Height *= gain
	}
	linked := l.trial.from(l, 0)
	linked.Add()
	l.keep()
}

// refactor returns the change in the log-likelihood if a neuron's background had another factor.
func (l *Ledger) refactor(n int, factor float64) float64 {
	first, count := l.allQuads(n)
	was, excess := l.factors[n], l.excess[first:first+count]
	background := float64(len(l.trains[n].Times))*math.Log(factor/was) - (factor-was)*l.expected[n]
	return background + vec.SumLogRises(excess, 1/factor) - vec.SumLogRises(excess, 1/was)
}
