package ppseq

import (
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

const (
	// longestRun is the most consecutive spikes that share a list of near events.
	longestRun = 64
	// farTries is the number of rejections after which weighing every event is the cheaper way.
	farTries = 4
	// far is the option that stands for all the far events.
	far = nsp.Undecided
)

// screen is the inner loop of the Gibbs step. An event is far from a run of spikes if it has none of
// them, and they all lie outside its type's core. Far events' weights are only bounded, and a draw
// within the bound is settled by rejection. Near ones are packed by type, eight to an octet, and weighed
// in single precision; a draw that rounding could have changed is placed again in double precision.
type screen struct {
	*kernel
	runLength int         // at most longestRun
	origin    float64     // the middle of the run, from which its times are measured
	queries   []vec.Query // by spike of the run
	uniforms  []float64   // the queries', unrounded, so that rounding never decides how much of the stream is used
	octets    []vec.Octet
	options   []int32 // in the order of vec.Pick
	free      []uint  // by type: the next lane to fill, as OctetLanes × its octet + its lane
	seats     []seat  // by slot
	hasRun    []bool  // by slot: whether it has a spike of the run
	weights   []float64

	nearMass, farMass float64
	farSlots          []int32
	farMasses         []float64 // their running sum

	// Spikes that join or leave the background or a guest change these, which saves unpredictable branches.
	spareSlot  nsp.Slot[cluster]
	spareOctet vec.Octet
	_          [64]byte // keeps two threads' screens off one cache line
}

// A seat is what changes when a spike joins or leaves a near event.
type seat struct {
	slot      *nsp.Slot[cluster]
	octet     *vec.Octet
	lane      uint
	invSquare float64 // 1/ω²
}

// timeOf returns the mean of an event's time from an origin, and its variance, as a Gibbs step sees them.
func timeOf(slot *nsp.Slot[cluster], origin float64) (mean, variance float64) {
	if slot.Guest {
		return slot.Params.Time - origin, 0
	}
	variance = 1 / slot.Params.precision
	return slot.Params.Time - origin + slot.Params.potential*variance, variance
}

func (s *screen) Reassign(slots []nsp.Slot[cluster], parents []int32, from, to int, prior nsp.Weights, rng *nsp.Rand) (int, int32) {
	for from < to {
		end := s.focus(slots, parents, from, min(from+s.runLength, to))
		s.ask(parents, from, end, prior, rng)
		for spike := from; ; spike++ {
			spike += vec.Pick(s.queries[spike-from:], s.octets, s.rough, s.options)
			if spike == end {
				break
			}
			q := &s.queries[spike-from]
			if q.Choice == vec.Unsure {
				s.weighOptions(slots, spike, q.Own, prior)
				q.Choice = s.optionAt(s.uniforms[spike-from])
			}
			if q.Choice == far {
				var isFar bool
				q.Choice, isFar = s.settleFar(slots, spike, q.Own, prior, rng)
				if isFar {
					return spike, q.Choice
				}
			}
			// A spike beyond its own event's limits finds it without a seat.
			if own := s.seats[q.Own].slot; q.Choice == nsp.NewCluster || own == nil || own.Size == 1 {
				return spike, q.Choice
			}
			if q.Choice != q.Own {
				s.move(spike, q, prior)
				parents[spike] = q.Choice
			}
		}
		from = end
	}
	return to, 0
}

// move is Remove and Add for near events, and keeps their lanes in step.
func (s *screen) move(spike int, q *vec.Query, prior nsp.Weights) {
	time, responses := s.data.Time[spike], s.responses[q.Bells:]
	for k, change := q.Own, int32(-1); change <= 1; k, change = q.Choice, change+2 {
		seat := &s.seats[k]
		slot, o, lane := seat.slot, seat.octet, seat.lane%vec.OctetLanes
		c := &slot.Params
		resp := &responses[c.Type]
		part := -float64(change) * resp.Precision * seat.invSquare
		c.precision = remaining(c.precision, part)
		c.potential -= part * (time - c.Time - c.Warp*resp.Offset)
		variance := 1 / c.precision
		o.Mean[lane], o.Blur[lane] = float32(c.Time-s.origin+c.potential*variance), float32(variance)
		slot.Resize(change, prior)
		o.Mass[lane], o.OwnMass[lane] = float32(slot.Mass), float32(slot.OwnMass*seat.invSquare)
	}
}
