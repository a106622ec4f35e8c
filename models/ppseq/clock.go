package ppseq

import (
	"slices"
	"sort"

	"github.com/spikebook/spikebook/models"
)

// A clock is the sampler's, on which long gaps are cut short to save work in them. The zero value is the recording's.
type clock struct {
	epochs  []models.Epoch // on the recording's clock
	borders []float64      // the middle of each gap, on the sampler's clock
	shifts  []float64      // by epoch: the recording's clock less the sampler's
}

// newClock leaves each gap at most the given length.
func newClock(epochs []models.Epoch, gap float64) clock {
	c := clock{epochs: epochs, shifts: []float64{0}}
	for i, e := range epochs[1:] {
		kept := min(e.Start-epochs[i].Stop, gap)
		end := epochs[i].Stop - c.shifts[i]
		c.borders = append(c.borders, end+kept/2)
		c.shifts = append(c.shifts, e.Start-end-kept)
	}
	return c
}

// restore moves events to the recording's clock, each with its nearest epoch.
func (c clock) restore(events []Event) {
	for k := 0; c.shifts != nil && k < len(events); k++ {
		events[k].Time += c.shifts[sort.SearchFloat64s(c.borders, events[k].Time)]
	}
}

// shiftAt takes a time in an epoch, on the recording's clock.
func (c clock) shiftAt(time float64) float64 {
	if c.shifts == nil {
		return 0
	}
	return c.shifts[len(c.epochs)-max(len(models.After(c.epochs, time)), 1)]
}

func (c clock) moveSpikes(spikes models.Spikes) models.Spikes {
	spikes.Time = slices.Clone(spikes.Time)
	for i, t := range spikes.Time {
		spikes.Time[i] -= c.shiftAt(t)
		if i > 0 {
			spikes.Time[i] = max(spikes.Time[i], spikes.Time[i-1]) // against rounding, where a gap is closed
		}
	}
	return spikes
}

func (c clock) moveEpochs(epochs []models.Epoch) []models.Epoch {
	moved := slices.Clone(epochs)
	for i, e := range moved {
		shift := c.shiftAt((e.Start + e.Stop) / 2)
		moved[i] = models.Epoch{Start: e.Start - shift, Stop: e.Stop - shift}
	}
	return moved
}
