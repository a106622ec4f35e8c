package behaviour

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq"
)

const (
	// A template's members are the heaviest neurons, which together hold this share of its weight.
	// The offsets of the others are little more than their prior.
	memberShare = 0.95
	// A template reaches this many widths beyond its members' offsets.
	reachInWidths = 2
)

// A Template is one type of sequence.
type Template struct {
	Responses []ppseq.ResponseSummary // by neuron
	Members   []int                   // in order of offset
	Reach     models.Epoch            // from an unwarped event's time
}

// NewTemplate describes a type, counted from 0.
func NewTemplate(p *ppseq.Posterior, sequenceType int) Template {
	var (
		t         Template
		lightness []float64
		total     float64
	)
	for _, neuron := range p.Neurons {
		response := neuron.Responses[sequenceType]
		t.Responses = append(t.Responses, response)
		lightness = append(lightness, -response.Weight.Value)
		total += response.Weight.Value
	}
	offsets, held := slices.Repeat([]float64{math.NaN()}, len(p.Neurons)), 0.0
	var members int
	var widths []float64
	for _, n := range Order(lightness) {
		offsets[n] = t.Responses[n].Offset.Value
		widths = append(widths, t.Responses[n].Width.Value)
		held += t.Responses[n].Weight.Value
		members++
		if held >= memberShare*total {
			break
		}
	}
	t.Members = Order(offsets)[:members]
	slices.Sort(widths)
	margin := reachInWidths * widths[len(widths)/2]
	t.Reach = models.Epoch{Start: offsets[t.Members[0]] - margin, Stop: offsets[t.Members[members-1]] + margin}
	return t
}

// Order returns every neuron: the members by offset, and then the others.
func (t Template) Order() []int {
	offsets := slices.Repeat([]float64{math.NaN()}, len(t.Responses))
	for _, n := range t.Members {
		offsets[n] = t.Responses[n].Offset.Value
	}
	return Order(offsets)
}

// Extent returns the time that an event of this type takes up.
func (t Template) Extent(event ppseq.EventSummary) models.Epoch {
	first := event.Time.Value + event.Warp.Value*t.Reach.Start
	last := event.Time.Value + event.Warp.Value*t.Reach.Stop
	return models.Epoch{Start: min(first, last), Stop: max(first, last)}
}

// Density returns a neuron's share of an event's spikes a second, at a lag from an unwarped event.
func (t Template) Density(neuron int, lag float64) float64 {
	r := t.Responses[neuron]
	z := (lag - r.Offset.Value) / r.Width.Value
	return r.Weight.Value * math.Exp(-z*z/2) / (r.Width.Value * math.Sqrt(2*math.Pi))
}

// An AlignedSpike is a spike of a member during an event.
type AlignedSpike struct {
	Event, Spike int
	Row          int     // its neuron's place among the members
	Lag          float64 // (spike's time − event's time) / warp
	Attributed   bool    // to this event
}

// Align returns the members' spikes during an event. It includes those that the fit gives to
// another cause, since the attributed ones alone would follow the template whatever the data.
func (t Template) Align(p *ppseq.Posterior, spikes models.Spikes, event int) (aligned []AlignedSpike) {
	e := p.Events[event]
	extent := t.Extent(e)
	from, to := spikes.Between(extent.Start, extent.Stop)
	for i := from; i < to; i++ {
		if row := slices.Index(t.Members, int(spikes.Neuron[i])); row >= 0 {
			aligned = append(aligned, AlignedSpike{
				Event: event, Spike: i, Row: row, Lag: (spikes.Time[i] - e.Time.Value) / e.Warp.Value,
				Attributed: int(p.Spikes.Event[i]) == event+1,
			})
		}
	}
	return aligned
}
