package ppseq

import (
	"math"

	"github.com/spikebook/spikebook/internal/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// screen is the inner loop of the Gibbs step. An event is far from a run of
// spikes if they all lie outside its type's core. Near events are packed by
// type, four to a quad.
type screen struct {
	*kernel
	quads   []vec.Quad
	laneOf  []int   // by slot: Lanes × its quad + its lane
	choices []int32 // in the order of vec.Pick, and then nsp.Far
	free    []int   // by type: the next lane to fill, as in laneOf
	farMass float64
	query   vec.Query
	_       [64]byte // keeps two threads' screens off one cache line
}

// timeOf returns the mean and variance of an event's time, as a Gibbs step sees it.
func timeOf(slot *nsp.Slot[cluster]) (mean, variance float64) {
	if slot.Guest {
		return slot.Params.Time, 0
	}
	variance = 1 / slot.Params.precision
	return slot.Params.Time + slot.Params.potential*variance, variance
}

func (s *screen) Focus(slots []nsp.Slot[cluster], from, to int, near []bool) {
	s.quads, s.farMass = s.quads[:0], 0
	s.laneOf, s.free = vec.Resize(s.laneOf, len(slots)), vec.Resize(s.free, s.types)
	clear(s.free)
	start, stop := s.data.Time[from], s.data.Time[to-1]
	for k := range slots {
		slot := &slots[k]
		if int(slot.To) <= from || int(slot.From) >= to {
			continue
		}
		extent, warp := &s.extents[slot.Params.Type], slot.Params.Warp
		mean, variance := timeOf(slot)
		core := extent.core.warped(warp)
		outside := stop-mean < core.lo || start-mean > core.hi
		if outside && variance <= warp*warp*extent.blur {
			s.farMass += slot.Mass / math.Abs(warp)
		} else {
			near[k] = true
			s.pack(int32(k), slot)
		}
	}
	s.choices = s.choices[:0]
	for lane := range vec.Lanes {
		for q := range s.quads {
			s.choices = append(s.choices, int32(s.quads[q].ID[lane]))
		}
	}
	s.choices = append(s.choices, nsp.Far)
}

func (s *screen) pack(k int32, slot *nsp.Slot[cluster]) {
	free := &s.free[slot.Params.Type]
	if *free%vec.Lanes == 0 {
		*free = vec.Lanes * len(s.quads)
		s.quads = append(s.quads, vec.Quad{Bell: int(slot.Params.Type), Stretch: [vec.Lanes]float64{1, 1, 1, 1}})
	}
	quad, lane := &s.quads[*free/vec.Lanes], *free%vec.Lanes
	quad.ID[lane], quad.Stretch[lane] = float64(k), slot.Params.Warp
	quad.From[lane], quad.To[lane] = float64(slot.From), float64(slot.To)
	s.laneOf[k] = *free
	*free++
	s.Update(k, slot)
}

func (s *screen) Update(k int32, slot *nsp.Slot[cluster]) {
	at := uint(s.laneOf[k])
	quad, lane := &s.quads[at/vec.Lanes], at%vec.Lanes
	quad.Mean[lane], quad.Blur[lane] = timeOf(slot)
	quad.Mass[lane], quad.OwnMass[lane] = slot.Mass, slot.OwnMass/(slot.Params.Warp*slot.Params.Warp)
}

func (s *screen) Choose(spike int, own int32, newScale, u float64) (choice int32, intoBound float64) {
	n := int(s.data.Neuron[spike])
	terms, q := &s.neurons[n], &s.query
	alone := newScale * terms.alone
	q.Time, q.Index, q.Own = s.data.Time[spike], float64(spike), float64(own)
	q.Uniform, q.Before, q.After = u, terms.background+alone, s.farMass*terms.tail
	choice = s.choices[vec.Pick(q, s.quads, s.responses[n*s.types:][:s.types])]
	if q.Draw <= 0 {
		choice = nsp.NewCluster
	}
	if q.Draw <= -alone {
		choice = 0
	}
	return choice, max(q.Draw-q.Total, 0)
}
