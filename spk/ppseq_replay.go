package spk

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/display"
	"github.com/spikebook/spikebook/internal/random"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq"
)

// Replay begins a search of another recording for this fit's types, which are frozen at
// their estimates and keep their numbers. Neurons are matched by id. Events may run either
// way, at 2.5 to 25 times the speed; Warps and Backward change that.
func (f PPSeqFit) Replay(in Recording) PPSeq {
	if err := f.Err(); err != nil {
		return PPSeq{builder: newBuilder(err)}
	}
	b := in.PPSeq(f.posterior().Types()).Warps(11, 0.04, 0.4).Backward(0.5)
	if b.err != nil {
		return b
	}
	neurons, matched := matchIDs(in.data.IDs, f.result.Recording.IDs)
	if matched < 2 {
		b.fail(fmt.Errorf("replay needs neurons with the same ids, but %s and %s share %d", f.result.Recording.Name, in.data.Name, matched))
		return b
	}
	if unknown, absent := len(neurons)-matched, len(f.result.Recording.IDs)-matched; unknown+absent > 0 {
		b.remarks = append(b.remarks, fmt.Sprintf("Matched %s by id; %d are new and take no part in the frozen types, and %d are missing.",
			display.Count(matched, "neuron"), unknown, absent))
	}
	if f.Partial() {
		b.remarks = append(b.remarks, "The frozen types come from a partial fit.")
	}
	b.config.Frozen = f.posterior().Templates(neurons)
	return b
}

// matchIDs returns each id's index among the known ones, or -1.
func matchIDs(ids, known []string) (indices []int, matched int) {
	place := map[string]int{}
	for n, id := range known {
		place[id] = n + 1
	}
	for _, id := range ids {
		indices, matched = append(indices, place[id]-1), matched+min(place[id], 1)
	}
	return indices, matched
}

// FreeTypes adds types that are learned, after the frozen ones of a Replay. They can
// take up other sequences and bursts that would otherwise pass for replay.
func (b PPSeq) FreeTypes(types int) PPSeq {
	if types < 0 {
		b.fail(fmt.Errorf("the number of free types cannot be %d", types))
	}
	return b.Set("num_sequence_types", len(b.config.Frozen)+types)
}

// A Control compares the clear events of a fit with those of the same fit after shuffling.
type Control struct {
	Events            int     // without shuffling
	Shuffled          []int   // in each shuffle
	FalsePositiveRate float64 // the shuffles' mean number of events an observed second
	// P is the share of all these fits that have at least Events. It cannot be below 1/(1+shuffles).
	P   float64
	err error
}

// ShuffleControl runs the fit, and again with the same priors for each shuffle. For a
// Replay, a shuffle deals each frozen type's offsets to its neurons at random, so that
// bursts still match and order does not, and only events of frozen types count.
// Otherwise it is the recording's Shuffle.
func (b PPSeq) ShuffleControl(shuffles int) (c Control) {
	if shuffles < 1 {
		b.fail(fmt.Errorf("a control needs at least one shuffle, not %d", shuffles))
	}
	fit := b.Fit()
	if c.Events, c.err = fit.controlledEvents(); c.err == nil {
		b.config = fit.result.Draws.Config
	}
	for i := 0; i < shuffles && c.err == nil; i++ {
		shuffled, key, events := b, random.Key(b.seed).Child(i), 0
		if b.config.Frozen == nil {
			shuffled.recording = b.recording.Shuffle(int(key))
		} else {
			shuffled.config.Frozen = ppseq.ShuffleOffsets(b.config.Frozen, uint64(key))
		}
		events, c.err = shuffled.Fit().controlledEvents()
		c.Shuffled = append(c.Shuffled, events)
		c.FalsePositiveRate += float64(events) / float64(shuffles) / models.TotalLength(b.recording.Epochs())
	}
	if c.err != nil {
		return Control{err: c.err}
	}
	asMany := slices.DeleteFunc(slices.Clone(c.Shuffled), func(events int) bool { return events < c.Events })
	c.P = float64(1+len(asMany)) / float64(1+shuffles)
	return c
}

func (f PPSeqFit) controlledEvents() (total int, err error) {
	if f.Partial() {
		return 0, errors.New("the shuffle control was stopped; run it again to resume")
	} else if f.Err() != nil {
		return 0, f.Err()
	}
	for r, events := range f.eventsByType() {
		if frozen := f.result.Draws.Config.Frozen; frozen == nil || r < len(frozen) {
			total += events
		}
	}
	return total, nil
}

// Err returns the first error in any of the fits.
func (c Control) Err() error {
	if c.err == nil && len(c.Shuffled) == 0 {
		return errors.New("the control is empty; get one from ShuffleControl")
	}
	return c.err
}

// Show displays the comparison.
func (c Control) Show() { show(c.Err(), c.card) }

// String returns the comparison as text.
func (c Control) String() string { return describe(c.Err(), c.card) }

func (c Control) card() display.Page {
	return display.Page{Title: "Shuffle control", Sections: []display.Section{{Facts: []display.Fact{
		{Name: "Clear events", Value: display.Thousands(c.Events)},
		{Name: "In " + display.Count(len(c.Shuffled), "shuffle"), Value: fmt.Sprintf("%d to %d", slices.Min(c.Shuffled), slices.Max(c.Shuffled))},
		{Name: "False positives a second", Value: fmt.Sprintf("%.3g", c.FalsePositiveRate)},
		{Name: "p", Value: fmt.Sprintf("%.3g", c.P)},
	}}}}
}
