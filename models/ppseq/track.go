package ppseq

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// negligible is the fraction of a neuron's background rate below which an
// event's contribution is left out of its intensity.
const negligible = 1e-10

// A track is the events of one type, in time order.
type track struct {
	pulses                      []vec.Pulse
	minWarp, maxWarp, maxHeight float64
}

// layTracks sorts events into a track for each type, reusing the memory of tracks.
func layTracks(tracks []track, events []Event, types int) []track {
	tracks = vec.Resize(tracks, types)
	for r := range tracks {
		tracks[r] = track{pulses: tracks[r].pulses[:0], minWarp: math.Inf(1), maxWarp: math.Inf(-1)}
	}
	for i, e := range events {
		t := &tracks[e.Type]
		t.pulses = append(t.pulses, vec.Pulse{Time: e.Time, Speed: 1 / e.Warp, Height: e.Amplitude / math.Abs(e.Warp), Index: i})
		t.minWarp, t.maxWarp = min(t.minWarp, e.Warp), max(t.maxWarp, e.Warp)
		t.maxHeight = max(t.maxHeight, e.Amplitude/math.Abs(e.Warp))
	}
	for _, t := range tracks {
		slices.SortFunc(t.pulses, func(a, b vec.Pulse) int { return cmp.Compare(a.Time, b.Time) })
	}
	return tracks
}

// train returns a neuron's response to the track's events, cut off where it
// falls below floor. It reports false if it is below floor everywhere.
func (t *track) train(resp Response, floor float64) (train vec.Train, matters bool) {
	radius := resp.Width() * sigmasDownTo(floor/(resp.peak()*t.maxHeight))
	lags := interval{resp.Offset - radius, resp.Offset + radius}
	a, b := lags.warped(t.minWarp), lags.warped(t.maxWarp)
	return vec.Train{
		Offset: resp.Offset, Peak: resp.peak(), HalfPrecision: 0.5 / resp.Variance, Lo: min(a.lo, b.lo), Hi: max(a.hi, b.hi),
	}, radius > 0
}

// addRates adds a neuron's response to the track to its rates at the given times.
func (t *track) addRates(resp Response, floor float64, times, rates []float64) {
	if train, matters := t.train(resp, floor); matters {
		vec.AddTrain(&train, t.pulses, times, rates)
	}
}

// causes lists what could have caused each spike of one neuron, in time order.
type causes struct {
	tracks  []track
	trains  []vec.Train
	next    []int // by type: the first pulse that is not over
	parents []int32
	rates   []float64
}

// reset prepares for another neuron, whose responses must then be set.
func (c *causes) reset(tracks []track) {
	c.tracks, c.trains, c.next = tracks, vec.Resize(c.trains, len(tracks)), vec.Resize(c.next, len(tracks))
}

func (c *causes) setResponse(r int, resp Response, floor float64) {
	train, matters := c.tracks[r].train(resp, floor)
	c.trains[r], c.next[r] = train, 0
	if !matters {
		c.next[r] = len(c.tracks[r].pulses)
	}
}

// at returns the possible parents of a spike, 0 for the background and otherwise
// 1 + an event's index, with their intensities. Times must not go back.
func (c *causes) at(time, background float64) (parents []int32, rates []float64) {
	parents, rates = c.parents[:0], c.rates[:0]
	parents, rates = append(parents, 0), append(rates, background)
	for r := range c.tracks {
		train, pulses := &c.trains[r], c.tracks[r].pulses
		c.next[r] = train.Skip(pulses, c.next[r], time)
		for k := c.next[r]; k < len(pulses) && pulses[k].Time <= time-train.Lo; k++ {
			parents, rates = append(parents, int32(1+pulses[k].Index)), append(rates, train.At(&pulses[k], time))
		}
	}
	c.parents, c.rates = parents, rates
	return parents, rates
}
