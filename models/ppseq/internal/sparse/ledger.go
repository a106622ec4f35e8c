package sparse

import (
	"cmp"
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Ledger holds a state's evoked rate at each spike, as a multiple of the background there.
type Ledger struct {
	*Spikes
	factors []float64
	excess  []vec.Quad

	laid   sheet
	asLaid []laidType
	strays []vec.Link // to where proposals have changed the excess since

	gains    []float64 // by neuron: what the laid events add to the log-likelihood
	byNeuron []float64

	trial sheet // of a proposal
}

// A laidType is a type as it was laid, and where its members and events have gone since.
type laidType struct {
	members             []Member
	events              []Event
	firstCell           int
	memberNow, eventNow []int32
}

// NewLedger returns one that is empty.
func NewLedger(s *Spikes) *Ledger {
	neurons := len(s.trains)
	return &Ledger{Spikes: s, excess: make([]vec.Quad, len(s.quads)), gains: make([]float64, neurons), byNeuron: make([]float64, neurons)}
}

// Lay fills the ledger for a state.
func (l *Ledger) Lay(s *State) {
	l.wipe()
	l.factors, l.strays = s.Factors, l.strays[:0]
	l.laid.reset()
	clear(l.gains)
	if len(l.asLaid) != len(s.Types) {
		l.asLaid = make([]laidType, len(s.Types))
	}
	for r := range s.Types {
		t, was := &s.Types[r], &l.asLaid[r]
		was.members, was.events = append(was.members[:0], t.Members...), append(was.events[:0], t.Events...)
		was.firstCell = len(l.laid.cells)
		for i, m := range t.Members {
			exposure := l.laid.list(l, responses{t.Members[i : i+1], t.Events}, place{int32(r), int32(i), 0}, 1)
			linked := l.laid.link(l)
			l.gains[m.Neuron] += linked.Add() - exposure
		}
	}
}

func (l *Ledger) wipe() {
	// Clearing a run of memory costs this many times less for each quad than going by the links.
	const bulkDiscount = 3
	excess := l.excess
	if len(excess) < bulkDiscount*len(l.laid.links) {
		clear(excess)
		return
	}
	for _, link := range l.laid.links {
		excess[link.Quad] = vec.Quad{}
	}
	for _, link := range l.strays {
		excess[link.Quad] = vec.Quad{}
	}
}

// LogLikelihoods returns each neuron's, for the state that was last laid. They are valid until the next call.
func (l *Ledger) LogLikelihoods() []float64 {
	for n, factor := range l.factors {
		l.byNeuron[n] = l.logBase[n] + float64(len(l.trains[n].Times))*math.Log(factor) - factor*l.expected[n] + l.gains[n]
	}
	return l.byNeuron
}

// gone is the place of a member or an event that is no longer in the state.
const gone = -1

// relist brings the laid sheet up to date after proposals, which have done so for the excess. The links of
// what is gone are kept, with a value of 0. It can follow Lay only once.
func (l *Ledger) relist(s *State) {
	for r := range s.Types {
		t, was := &s.Types[r], &l.asLaid[r]
		was.memberNow = follow(was.memberNow, was.members, t.Members, compareMembers)
		was.eventNow = follow(was.eventNow, was.events, t.Events, compareEvents)
		cells := l.laid.cells[was.firstCell:][:len(was.members)*len(was.events)]
		for index := range cells {
			c := &cells[index]
			l.laid.bumps[was.firstCell+index].Floor = s.Factors[c.neuron]
			c.member, c.event = was.memberNow[c.member], was.eventNow[c.event]
			if c.member == gone || c.event == gone {
				c.event = gone
				clear(l.laid.values[c.firstLink:][:c.links])
			}
		}
		eachNewcomer(was.memberNow, len(t.Members), func(i int) {
			l.laid.list(l, responses{t.Members[i : i+1], t.Events}, place{int32(r), int32(i), 0}, 1)
		})
		eachNewcomer(was.eventNow, len(t.Events), func(k int) {
			for _, i := range was.memberNow {
				if i != gone {
					l.laid.list(l, responses{t.Members[i : i+1], t.Events[k : k+1]}, place{int32(r), i, int32(k)}, 1)
				}
			}
		})
	}
	// The excess has the newcomers already, and weighing gives their values.
	linked := l.laid.link(l)
	linked.Weigh(0)
}

// compareMembers is 0 only if the members are the same.
func compareMembers(a, b Member) int {
	if a == b {
		return 0
	}
	return cmp.Or(cmp.Compare(a.Neuron, b.Neuron), 1)
}

// compareEvents is 0 if the events are the same but for rounding, as one is after a split and a merge.
// Whether that rounds back exactly depends on the unit of time, and the draws must not.
func compareEvents(a, b Event) int {
	const timeRounding, gainRounding = 4e-15, 1e-12
	if a.Warp == b.Warp && math.Abs(a.Time-b.Time) <= timeRounding*math.Abs(a.Time) && math.Abs(a.Gain-b.Gain) <= gainRounding {
		return 0
	}
	return cmp.Or(cmp.Compare(a.Time, b.Time), 1)
}

// follow returns where each of the old items is among the present ones. Both are in order.
func follow[T Member | Event](places []int32, old, present []T, compare func(a, b T) int) []int32 {
	places = places[:0]
	next := 0
	for _, item := range old {
		for next < len(present) && compare(present[next], item) < 0 {
			next++
		}
		if next < len(present) && compare(present[next], item) == 0 {
			places = append(places, int32(next))
			next++
		} else {
			places = append(places, gone)
		}
	}
	return places
}

// eachNewcomer visits the indices below count that are not among the ascending places.
func eachNewcomer(places []int32, count int, visit func(index int)) {
	for index := range count {
		for len(places) > 0 && int(places[0]) < index {
			places = places[1:]
		}
		if len(places) == 0 || int(places[0]) != index {
			visit(index)
		}
	}
}
