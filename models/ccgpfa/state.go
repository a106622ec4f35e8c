package ccgpfa

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/band"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// vague is the shape and the rate of the gamma priors on precisions.
const vague = 1e-5

// state is the variational distribution. Its fields are exported for checkpoints.
type state struct {
	Latents []latent
	Neurons []neuron
	// Precision is E[τ] for each latent's loadings, and then for the baselines.
	Precision    []float64
	BaselineMean float64 // of their prior; 0 in the paper
	// Tied gives the loadings of all latents one precision, so that none is switched off by its own.
	Tied bool

	// Private is by neuron, or nil. It is constant over blocks of Block bins.
	Private []fluctuation
	Block   int
}

// A latent is q(x_d): its prior times a Gaussian site in each bin.
type latent struct {
	Length            float64
	Precision, Linear []float64
	Mean, Variance    []float64
	Divergence        float64 // from the prior
	Search            lengthSearch
}

// A neuron holds q(w, β) and q(r). The baseline is the last element, as the loading of a constant.
// Symmetric matrices are their lower triangles, row by row.
type neuron struct {
	Mean, Covariance  []float64
	LogDet            float64   // of the covariance
	Precision, Linear []float64 // the natural parameters without the prior's
	Noise             noise
}

func triangle(size int) int { return size * (size + 1) / 2 }

func pair(i, j int) int { return triangle(max(i, j)) + min(i, j) }

// copyFrom reuses s's memory. It leaves out the private fluctuations, which guard their own steps.
func (s *state) copyFrom(other *state) {
	set := func(to *[]float64, from []float64) []float64 { return append((*to)[:0], from...) }
	s.Latents, s.Neurons = vec.Resize(s.Latents, len(other.Latents)), vec.Resize(s.Neurons, len(other.Neurons))
	for d, x := range other.Latents {
		to := &s.Latents[d]
		x.Precision, x.Linear, x.Mean, x.Variance = set(&to.Precision, x.Precision), set(&to.Linear, x.Linear), set(&to.Mean, x.Mean), set(&to.Variance, x.Variance)
		*to = x
	}
	for n, w := range other.Neurons {
		to := &s.Neurons[n]
		w.Precision, w.Linear, w.Mean, w.Covariance = set(&to.Precision, w.Precision), set(&to.Linear, w.Linear), set(&to.Mean, w.Mean), set(&to.Covariance, w.Covariance)
		*to = w
	}
	s.Precision, s.BaselineMean = set(&s.Precision, other.Precision), other.BaselineMean
	s.Tied = other.Tied
}

// spread returns the sum over neurons of the expected squared distance of element d from its prior mean.
func (s *state) spread(d int) (total float64) {
	centre := 0.0
	if d == len(s.Latents) {
		centre = s.BaselineMean
	}
	for _, w := range s.Neurons {
		total += (w.Mean[d]-centre)*(w.Mean[d]-centre) + w.Covariance[pair(d, d)]
	}
	return total
}

// precisionPosterior returns the optimal gamma distribution of element d's precision, and the number of
// elements that share it.
func (s *state) precisionPosterior(d int) (shape, rate, sharers float64) {
	if !s.Tied || d == len(s.Latents) {
		return vague + float64(len(s.Neurons))/2, vague + s.spread(d)/2, 1
	}
	rate = vague
	for e := range s.Latents {
		rate += s.spread(e) / 2
	}
	sharers = float64(len(s.Latents))
	return vague + sharers*float64(len(s.Neurons))/2, rate, sharers
}

func (s *state) updatePrecisions() {
	for d := range s.Precision {
		shape, rate, _ := s.precisionPosterior(d)
		s.Precision[d] = shape / rate
	}
}

// divergence is that of the latents, fluctuations, loadings, baselines and precisions from their priors,
// with each q(τ) at its optimum.
func (s *state) divergence() (total float64) {
	for d := range s.Precision {
		shape, rate, sharers := s.precisionPosterior(d)
		total += (shape*math.Log(rate) - vec.LogGamma(shape) + vec.LogGamma(vague) - vague*math.Log(vague)) / sharers
	}
	for _, w := range s.Neurons {
		total -= (w.LogDet + float64(len(w.Mean))) / 2
	}
	for _, x := range s.Latents {
		total += x.Divergence
	}
	for _, u := range s.Private {
		total += u.Divergence
	}
	return total
}

// rescale multiplies latent d's loadings by a factor, which leaves their divergence as it is.
func (s *state) rescale(d int, factor float64) {
	for n := range s.Neurons {
		w := &s.Neurons[n]
		for e := range w.Mean {
			w.Covariance[pair(d, e)] *= factor
			w.Precision[pair(d, e)] /= factor
		}
		w.Covariance[pair(d, d)] *= factor
		w.Precision[pair(d, d)] /= factor
		w.Mean[d], w.Linear[d], w.LogDet = w.Mean[d]*factor, w.Linear[d]/factor, w.LogDet+2*math.Log(factor)
	}
	s.Precision[d] /= factor * factor
}

// relevance returns the share of latent d's second moment that is in its mean, times the same
// share for its loadings. It goes to zero as the latent is switched off.
func (s *state) relevance(d int) float64 {
	x, loadings := &s.Latents[d], 0.0
	for _, w := range s.Neurons {
		loadings += w.Mean[d] * w.Mean[d]
	}
	signal, unknown := vec.Dot(x.Mean, x.Mean), 0.0
	for _, variance := range x.Variance {
		unknown += variance
	}
	return signal / (signal + unknown) * loadings / s.spread(d)
}

// drop removes latent d.
func (s *state) drop(d int) {
	size := len(s.Precision)
	without := func(matrix []float64) []float64 {
		kept := matrix[:0]
		for i := range size {
			for j := range i + 1 {
				if i != d && j != d {
					kept = append(kept, matrix[pair(i, j)])
				}
			}
		}
		return kept
	}
	factor := band.Dense(size - 1)
	for n := range s.Neurons {
		w := &s.Neurons[n]
		w.Mean, w.Linear, w.Covariance, w.Precision = slices.Delete(w.Mean, d, d+1), slices.Delete(w.Linear, d, d+1), without(w.Covariance), without(w.Precision)
		unpack(&factor, w.Covariance)
		w.LogDet = factor.Factorise()
	}
	s.Latents, s.Precision = slices.Delete(s.Latents, d, d+1), slices.Delete(s.Precision, d, d+1)
}

func unpack(m *band.Matrix, lower []float64) {
	for i := range m.Size {
		copy(m.Row(i, 0), lower[triangle(i):])
	}
}
