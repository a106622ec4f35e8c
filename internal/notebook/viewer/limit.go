package viewer

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/notebook/envelope"
	"github.com/spikebook/spikebook/models"
)

// A cut is the part of a scene that a page holds. A timeline keeps every spike of one stretch of
// time, since a thinned raster would mislead. A map keeps every so many points.
type cut struct {
	held    models.Epoch
	tracks  []Track
	thinned bool // some signal is
	stride  int
}

var errNoRoom = errors.New("no part of the scene fits")

const (
	// More spikes or points than this to a byte are not tried, which spares packing a huge recording.
	mostItemsToAByte = 4
	// When a page is too large, its signals are first thinned to this many samples a byte, in all.
	samplesToAByte = 0.1
	// Each further try aims this far below the limit.
	aim = 0.95
)

// fitted returns the attributes of as much of the scene as takes at most the given bytes.
func (p Page) fitted(room int, alone bool) (string, error) {
	items := p.Scene.items()
	if p.Limit == 0 {
		return p.attributes(p.cut(items, math.MaxInt), alone)
	}
	if room <= 0 {
		return "", errNoRoom
	}
	kept, samples := min(items, mostItemsToAByte*room), math.MaxInt
	for {
		c := p.cut(kept, samples)
		attributes, err := p.attributes(c, alone)
		if err != nil || len(attributes) <= room {
			return attributes, err
		}
		if samples == math.MaxInt {
			samples = int(samplesToAByte * float64(room))
			if p.cut(kept, samples).thinned {
				continue
			}
		}
		kept = int(aim * float64(kept) * float64(room) / float64(len(attributes)))
		if kept == 0 {
			return "", errNoRoom
		}
	}
}

// items is the number of spikes or points.
func (s Scene) items() int {
	if s.Map != nil {
		return s.Map.points()
	}
	return s.Timeline.Spikes.Len()
}

// cut keeps about so many spikes or points, and at most about so many samples of the signals.
func (p Page) cut(kept, samples int) cut {
	if m := p.Scene.Map; m != nil {
		return cut{stride: (m.points()-1)/kept + 1}
	}
	t := p.Scene.Timeline
	c := cut{held: t.stretch(p.State.Window.From, kept)}
	for _, track := range t.Tracks {
		track = track.within(c.held)
		if share := samples / len(t.Tracks); !track.Modelled && len(track.Time) > share {
			track = track.thinned(share)
			c.thinned = true
		}
		c.tracks = append(c.tracks, track)
	}
	return c
}

// stretch returns the time that so many spikes take, from the given time on, or else up to the end.
func (t *Timeline) stretch(from float64, spikes int) models.Epoch {
	whole, times := t.span(), t.Spikes.Time
	held := models.Epoch{Start: whole.From, Stop: whole.To}
	first, _ := slices.BinarySearch(times, from)
	if first+spikes < len(times) {
		held = models.Epoch{Start: max(from, whole.From), Stop: times[first+spikes]}
	} else if spikes < len(times) {
		held.Start = times[len(times)-spikes]
	}
	if t.BinWidth > 0 && spikes < len(times) {
		held.Start = whole.From + math.Floor((held.Start-whole.From)/t.BinWidth)*t.BinWidth
		held.Stop = whole.From + math.Ceil((held.Stop-whole.From)/t.BinWidth)*t.BinWidth
	}
	return held
}

func (t Track) thinned(samples int) Track {
	stretch := 2 * (t.Time[len(t.Time)-1] - t.Time[0]) / float64(max(samples, 2))
	whole := t
	t.Time, t.Values = nil, nil
	for _, i := range envelope.Indices(whole.Time, whole.Values, stretch) {
		t.Time = append(t.Time, whole.Time[i])
		t.Values = append(t.Values, whole.Values[i])
	}
	return t
}

func (p Page) allowance() string {
	return fmt.Sprintf("the %g MB that it may take in %s", float64(p.Limit)/1e6, p.Place)
}

// notes say what a cut leaves out, and how to see it.
func (p Page) notes(c cut) (notes []string) {
	if m := p.Scene.Map; m != nil && c.stride > 1 {
		notes = append(notes, fmt.Sprintf("This viewer holds 1 in %d of the %s, to stay within %s.",
			c.stride, display.Count(m.points(), m.Noun), p.allowance()))
	}
	if t := p.Scene.Timeline; t != nil && c.held != (models.Epoch{Start: t.span().From, Stop: t.span().To}) {
		from, to := t.Spikes.Between(c.held.Start, c.held.Stop)
		notes = append(notes, fmt.Sprintf("This viewer holds only %s to %s s, of %s to %s s, "+
			"to stay within %s. It leaves out %s of %s.",
			display.Number(c.held.Start), display.Number(c.held.Stop), display.Number(t.Spikes.Start),
			display.Number(t.Spikes.Stop),
			p.allowance(), display.Thousands(t.Spikes.Len()-(to-from)), display.Count(t.Spikes.Len(), "spike")))
	}
	if c.thinned {
		notes = append(notes, fmt.Sprintf("Signals are thinned to their peaks, to stay within %s.", p.allowance()))
	}
	if notes != nil {
		notes = append(notes, p.Advice)
	}
	return notes
}
