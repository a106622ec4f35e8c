package nsp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Divider is a Model that can part one cluster's parameters into two nearby
// sets, and put them together again. The first set gets the given share of the amplitude.
type Divider[C any] interface {
	// Divide proposes the parts of whole.
	Divide(whole *C, parts *[2]C, share float64, rng *Rand)
	// Unite inverts Divide, or reports false if Divide cannot give these parts.
	Unite(whole *C, parts *[2]C, share float64) bool
	// LogDivisionOdds returns the log of the parts' prior density, over the whole's
	// prior density and the density of Divide's proposal.
	LogDivisionOdds(parts *[2]C) float64
	// MemberDensities is Densities for a list of points.
	MemberDensities(c *C, members []int32, out []float64)
}

type divideScratch[C any] struct {
	divider   Divider[C]
	densities [3][]float64 // under the two parts and the whole
}

// divideOrUnite is splitOrMerge in parameter space (Richardson and Green 1997), with
// the members' sides summed out. It is far cheaper, and far more often accepted
// for clusters that nearly coincide. It leaves amplitudes stale.
func (w *worker[C]) divideOrUnite() {
	first, second, found := w.pickPair()
	if !found {
		return
	}
	home, away := w.parent[first], w.parent[second]
	w.others = append(w.others[:0], w.members[home]...)
	if home == away {
		share := w.drawShare(0, 0)
		w.whole = w.slots[home].Params
		w.divider.Divide(&w.whole, &w.halves, share, w.rng)
		if math.Log(w.rng.Float64()) < w.logDivisionOdds(first, second, share) {
			w.dealSides()
			w.commitSplit(home)
		}
		return
	}
	share := w.drawShare(w.slots[home].Size, w.slots[away].Size)
	w.halves = [2]C{w.slots[home].Params, w.slots[away].Params}
	if !w.divider.Unite(&w.whole, &w.halves, share) {
		return
	}
	w.others = append(w.others, w.members[away]...)
	if math.Log(w.rng.Float64()) < -w.logDivisionOdds(first, second, share) {
		w.fill(home, &w.whole, w.others)
		w.vacate(away)
	}
}

// drawShare draws the first of two clusters' share of their amplitudes, given their sizes.
func (w *worker[C]) drawShare(first, second int32) float64 {
	logOdds := w.rng.LogGamma(w.prior.Shape+float64(first)) - w.rng.LogGamma(w.prior.Shape+float64(second))
	return 1 / (1 + math.Exp(-logOdds))
}

// logDivisionOdds is the log acceptance ratio of dividing w.others. It leaves the
// points' weights for the second part, and for either, in densities[1] and [0].
func (w *worker[C]) logDivisionOdds(first, second int32, share float64) float64 {
	if !(share > 1e-15 && share < 1-1e-15) {
		return math.NaN() // rejects both ways
	}
	for i, c := range []*C{&w.halves[0], &w.halves[1], &w.whole} {
		w.densities[i] = vec.Resize(w.densities[i], len(w.others))
		w.divider.MemberDensities(c, w.others, w.densities[i])
	}
	either, leave := w.densities[0], w.densities[1]
	for i, point := range w.others {
		switch point {
		case first:
			leave[i] = 0
		case second:
			either[i] = 0
		}
	}
	floats.Scale(share, either)
	floats.Scale(1-share, leave)
	floats.Add(either, leave)

	shape, size := w.prior.Shape, float64(len(w.others))
	amplitudes := logGamma(2*shape+size) - logGamma(2*shape) - logGamma(shape+size) + logGamma(shape) -
		shape*math.Log1p(1/w.prior.InvScale)
	return math.Log(w.prior.Rate) + amplitudes + w.divider.LogDivisionOdds(&w.halves) + vec.SumLog(either) - vec.SumLog(w.densities[2])
}

func (w *worker[C]) dealSides() {
	w.sides[0], w.sides[1] = w.sides[0][:0], w.sides[1][:0]
	for i, point := range w.others {
		side := 0
		if w.rng.Float64() < w.densities[1][i]/w.densities[0][i] {
			side = 1
		}
		w.sides[side] = append(w.sides[side], point)
	}
}

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}
