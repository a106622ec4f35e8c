package sparse

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A sheet lists responses to events, and links each to the spikes near it. Most responses reach only
// a few spikes, so the links of all are kept in one list, and loops over it have no branch to mispredict.
type sheet struct {
	cells   []cell
	bumps   []vec.Bump // by cell
	links   []vec.Link
	values  []vec.Quad // by link: the added rate, as a multiple of the background
	spare   []vec.Quad // for each of the links that were made last
	reaches []reach    // of the last cells, which have no links yet
}

// A reach is a range of buckets, and then of the spikes in them.
type reach struct{ from, to int32 }

// A cell is one member's response to one event.
type cell struct {
	neuron           int32
	firstLink, links int32
	partial          bool // some of it may fall in time that the neuron was not observed
	place
}

// A place is where a cell's member and event are in a state.
type place struct{ kind, member, event int32 }

// responses are those of some members to some events.
type responses struct {
	members []Member
	events  []Event
}

func (s *sheet) reset() {
	s.cells, s.bumps = s.cells[:0], s.bumps[:0]
	s.links, s.values = s.links[:0], s.values[:0]
	s.reaches = s.reaches[:0]
}

// list adds a cell for each of the responses, the first of which is at the given place, with its rate times the
// sign. It returns the number of observed spikes that they are expected to cause.
func (s *sheet) list(l *Ledger, listed responses, first place, sign float64) (exposure float64) {
	known, count := len(s.cells), len(listed.members)*len(listed.events)
	s.cells = slices.Grow(s.cells, count)[:known+count]
	s.bumps = slices.Grow(s.bumps, count)[:known+count]
	s.reaches = slices.Grow(s.reaches, count)[:len(s.reaches)+count]
	cells, bumps, reaches := s.cells[known:], s.bumps[known:], s.reaches[len(s.reaches)-count:]
	at := 0
	for i := range listed.members {
		m := &listed.members[i]
		index, floor, weight := &l.indexes[m.Neuron], l.factors[m.Neuron], sign*m.Weight
		for k := range listed.events {
			e, bump, c := &listed.events[k], &bumps[at], &cells[at]
			centre, width := e.Time+e.Warp*m.Offset, math.Abs(e.Warp)*m.Width
			start, stop := centre-trains.Reach*width, centre+trains.Reach*width
			spikes, speed := e.Gain*weight, 1/width
			bump.Centre, bump.HalfPrecision = centre, speed*speed/2
			bump.Height, bump.Floor = spikes*template.InvSqrt2Pi*speed, floor
			reaches[at].from, reaches[at].to = index.bucketOf(start), index.bucketOf(stop)+1

			c.neuron, c.kind = int32(m.Neuron), first.kind
			c.member, c.event = first.member+int32(i), first.event+int32(k)
			c.partial = start < index.seen.Start || stop > index.seen.Stop
			exposure += spikes
			at++
		}
	}
	return exposure - s.unobserved(l, listed, known, first)*sign
}

// unobserved settles which of the cells from the given one on are partial, and returns the spikes that they are expected
// to cause in unobserved time. It is apart from list so that the loop there calls nothing.
func (s *sheet) unobserved(l *Ledger, listed responses, from int, first place) (spikes float64) {
	for index := from; index < len(s.cells); index++ {
		c := &s.cells[index]
		if !c.partial {
			continue
		}
		m, e := listed.members[c.member-first.member], listed.events[c.event-first.event]
		missed := 1 - l.trains[m.Neuron].Mass(e.Peak(m))
		c.partial = missed > 0
		spikes += missed * e.Gain * m.Weight
	}
	return spikes
}

// link makes the links of the cells that lack them, and returns those for a kernel to work on.
func (s *sheet) link(l *Ledger) vec.Linked {
	// Every cell writes this many links at a time, and the next overwrites those that were too many.
	const batch = 4
	known, firstCell := len(s.links), len(s.cells)-len(s.reaches)
	reaches, cells := s.reaches, s.cells[firstCell:]
	// This loop does little else, so that its reads from all over memory overlap.
	buckets := l.firstInBucket
	for i, r := range reaches {
		reaches[i].from, reaches[i].to = buckets[r.from], buckets[r.to]
	}
	links := s.links
	for i, r := range reaches {
		firstQuad, count := quadsOf(r.from, r.to)
		firstLink, bump := len(links), int32(firstCell+i)
		cells[i].firstLink, cells[i].links = int32(firstLink), count
		if cap(links) < firstLink+int(count)+batch {
			links = slices.Grow(links, int(count)+batch)
		}
		for done := int32(0); done == 0 || done < count; done += batch {
			own, quad := (*[batch]vec.Link)(links[firstLink+int(done):cap(links)]), firstQuad+done
			own[0], own[1] = vec.Link{Quad: quad, Bump: bump}, vec.Link{Quad: quad + 1, Bump: bump}
			own[2], own[3] = vec.Link{Quad: quad + 2, Bump: bump}, vec.Link{Quad: quad + 3, Bump: bump}
		}
		links = links[:firstLink+int(count)]
	}
	s.links, s.reaches = links, reaches[:0]
	s.values = slices.Grow(s.values, len(links)-known)[:len(links)]
	s.spare = vec.Resize(s.spare, len(links)-known)
	return s.from(l, known)
}

// from returns the links from the given one on.
func (s *sheet) from(l *Ledger, link int) vec.Linked {
	return vec.Linked{Links: s.links[link:], Bumps: s.bumps, Spikes: l.quads, Excess: l.excess, Values: s.values[link:], Spare: s.spare}
}
