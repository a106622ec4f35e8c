// Package diagnostics judges whether Markov chains have converged, by the
// rank-normalised R-hat and effective sample sizes of Vehtari, Gelman, Simpson,
// Carpenter and Bürkner (2021), "Rank-normalization, folding, and localization".
package diagnostics

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

// Convergence holds one quantity's diagnostics. Any that cannot be computed is
// NaN, and Reason says why.
type Convergence struct {
	Quantity         string
	Mean, SD         float64
	RHat             float64
	BulkESS, TailESS float64
	Reason           string
}

// minDraws in a chain leave each half enough for an autocorrelation.
const minDraws = 12

// Diagnose computes the diagnostics of one quantity from each chain's draws.
// Longer chains are cut to the length of the shortest.
func Diagnose(quantity string, chains [][]float64) Convergence {
	nan := math.NaN()
	c := Convergence{Quantity: quantity, Mean: nan, SD: nan, RHat: nan, BulkESS: nan, TailESS: nan}
	sorted := slices.Concat(chains...)
	if len(sorted) == 0 {
		c.Reason = "no draws"
		return c
	}
	c.Mean, c.SD = stat.MeanStdDev(sorted, nil)
	slices.Sort(sorted)
	length := len(slices.MinFunc(chains, func(a, b []float64) int { return len(a) - len(b) }))
	switch {
	case math.IsNaN(c.Mean) || math.IsInf(c.Mean, 0):
		c.Reason = "some draws are not finite"
	case length < minDraws:
		c.Reason = "too few draws"
	case sorted[0] == sorted[len(sorted)-1]:
		c.Reason = "the same in every draw"
	}
	if c.Reason != "" {
		return c
	}

	var halves [][]float64
	for _, chain := range chains {
		halves = append(halves, chain[:length/2], chain[length-length/2:length])
	}
	median := Quantile(sorted, 0.5)
	ranked := rankNormalise(halves)
	folded := rankNormalise(transform(halves, func(x float64) float64 { return math.Abs(x - median) }))
	c.RHat, c.BulkESS = rHat(ranked), effectiveSize(ranked)
	// A quantity with two equally common values folds to a constant.
	if spread := rHat(folded); spread > c.RHat {
		c.RHat = spread
	}
	c.TailESS = min(quantileESS(halves, Quantile(sorted, 0.05)), quantileESS(halves, Quantile(sorted, 0.95)))
	if math.IsNaN(c.TailESS) {
		c.Reason = "no draws beyond the 5% or 95% quantile"
	}
	return c
}

// Quantile returns the p-quantile of ascending values by linear interpolation,
// as R and NumPy do by default.
func Quantile(sorted []float64, p float64) float64 {
	position := p * float64(len(sorted)-1)
	below := int(position)
	above := min(below+1, len(sorted)-1)
	return sorted[below] + (position-float64(below))*(sorted[above]-sorted[below])
}

func transform(chains [][]float64, f func(float64) float64) [][]float64 {
	out := make([][]float64, len(chains))
	for c, chain := range chains {
		out[c] = make([]float64, len(chain))
		for i, x := range chain {
			out[c][i] = f(x)
		}
	}
	return out
}

// rankNormalise replaces each draw by the normal score of its rank among all
// draws. Ties share their mean rank.
func rankNormalise(chains [][]float64) [][]float64 {
	out := transform(chains, func(x float64) float64 { return x })
	var draws []*float64
	for _, chain := range out {
		for i := range chain {
			draws = append(draws, &chain[i])
		}
	}
	slices.SortFunc(draws, func(a, b *float64) int { return cmp.Compare(*a, *b) })
	for from, to := 0, 0; from < len(draws); from = to {
		for to < len(draws) && *draws[to] == *draws[from] {
			to++
		}
		score := mathext.NormalQuantile((float64(from+to+1)/2 - 3.0/8) / (float64(len(draws)) + 0.25))
		for _, draw := range draws[from:to] {
			*draw = score
		}
	}
	return out
}

// variances returns the mean variance within chains, and the estimate of the
// posterior variance that adds the variance between them.
func variances(chains [][]float64) (within, pooled float64) {
	means, length := make([]float64, len(chains)), float64(len(chains[0]))
	for c, chain := range chains {
		mean, variance := stat.MeanVariance(chain, nil)
		means[c] = mean
		within += variance / float64(len(chains))
	}
	return within, within*(length-1)/length + stat.Variance(means, nil)
}

func rHat(chains [][]float64) float64 {
	within, pooled := variances(chains)
	return math.Sqrt(pooled / within)
}
