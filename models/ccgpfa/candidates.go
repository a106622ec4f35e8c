package ccgpfa

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// candidates are a fit's signal as uncorrelated mixtures of its factors, largest first. A factor can be part
// signal and part noise, and two can carry one signal, so it is these mixtures that are tested.
type candidates struct {
	mixing   [][]float64 // by candidate and factor
	loadings [][]float64 // by neuron and candidate, on the log of the mean count
	// overlaps are the correlations over time, by candidate and factor.
	overlaps [][]float64
}

// newCandidates finds the singular vectors of the signal W X, with each neuron weighted by its mean count.
// With X Xᵀ = C Cᵀ and V the eigenvectors of Cᵀ Wᵀ Λ W C, the candidates are Vᵀ C⁻¹ X and their loadings W C V.
func newCandidates(f *Fitter) *candidates {
	const jitter = 1e-9
	s, size := &f.at.State, len(f.at.State.Latents)
	c := &candidates{loadings: vec.Grid[float64](len(s.Neurons), size)}
	if size == 0 {
		return c
	}
	moments := mat.NewSymDense(size, nil)
	for d, x := range s.Latents {
		for e, other := range s.Latents[:d+1] {
			moments.SetSym(d, e, vec.Dot(x.Mean, other.Mean))
		}
		moments.SetSym(d, d, moments.At(d, d)*(1+jitter)+jitter)
	}
	loadings, weighted := mat.NewDense(len(s.Neurons), size, nil), mat.NewDense(len(s.Neurons), size, nil)
	for n, w := range s.Neurons {
		count := f.data.neurons[n].meanCount()
		floats.ScaleTo(loadings.RawRowView(n), f.config.logSlope(count, w.Noise.Value), w.Mean[:size])
		floats.ScaleTo(weighted.RawRowView(n), math.Sqrt(count), loadings.RawRowView(n))
	}
	var (
		cholesky                     mat.Cholesky
		root                         mat.TriDense
		svd                          mat.SVD
		scaled, turn, toFactors, out mat.Dense
		mixing                       mat.Dense
	)
	cholesky.Factorize(moments)
	cholesky.LTo(&root)
	scaled.Mul(weighted, &root)
	svd.Factorize(&scaled, mat.SVDFullV)
	svd.VTo(&turn)
	toFactors.Mul(&root, &turn)
	_ = mixing.Inverse(&toFactors) // the jitter keeps it regular, and the error is only of its condition
	out.Mul(loadings, &toFactors)
	for n := range c.loadings {
		copy(c.loadings[n], out.RawRowView(n))
	}
	for k := range size {
		c.mixing = append(c.mixing, mixing.RawRowView(k))
		overlaps := mat.Col(nil, k, &toFactors)
		for d := range overlaps {
			overlaps[d] /= math.Sqrt(moments.At(d, d))
		}
		c.overlaps = append(c.overlaps, overlaps)
	}
	return c
}

// logSlope returns the derivative by f of the log of the mean count, at a mean count.
func (c *Config) logSlope(count, noise float64) float64 {
	switch c.Likelihood {
	case Gaussian:
		return 2 * c.link(count, noise) / count
	case Binomial:
		return max(1-count/noise, 0)
	}
	return 1
}

// values returns the candidates by place, given the factors' means.
func (c *candidates) values(factors [][]float64) (values [][]float64) {
	for _, weights := range c.mixing {
		mixture := make([]float64, len(factors[0]))
		for d, weight := range weights {
			vec.AddScaled(mixture, weight, factors[d])
		}
		values = append(values, mixture)
	}
	return values
}

// redundant returns, in order, the factors that are left over once those have been picked that best
// span the candidates that passed. The picking is Gram-Schmidt with pivoting.
func (c *candidates) redundant(passed []bool) (left []int) {
	parts := make([][]float64, len(passed)) // by factor, and then by candidate that passed
	for d := range parts {
		left = append(left, d)
		for k, overlaps := range c.overlaps {
			if passed[k] {
				parts[d] = append(parts[d], overlaps[d])
			}
		}
	}
	for range parts[0] {
		best := 0
		for i, d := range left {
			if floats.Norm(parts[d], 2) > floats.Norm(parts[left[best]], 2) {
				best = i
			}
		}
		picked := parts[left[best]]
		left = slices.Delete(left, best, best+1)
		for _, d := range left {
			vec.AddScaled(parts[d], -vec.Dot(parts[d], picked)/vec.Dot(picked, picked), picked)
		}
	}
	return left
}
