package template

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// scattered scores a rival whose members, but for those that are kept, are each moved anywhere in the
// field. That keeps every neuron's own firing, and breaks all that they do together.
func (j *Judge) scattered(kept []int, rng *random.Source) Score {
	offsets := j.offsets()
	for i := range offsets {
		if !slices.Contains(kept, i) {
			offsets[i] = rng.Float64() * j.Duration() / j.Warps.Typical()
		}
	}
	return j.score(offsets)
}

// ringleaders returns the members, one too few for a type, without each of whom the template does worst.
func (j *Judge) ringleaders() []int {
	without, order := make([]float64, len(j.template.Members)), make([]int, len(j.template.Members))
	for i := range order {
		offsets := j.offsets()
		offsets[i] = j.Duration() / math.Phi / j.Warps.Typical()
		without[i], order[i] = j.score(offsets).Evidence, i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(without[a], without[b]) })
	return order[:min(MinMembers(j.Neurons), len(order))-1]
}

// Dealt scores a rival whose members have traded offsets. It does as well as the template where
// they all rise together.
func (j *Judge) Dealt(rng *random.Source) Score {
	own, offsets := j.offsets(), j.offsets()
	// A few members would often be dealt their own order again.
	for try := 0; try < len(own) && !(math.Abs(stat.Correlation(own, offsets, nil)) < 0.9); try++ {
		random.Shuffle(rng, offsets)
	}
	return j.score(offsets)
}

// Folded scores a rival that turns back in time once or twice. Neighbours in the template stay as near as
// they were, so it does as well wherever they merely fire together, and worse only if the order is real.
func (j *Judge) Folded(rng *random.Source) Score {
	centre, spread := j.template.core()
	folds := []float64{centre + spread*(rng.Float64()-0.5)}
	if rng.IntN(2) == 1 {
		folds = []float64{centre - spread*(0.3+0.6*rng.Float64()), centre + spread*(0.3+0.6*rng.Float64())}
	}
	direction, offsets := float64(2*rng.IntN(2)-1), j.offsets()
	for i, offset := range offsets {
		folded, sign := offset, -2.0
		for _, fold := range folds {
			folded += sign * max(offset-fold, 0)
			sign = -sign
		}
		offsets[i] = direction * folded
	}
	return j.score(offsets)
}

// A Kind says what a type is. Greater kinds claim more.
type Kind int

// The kinds.
const (
	Chance Kind = iota
	Synchrony
	Sequence
)

// A Verdict is the outcome of a template's test. Its fields are stored, and keep their names.
type Verdict struct {
	Kind  Kind
	Score Score
	// ChanceP is the share of scattered rivals that do as well, the template itself included. OrderP is the larger
	// of that share among the dealt and among the folded ones.
	ChanceP, OrderP float64
	// OrderShare is the share of the evidence that the best folded rival loses.
	OrderShare float64
}

const (
	// Rivals of each sort. A template must beat them all, which chance does once in a hundred.
	rivals = 99
	// Once this many rivals have done as well, the rest are not tried (Besag and Clifford 1991).
	enoughDefeats = 3
	// leastMargin, in nats, is by how much a template must beat the best rival, and no sequence at all.
	leastMargin = 3
	// With much data, tiny differences of timing are significant. A sequence owes this share of its evidence to order.
	leastOrderShare = 0.1
)

// Test says what the template is.
func (j *Judge) Test(ctx context.Context, key random.Key) Verdict {
	rng := random.New(key)
	v := Verdict{Score: j.Own(), OrderP: 1}
	own := v.Score.Evidence
	contest := func(rival func(*random.Source) Score) (p, best float64) {
		defeats, tried := 0, 0
		best = math.Inf(-1)
		for ; tried < rivals && defeats < enoughDefeats && ctx.Err() == nil; tried++ {
			evidence := rival(rng).Evidence
			best = max(best, evidence)
			if evidence >= own {
				defeats++
			}
		}
		return float64(defeats+1) / float64(tried+1), best
	}

	var scattered float64
	v.ChanceP, scattered = contest(func(rng *random.Source) Score { return j.scattered(nil, rng) })
	if own < max(scattered, 0)+leastMargin {
		return v
	}
	ringleaders := j.ringleaders()
	v.ChanceP, scattered = contest(func(rng *random.Source) Score { return j.scattered(ringleaders, rng) })
	if own <= scattered {
		return v
	}
	v.Kind = Synchrony
	foldedP, folded := contest(j.Folded)
	dealtP, dealt := contest(j.Dealt)
	v.OrderP = max(foldedP, dealtP)
	v.OrderShare = min(max(1-folded/own, 0), 1)
	if own >= max(folded, dealt)+leastMargin && v.OrderShare >= leastOrderShare {
		v.Kind = Sequence
	}
	return v
}
