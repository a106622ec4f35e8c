package sparse

import (
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A child is a spike that an event caused.
type child struct {
	lag           float64 // from the event
	event, member int32
}

// drawParents draws which event, if any, caused each spike, and the spikes that went unobserved. That uses up the ledger.
func (c *Chain) drawParents() {
	if !c.laid {
		c.lay()
	}
	if !c.listed {
		c.Ledger.relist(&c.State)
	}
	c.laid = false
	clear(c.evoked)
	for r := range c.tallies {
		tally := &c.tallies[r]
		tally.children, tally.fired = tally.children[:0], vec.Zeroed(tally.fired, len(c.State.Types[r].Events))
	}

	laid := &c.Ledger.laid
	for _, claim := range c.claim() {
		link := laid.links[claim/vec.Lanes]
		if cell := &laid.cells[link.Bump]; cell.event != gone {
			c.adopt(cell, c.spikes.quads[link.Quad].Times[claim%vec.Lanes])
		}
	}
	for i := range laid.cells {
		if cell := &laid.cells[i]; cell.partial && cell.event != gone {
			c.impute(cell.place)
		}
	}
}

// claim draws which links of the laid sheet take which of their spikes. The background keeps the rest.
func (c *Chain) claim() []uint32 {
	var dice vec.Dice
	for i := range dice {
		for lane := range dice[i] {
			dice[i][lane] = c.rng.Uint64()
		}
	}
	linked := c.Ledger.laid.from(c.Ledger, 0)
	c.claims = linked.Claim(&dice, c.claims)
	return c.claims
}

func (c *Chain) adopt(cell *cell, time float64) {
	tally := &c.tallies[cell.kind]
	tally.children = append(tally.children, child{time - c.State.Types[cell.kind].Events[cell.event].Time, cell.event, cell.member})
	tally.fired[cell.event] = true
	c.evoked[cell.neuron]++
}

// impute adds the spikes that an event caused while a member was unobserved.
func (c *Chain) impute(p place) {
	t, tally := &c.State.Types[p.kind], &c.tallies[p.kind]
	m, e := t.Members[p.member], t.Events[p.event]
	centre, width := e.Peak(m)
	observed := models.After(c.spikes.trains[m.Neuron].Observed, centre-trains.Reach*width)
	for range c.rng.Poisson(e.Gain * m.Weight) {
		time, next := centre+width*c.rng.Normal(), 0
		for next < len(observed) && observed[next].Stop < time {
			next++
		}
		if next == len(observed) || time < observed[next].Start {
			tally.children = append(tally.children, child{time - e.Time, p.event, p.member})
		}
	}
}
