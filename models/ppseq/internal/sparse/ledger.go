package sparse

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/vec"
	"github.com/spikebook/spikebook/models/ppseq/internal/history"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// Spikes are trains and their background, which chains share.
type Spikes struct {
	trains   []trains.Train
	invBase  trains.Values
	expected []float64 // by neuron: the background's integral
	logBase  []float64 // by neuron: the sum of its logarithms at the spikes
}

// NewSpikes joins trains with their background.
func NewSpikes(set *trains.Set, background history.Rates) *Spikes {
	s := &Spikes{trains: set.Trains, invBase: set.NewValues(), expected: background.Expected}
	for n, rates := range background.AtSpikes {
		s.logBase = append(s.logBase, vec.SumLog(rates))
		for i, rate := range rates {
			s.invBase[n][i] = 1 / rate
		}
	}
	return s
}

// A Ledger holds a state's evoked rate at each spike, as a multiple of the background there.
type Ledger struct {
	*Spikes
	factors []float64
	excess  trains.Values // nil for a neuron that has never had any
	written [][]float64   // the parts of excess that may not be 0

	cells []cell    // of the last Lay
	links []float64 // the cells' parts of excess, one cell after another

	journal  []entry
	byNeuron []float64
}

// A cell is the spikes of one member within reach of one event.
type cell struct {
	from, to int32
	complete bool // the neuron was observed throughout
}

// An entry is a value to put back if a proposal is rejected.
type entry struct {
	place *float64
	was   float64
}

// NewLedger returns one that is empty.
func NewLedger(s *Spikes) *Ledger {
	return &Ledger{Spikes: s, excess: make(trains.Values, len(s.trains)), byNeuron: make([]float64, len(s.trains))}
}

func (l *Ledger) excessOf(n int) []float64 {
	if l.excess[n] == nil {
		l.excess[n] = make([]float64, len(l.trains[n].Times))
	}
	return l.excess[n]
}

// A bell is one member's response to one event.
type bell struct{ centre, width, height, halfPrecision float64 }

func newBell(m Member, e Event) bell {
	centre, width := e.Peak(m)
	speed := 1 / width
	return bell{centre, width, e.Gain * m.Weight * template.InvSqrt2Pi * speed, speed * speed / 2}
}

func (b *bell) at(time float64) float64 {
	return b.height * vec.Decay((time-b.centre)*(time-b.centre)*b.halfPrecision)
}

// reach returns the spikes [from, to) that the bell covers.
func (b *bell) reach(train *trains.Train) (from, to int) {
	from = train.From(b.centre - trains.Reach*b.width)
	stop := b.centre + trains.Reach*b.width
	if from == len(train.Times) || train.Times[from] >= stop {
		return from, from
	}
	return from, train.From(stop)
}

// Lay fills the ledger for a state.
func (l *Ledger) Lay(s *State) {
	for _, part := range l.written {
		clear(part)
	}
	l.factors, l.written, l.cells, l.links = s.Factors, l.written[:0], l.cells[:0], l.links[:0]
	for r := range s.Types {
		for _, m := range s.Types[r].Members {
			l.layMember(m, s.Types[r].Events)
		}
	}
}

// layMember finds all its cells before it reads their spikes, so that the look-ups wait for memory together.
func (l *Ledger) layMember(m Member, events []Event) {
	train, invBase, excess := &l.trains[m.Neuron], l.invBase[m.Neuron], l.excessOf(m.Neuron)
	firstCell, firstLink, links := len(l.cells), len(l.links), 0
	for _, e := range events {
		centre, width := e.Peak(m)
		start, stop := centre-trains.Reach*width, centre+trains.Reach*width
		from, to := train.From(start), train.From(stop)
		l.cells = append(l.cells, cell{int32(from), int32(to), train.Sees(start, stop)})
		links += to - from
	}
	l.links = slices.Grow(l.links, links)[:firstLink+links]

	cells, rest := l.cells[firstCell:], l.links[firstLink:]
	for k, c := range cells {
		centre, width := events[k].Peak(m)
		halfPrecision, times := 0.5/(width*width), train.Times[c.from:c.to]
		for i, time := range times {
			rest[i] = -(time - centre) * (time - centre) * halfPrecision
		}
		rest = rest[len(times):]
	}
	rest = l.links[firstLink:]
	vec.Exp(rest)
	for k, c := range cells {
		if c.from == c.to {
			continue
		}
		height, own := newBell(m, events[k]).height, excess[c.from:c.to]
		for i, scale := range invBase[c.from:c.to] {
			rest[i] *= height * scale
			own[i] += rest[i]
		}
		rest = rest[len(own):]
		l.written = append(l.written, own)
	}
}

// LogLikelihoods returns each neuron's, for the state that was last laid. They are valid until the next call.
func (l *Ledger) LogLikelihoods(s *State) []float64 {
	for n, factor := range s.Factors {
		l.byNeuron[n] = l.logBase[n] + float64(len(l.trains[n].Times))*math.Log(factor) - factor*l.expected[n]
	}
	cells := l.cells
	for r := range s.Types {
		events := s.Types[r].Events
		for _, m := range s.Types[r].Members {
			l.byNeuron[m.Neuron] += l.memberGain(m, events, cells[:len(events)])
			cells = cells[len(events):]
		}
	}
	for _, part := range l.written {
		for i, value := range part {
			part[i] = math.Abs(value)
		}
	}
	return l.byNeuron
}

// memberGain returns what a member's cells add to the log-likelihood. It marks each spike that it has
// counted by a negative excess, since cells overlap.
func (l *Ledger) memberGain(m Member, events []Event, cells []cell) (gain float64) {
	excess, scale, product := l.excess[m.Neuron], 1/l.factors[m.Neuron], vec.NewLogProduct()
	for k, c := range cells {
		mass := 1.0
		if !c.complete {
			mass = l.trains[m.Neuron].Mass(events[k].Peak(m))
		}
		gain -= events[k].Gain * m.Weight * mass
		for i, value := range excess[c.from:c.to] {
			if value > 0 {
				product.Times(1 + value*scale)
				excess[int(c.from)+i] = -value
			}
		}
	}
	return gain + product.Log()
}

// change adds a member's response to events, or takes it away if sign is −1, and returns the change in
// the log-likelihood. Either keep or undo must follow.
func (l *Ledger) change(members []Member, events []Event, sign float64) (gain float64) {
	product := vec.NewLogProduct()
	for _, m := range members {
		train, invBase, factor := &l.trains[m.Neuron], l.invBase[m.Neuron], l.factors[m.Neuron]
		for _, e := range events {
			b := newBell(m, e)
			gain -= sign * e.Gain * m.Weight * train.Mass(b.centre, b.width)
			from, to := b.reach(train)
			if from == to {
				continue
			}
			excess := l.excessOf(m.Neuron)
			if sign > 0 {
				l.written = append(l.written, excess[from:to])
			}
			for i := from; i < to; i++ {
				was := excess[i]
				excess[i] = max(was+sign*b.at(train.Times[i])*invBase[i], 0)
				product.Times((factor + excess[i]) / (factor + was))
				l.journal = append(l.journal, entry{&excess[i], was})
			}
		}
	}
	return gain + product.Log()
}

func (l *Ledger) keep() { l.journal = l.journal[:0] }

func (l *Ledger) undo() {
	for i := len(l.journal) - 1; i >= 0; i-- {
		*l.journal[i].place = l.journal[i].was
	}
	l.keep()
}

// appendRatios appends what an event of gain 1 would add to each spike's rate, as a multiple of the rate
// without the event, and returns its expected number of observed spikes. If the event is in the ledger,
// present is its gain, and otherwise 0.
func (l *Ledger) appendRatios(ratios []float64, members []Member, e Event, present float64) (_ []float64, exposure float64) {
	e.Gain = 1
	for _, m := range members {
		train, invBase, excess := &l.trains[m.Neuron], l.invBase[m.Neuron], l.excessOf(m.Neuron)
		b, factor := newBell(m, e), l.factors[m.Neuron]
		exposure += m.Weight * train.Mass(b.centre, b.width)
		from, to := b.reach(train)
		for i := from; i < to; i++ {
			link := b.at(train.Times[i]) * invBase[i]
			ratios = append(ratios, link/(factor+max(excess[i]-present*link, 0)))
		}
	}
	return ratios, exposure
}
