package sparse

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/models/ppseq/internal/template"
)

// A Leash keeps the lags that a type's members cover within a range about the offset of one of them, its anchor.
// A bound on their span alone would let one end grow at the cost of the other, and chains would stick at either.
// The zero value allows any lags. Its fields are stored, and keep their names.
type Leash struct {
	Anchor      int // a neuron, which is always a member
	First, Last float64
}

func (l Leash) isSet() bool { return l.First < l.Last }

// Tightened returns a leash that allows no more than this one, and no more than some room beyond what a template covers.
// A first leash is anchored to the member that keeps time best.
func (l Leash) Tightened(t template.Template, room float64) Leash {
	if !l.isSet() {
		sharpness := func(m Member) float64 { return m.Weight / m.Width }
		anchor := slices.MaxFunc(t.Members, func(a, b Member) int { return cmp.Compare(sharpness(a), sharpness(b)) })
		l = Leash{Anchor: anchor.Neuron, First: math.Inf(-1), Last: math.Inf(1)}
	}
	at, isMember := indexOf(t.Members, l.Anchor)
	if !isMember {
		return Leash{}.Tightened(t, room)
	}
	first, last := t.Covers()
	l.First = max(l.First, first-room-t.Members[at].Offset)
	l.Last = min(l.Last, last+room-t.Members[at].Offset)
	return l
}

// holds reports whether a neuron may not leave the type.
func (l Leash) holds(neuron int) bool { return l.isSet() && neuron == l.Anchor }

// A lagRange holds times from an event.
type lagRange struct{ first, last float64 }

func (r lagRange) holds(m Member) bool {
	first, last := m.Covers()
	return r.first <= first && last <= r.last
}

// room returns the lags that the members may cover while the anchor stays where it is.
func (l Leash) room(members []Member) lagRange {
	if !l.isSet() {
		return lagRange{math.Inf(-1), math.Inf(1)}
	}
	at, _ := indexOf(members, l.Anchor)
	return l.about(members[at])
}

func (l Leash) about(anchor Member) lagRange {
	return lagRange{anchor.Offset + l.First, anchor.Offset + l.Last}
}

// allows reports whether a neuron may have a new response beside the other members.
func (l Leash) allows(m Member, members []Member) bool {
	if !l.holds(m.Neuron) {
		return l.room(members).holds(m)
	}
	room := l.about(m)
	return room.holds(m) && !slices.ContainsFunc(members, func(other Member) bool { return other.Neuron != m.Neuron && !room.holds(other) })
}

// drawIn narrows and moves the members that reach too far. The anchor keeps its offset.
func (l Leash) drawIn(members []Member) {
	const inside = 1 - 1e-9
	room := l.room(members)
	for i, m := range members {
		if room.holds(m) {
			continue
		}
		if l.holds(m.Neuron) {
			members[i].Width = inside * min(-l.First, l.Last) / 2
			continue
		}
		m.Width = min(m.Width, inside*inside*(l.Last-l.First)/4)
		reach := 2 * m.Width / inside
		m.Offset = min(max(m.Offset, room.first+reach), room.last-reach)
		members[i] = m
	}
}

// indexOf returns a neuron's place among the members, or the one that it would take.
func indexOf(members []Member, neuron int) (index int, isMember bool) {
	return slices.BinarySearchFunc(members, neuron, func(m Member, n int) int { return cmp.Compare(m.Neuron, n) })
}
