package recording

import (
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// RotateEach rotates each neuron's counts around each segment by a random lag of their own. That keeps
// its bursts and its count in each trial, and breaks its timing against the stimulus and other neurons.
func (c Counts) RotateEach(seed uint64) Counts {
	c.Segments = slices.Clone(c.Segments)
	for i := range c.Segments {
		rng := random.New(random.Key(seed).Child(i))
		values := slices.Clone(c.Segments[i].Values)
		for n := range values {
			values[n], _ = c.Segments[i].refilled(n, rotated(c.Segments[i].seenCounts(n), rng))
		}
		c.Segments[i].Values = values
	}
	return c.noteControl("each neuron's counts were rotated within each trial or epoch", seed)
}

// RotateAcross lays the segments that observe a neuron end to end, and rotates its counts around them
// all by a random lag of its own. That keeps its slow drift too, and breaks its timing against the order
// of the trials. If the trials are of one length it keeps a shifted copy of its mean response.
func (c Counts) RotateAcross(seed uint64) Counts {
	c.Segments = slices.Clone(c.Segments)
	for i := range c.Segments {
		c.Segments[i].Values = slices.Clone(c.Segments[i].Values)
	}
	for n := range c.Neurons.IDs {
		var joined []int32
		for _, s := range c.Segments {
			joined = append(joined, s.seenCounts(n)...)
		}
		joined = rotated(joined, random.New(random.Key(seed).Child(n)))
		for _, s := range c.Segments {
			s.Values[n], joined = s.refilled(n, joined)
		}
	}
	return c.noteControl("each neuron's counts were rotated across all trials or epochs", seed)
}

// Independent leaves the neurons nothing in common, with one another or with the stimulus. Trials of
// one length are shuffled and then each is rotated. Other segments are rotated end to end.
func (c Counts) Independent(seed uint64) Counts {
	shuffled, err := c.Shuffle(seed)
	if err != nil { // there is one segment, or their lengths differ
		return c.RotateAcross(seed)
	}
	return shuffled.RotateEach(uint64(random.Key(seed).Child(-1)))
}

func rotated(counts []int32, rng *random.Source) []int32 {
	if len(counts) == 0 {
		return counts
	}
	lag := rng.IntN(len(counts))
	return slices.Concat(counts[lag:], counts[:lag])
}

func (c Counts) noteControl(what string, seed uint64) Counts {
	c.Notes = append(slices.Clip(c.Notes), fmt.Sprintf("Shuffled as a control: %s (seed %d).", what, seed))
	return c
}
