package spk

import (
	"fmt"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

// Replay begins a search of another recording for this fit's types, which are frozen at
// their estimates and keep their numbers. Neurons are matched by id. Events may run either
// way, at 2.5 to 25 times the speed; Warps and Backward change that.
func (f PPSeqFit) Replay(in Recording) PPSeq {
	if err := f.Err(); err != nil {
		return PPSeq{builder: newBuilder(err)}
	}
	types := max(f.posterior().FoundTypes(), 1)
	b := in.PPSeq(types).Warps(11, 0.04, 0.4).Backward(0.5)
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
	if f.posterior().FoundTypes() == 0 {
		b.remarks = append(b.remarks, "The first fit found no type, so the frozen one is only the prior's, and its events mean nothing.")
	}
	if f.Partial() {
		b.remarks = append(b.remarks, "The frozen types come from a partial fit.")
	}
	b.config.Frozen = f.posterior().Templates(neurons)[:types]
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
