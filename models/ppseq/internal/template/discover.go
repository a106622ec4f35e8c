package template

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A Fold is the part of a recording that is held out: one of Count interleaved ones. The zero value is all
// of it, for a template that was learned elsewhere. Its fields are stored, and keep their names.
type Fold struct{ Index, Count int }

// A Witness is a template that was found without a fold, and that fold's verdict on it.
// Its fields are stored, and keep their names.
type Witness struct {
	Candidate
	Fold    Fold
	Verdict Verdict
}

// ByMerit orders witnesses by how they did where they were learned.
func ByMerit(a, b Witness) int { return cmp.Compare(a.Merit, b.Merit) }

const (
	// Folds are made of blocks, each about this many of a neuron's intervals long.
	intervalsPerBlock      = 60
	leastBlocks, maxBlocks = 6, 40
	// Each search also puts forward this many templates that did not pay their way in it.
	spareWitnesses = 2
	// What only the whole shows has few events and so weak seeds. A field of fewer spikes than this can afford
	// to grow more of them, up to so many times as many.
	fewSpikes, mostEffort = 250_000, 4
	// A witness speaks for a type if the shares of the spikes that they explain have this cosine.
	leastLikeness = 0.3
)

// HeldOut returns the fold's part of the field.
func (f *Field) HeldOut(fold Fold) *Field {
	if fold.Count == 0 {
		return f
	}
	return f.part(fold, true)
}

func (f *Field) part(fold Fold, heldOut bool) *Field {
	blocks := int(min(max(f.Exposure()/(intervalsPerBlock*f.Interval), leastBlocks), maxBlocks))
	blocks = (blocks + fold.Count - 1) / fold.Count * fold.Count
	part := *f
	part.Set, part.Base = f.Part(blocks, func(block int) bool { return (block%fold.Count == fold.Index) == heldOut }, f.Base)
	return &part
}

// Witnesses searches the field without each of so many folds in turn, and tests on that fold what it finds.
func Witnesses(ctx context.Context, f *Field, plan Plan, folds int, key random.Key, threads int) []Witness {
	byFold := make([][]Witness, folds)
	parallel.For(threads, folds, func(_, index int) {
		fold := Fold{index, folds}
		rest, heldOut := f.part(fold, false), f.part(fold, true)
		if rest.Len() == 0 || heldOut.Len() == 0 {
			return
		}
		s := newSearch(ctx, *rest, plan)
		s.run(plan.Wanted, plan.Most)
		slices.SortStableFunc(s.spare, func(a, b Candidate) int { return cmp.Compare(b.Merit, a.Merit) })
		spare := s.spare[:min(len(s.spare), spareWitnesses, max(plan.Most-len(s.accepted), 0))]
		for i, c := range slices.Concat(s.accepted, spare) {
			verdict := NewJudge(heldOut, c.Template).Test(ctx, key.Child(folds).Child(index).Child(i))
			byFold[index] = append(byFold[index], Witness{c, fold, verdict})
		}
	})
	return slices.Concat(byFold...)
}

// Appeal gives types that no half of the field showed a second test. Each quarter is held out in turn, and the rest is
// searched harder, at only the time scales near those types'. Nothing else about them is passed on.
func Appeal(ctx context.Context, f *Field, plan Plan, types []Template, key random.Key, threads int) []Witness {
	const quarters, effort, scaleRange = 4, 2, 2.2
	plan.Scales = slices.DeleteFunc(slices.Clone(plan.Scales), func(scale float64) bool {
		return !slices.ContainsFunc(types, func(t Template) bool {
			own := windowPerWidth * t.Width() * f.Warps.Typical()
			return max(scale/own, own/scale) < scaleRange
		})
	})
	if len(plan.Scales) == 0 {
		return nil
	}
	plan.Seeds *= effort
	return Witnesses(ctx, f, plan, quarters, key, threads)
}

// Choose returns as many templates of the whole field as are wanted, at most. They are grown from the witnesses and from any
// other guesses, and sequences have first claim. Places that are left go to what only the whole field shows.
func Choose(ctx context.Context, f *Field, plan Plan, witnesses []Witness, guesses []Template, threads int) []Candidate {
	most := plan.Wanted
	s := newSearch(ctx, *f, plan)
	for _, kind := range []Kind{Sequence, Synchrony, Chance} {
		if len(s.accepted) >= most {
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
	s.plan.Rounds = min(plan.Rounds, 2)
	s.plan.Seeds *= min(max(fewSpikes/f.Len(), 1), mostEffort)
	s.run(most, most)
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
