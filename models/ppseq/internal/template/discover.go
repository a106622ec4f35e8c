package template

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/parallel"
	"github.com/spikebook/spikebook/internal/random"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A Witness is a template that one half of a recording gave, and the other half's verdict on it.
// Its fields are stored, and keep their names.
type Witness struct {
	Candidate
	Half    int // that it was learned from
	Verdict Verdict
}

// Elsewhere is the Half of a template that was learned from another recording.
const Elsewhere = -1

const (
	// The halves are alternate blocks, each about this many of a neuron's intervals long.
	intervalsPerBlock      = 60
	leastBlocks, maxBlocks = 6, 40
	// Each half also puts forward this many templates that did not pay their way in it.
	spareWitnesses = 2
	// A witness speaks for a type if the shares of the spikes that they explain have this cosine.
	leastLikeness = 0.3
)

// Half returns one of the two halves of the field.
func (f *Field) Half(which int, scales trains.Scales) *Field {
	blocks := int(min(max(f.Exposure()/(intervalsPerBlock*scales.Interval), leastBlocks), maxBlocks))
	half := *f
	half.Set, half.Base = f.Set.Half(which, blocks-blocks%2, f.Base)
	return &half
}

// Witnesses searches each half of the field for up to so many templates, and tests them on the other.
func Witnesses(ctx context.Context, f *Field, scales trains.Scales, plan Plan, wanted, most int, key random.Key, threads int) []Witness {
	halves := [2]*Field{f.Half(0, scales), f.Half(1, scales)}
	if halves[0].Len() == 0 || halves[1].Len() == 0 {
		return nil
	}
	var byHalf [2][]Witness
	parallel.For(threads, len(halves), func(_, half int) {
		s := newSearch(ctx, *halves[half], plan)
		s.run(wanted, most)
		slices.SortStableFunc(s.spare, func(a, b Candidate) int { return cmp.Compare(b.Merit, a.Merit) })
		for _, c := range slices.Concat(s.accepted, s.spare[:min(len(s.spare), spareWitnesses, most-len(s.accepted))]) {
			byHalf[half] = append(byHalf[half], Witness{Candidate: c, Half: half})
		}
	})
	witnesses := slices.Concat(byHalf[:]...)
	parallel.For(threads, len(witnesses), func(_, i int) {
		w := &witnesses[i]
		w.Verdict = NewJudge(halves[1-w.Half], w.Template).Test(ctx, key.Child(i))
	})
	for _, w := range witnesses { //DEBUG
		debug("witness", w.Half, w.Candidate, w.Verdict) //DEBUG
	} //DEBUG
	return witnesses
}

// Choose returns up to so many templates of the whole field, grown from the witnesses and from any
// other guesses. Sequences have first claim. If exhaustive is set, places that are left go to templates
// that held-out time did not bear out, or that only the whole field shows.
func Choose(ctx context.Context, f *Field, plan Plan, witnesses []Witness, guesses []Template, most int, exhaustive bool, threads int) []Candidate {
	s := newSearch(ctx, *f, plan)
	for _, kind := range []Kind{Sequence, Synchrony, Chance} {
		if len(s.accepted) >= most || kind == Chance && !exhaustive {
			break
		}
		starts := guesses
		guesses = nil
		for _, w := range witnesses {
			if w.Verdict.Kind == kind && !s.knows(w.Template) {
				starts = append(slices.Clip(starts), w.Template)
			}
		}
		pool := make([]Candidate, len(starts))
		parallel.For(threads, len(starts), func(_, i int) {
			pool[i] = newGrower(ctx, s.Field, plan).grow(starts[i], lenientRounds-1, growthRounds)
		})
		s.acceptBest(pool, most)
	}
	if exhaustive {
		s.run(most, most)
	}
	return s.accepted
}

// Match returns, for each type, the witnesses that explain mostly the same spikes as it does and no
// other type more, the strongest claim first. A type is given by its evoked rates.
func Match(f *Field, witnesses []Witness, evoked []trains.Values, threads int) [][]Witness {
	speaksFor := make([]int, len(witnesses))
	parallel.For(threads, len(witnesses), func(_, i int) {
		t := witnesses[i].Template
		own := AddEvoked(f.Set, make(trains.Values, f.Neurons), t.Members, f.Events(t))
		best := leastLikeness
		speaksFor[i] = -1
		for r := range evoked {
			if likeness := f.cosine(own, evoked[r]); likeness > best {
				best, speaksFor[i] = likeness, r
			}
		}
	})
	matched := make([][]Witness, len(evoked))
	for i, r := range speaksFor {
		if r >= 0 {
			matched[r] = append(matched[r], witnesses[i])
		}
	}
	for _, own := range matched {
		slices.SortStableFunc(own, func(a, b Witness) int {
			return cmp.Or(cmp.Compare(b.Verdict.Kind, a.Verdict.Kind), cmp.Compare(b.Verdict.Score.Evidence, a.Verdict.Score.Evidence))
		})
	}
	return matched
}

// cosine compares the shares of each spike that two evoked rates would explain.
func (f *Field) cosine(a, b trains.Values) float64 {
	share := func(rates []float64, i int, base float64) float64 {
		if rates == nil {
			return 0
		}
		return rates[i] / (rates[i] + base)
	}
	var both, first, second float64
	for n, bases := range f.Base {
		if a[n] == nil && b[n] == nil {
			continue
		}
		for i, base := range bases {
			x, y := share(a[n], i, base), share(b[n], i, base)
			both += x * y
			first += x * x
			second += y * y
		}
	}
	if both == 0 {
		return 0
	}
	return both / math.Sqrt(first*second)
}
