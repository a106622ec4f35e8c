package tuning

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// maxParts keeps a score small, however many neurons there are.
const maxParts = 64

// A Score is a fit's held-out score. Parts are the shares in it of independent parts of the
// held-out data, such as neurons, and are the same parts for every fit of a sweep.
type Score struct {
	Value float64
	Parts []float64
	// Spread is the standard deviation of the score over the posterior, where Value is its mean; otherwise 0.
	Spread float64
}

// Sum returns the score that is the sum of the parts.
func Sum(parts []float64) Score {
	s := Score{Value: floats.Sum(parts), Parts: make([]float64, min(len(parts), maxParts))}
	for i, part := range parts {
		s.Parts[i%maxParts] += part
	}
	return s
}

// An Entry is one setting's scores, over its repeats.
type Entry struct {
	Scores     []Score
	Complexity []float64 // compared in order; less is simpler
}

func (e Entry) values() (values []float64) {
	for _, s := range e.Scores {
		values = append(values, s.Value)
	}
	return values
}

func (e Entry) meanParts() []float64 {
	parts := make([]float64, len(e.Scores[0].Parts))
	for _, s := range e.Scores {
		if len(s.Parts) != len(parts) {
			return nil
		}
		floats.AddScaled(parts, 1/float64(len(e.Scores)), s.Parts)
	}
	return parts
}

// seedVariance is that of the mean over repeats.
func (e Entry) seedVariance() float64 {
	if len(e.Scores) < 2 {
		return 0
	}
	return stat.Variance(e.values(), nil) / float64(len(e.Scores))
}

// A Standing is an entry's place among others.
type Standing struct {
	Entry int
	Mean  float64
	// StandardError is that of the gap between Mean and the top one. The two are compared part by
	// part, since most of a score's noise comes from the held-out data and is the same for all.
	// The variance between repeats and the top's Spread add what the fits themselves leave open.
	StandardError float64
}

func gapError(top, other Entry) float64 {
	variance := top.seedVariance() + other.seedVariance()
	for _, s := range top.Scores {
		variance += s.Spread * s.Spread / float64(len(top.Scores))
	}
	if gaps, parts := top.meanParts(), other.meanParts(); len(gaps) > 1 && len(gaps) == len(parts) {
		floats.Sub(gaps, parts)
		variance += stat.Variance(gaps, nil) * float64(len(gaps))
	}
	return math.Sqrt(variance)
}

// Rank returns the entries that have a score, from the top down.
func Rank(entries []Entry) (ranking []Standing) {
	for i, e := range entries {
		if len(e.Scores) > 0 {
			ranking = append(ranking, Standing{Entry: i, Mean: stat.Mean(e.values(), nil)})
		}
	}
	slices.SortStableFunc(ranking, func(a, b Standing) int { return cmp.Compare(b.Mean, a.Mean) })
	for i := 1; i < len(ranking); i++ {
		ranking[i].StandardError = gapError(entries[ranking[0].Entry], entries[ranking[i].Entry])
	}
	return ranking
}

// Best returns the simplest entry within one standard error of the top score, or -1 if none has
// a score. Of equally simple ones it takes the highest.
func Best(entries []Entry) int {
	best, ranking := -1, Rank(entries)
	for _, s := range ranking {
		if best < 0 || s.Mean+s.StandardError >= ranking[0].Mean && slices.Compare(entries[s.Entry].Complexity, entries[best].Complexity) < 0 {
			best = s.Entry
		}
	}
	return best
}

// Survivors returns, in order, the better half of the entries and the one that Best would take.
func Survivors(entries []Entry) (kept []int) {
	best, ranking := Best(entries), Rank(entries)
	for place, s := range ranking {
		if 2*place < len(ranking) || s.Entry == best {
			kept = append(kept, s.Entry)
		}
	}
	slices.Sort(kept)
	return kept
}
