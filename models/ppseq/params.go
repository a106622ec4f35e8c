package ppseq

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/models/nsp"
)

// A Response is how one neuron takes part in one type of sequence.
type Response struct {
	Weight   float64 // a, the neuron's share of an event's spikes
	Offset   float64 // b, seconds from the event to the neuron's peak
	Variance float64 // c, the square of the peak's width
}

// Width returns the standard deviation of the response, in seconds.
func (r Response) Width() float64 { return math.Sqrt(r.Variance) }

// peak is the response's highest density.
func (r Response) peak() float64 { return r.Weight * invSqrt2Pi / r.Width() }

// Params are the global parameters, Θ.
type Params struct {
	Background []float64    // λ∅, spikes a second, by neuron
	TypeShare  []float64    // π, by type
	Responses  [][]Response // by type, then neuron
	EventPrior nsp.Prior    // if it is learned; otherwise zero
}

func newParams(types, neurons int) Params {
	p := Params{Background: make([]float64, neurons), TypeShare: make([]float64, types)}
	for range types {
		p.Responses = append(p.Responses, make([]Response, neurons))
	}
	return p
}

func (p Params) clone() Params {
	c := Params{Background: slices.Clone(p.Background), TypeShare: slices.Clone(p.TypeShare), EventPrior: p.EventPrior}
	for _, responses := range p.Responses {
		c.Responses = append(c.Responses, slices.Clone(responses))
	}
	return c
}

func (p Params) backgroundRate() (total float64) {
	for _, rate := range p.Background {
		total += rate
	}
	return total
}

// An Event is one occurrence of a sequence.
type Event struct {
	Type      int     // r, from 0
	Time      float64 // τ
	Amplitude float64 // A, the expected number of spikes
	Warp      float64 // ω: 1 for no warp, and negative for an event that runs backwards
}

// A Draw is one posterior sample, without the spikes' parents.
type Draw struct {
	Params Params
	Events []Event // those with at least one spike
}

// cluster is an event's parameters and statistics in the partition sampler.
// Type and Warp are its mark; its time is integrated out in Gibbs steps.
type cluster struct {
	Type int32
	Warp float64
	Time float64

	// The time given the members is normal, with precision Σ 1/(ω²c) and mean
	// Time + potential/precision. Centring on Time avoids cancellation on late clocks.
	precision, potential float64
}

// state is everything that one sweep passes to the next.
type state struct {
	Params    Params
	Partition nsp.Partition[cluster]
}

func (s *state) clone() *state {
	return &state{s.Params.clone(), nsp.Partition[cluster]{
		Parent: slices.Clone(s.Partition.Parent), Clusters: slices.Clone(s.Partition.Clusters),
	}}
}

// appendEvents appends the state's events to events.
func (s *state) appendEvents(events []Event) []Event {
	for _, c := range s.Partition.Clusters {
		events = append(events, Event{int(c.Params.Type), c.Params.Time, c.Amplitude, c.Params.Warp})
	}
	return events
}

func (s *state) draw() Draw {
	return Draw{s.Params.clone(), s.appendEvents(make([]Event, 0, len(s.Partition.Clusters)))}
}

func (s *state) clusteredSpikes() (total int) {
	for _, c := range s.Partition.Clusters {
		total += int(c.Size)
	}
	return total
}
