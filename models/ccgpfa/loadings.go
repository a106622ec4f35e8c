package ccgpfa

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/band"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

// maxStride limits a Newton step on an exponential, which can overshoot far. It is about the
// root mean square change in f.
const maxStride = 1

func mix(old []float64, share float64, fresh []float64) {
	floats.Scale(1-share, old)
	vec.AddScaled(old, share, fresh)
}

// updateLoadings takes a share of a natural gradient step in each q(w, β), after a pass forLoadings.
func (f *Fitter) updateLoadings(share float64, threads int) {
	s, p := &f.at.State, &f.pass
	blocks := (len(s.Neurons) + tileNeurons - 1) / tileNeurons
	parallel.For(threads, blocks, func(_, block int) {
		factor, inverse, solved := band.Dense(p.size), band.Dense(p.size), make([]float64, p.size)
		for n := block * tileNeurons; n < min((block+1)*tileNeurons, len(s.Neurons)); n++ {
			w, sums := &s.Neurons[n], p.toNeurons[n*p.length:]
			mix(w.Precision, share, sums)
			mix(w.Linear, share, sums[p.offset:])
			if f.config.augmented() {
				w.solveInTurn(s, &factor, &inverse)
				continue
			}
			copy(solved, w.Linear)
			solved[p.size-1] += s.Precision[p.size-1] * s.BaselineMean
			w.LogDet = w.solve(solved, s.Precision, &factor, &inverse)
			stride := max(floats.Distance(solved, w.Mean, 2)/maxStride, 1)
			if f.config.Likelihood == Gaussian {
				stride = 1
			}
			mix(w.Mean, 1/stride, solved)
		}
	})
	if !f.config.augmented() {
		s.BaselineMean = 0
		for _, w := range s.Neurons {
			s.BaselineMean += w.Mean[p.size-1] / float64(len(s.Neurons))
		}
	}
	s.updatePrecisions()
}

// solve sets the covariance of as many leading elements as there are in x, multiplies x by it,
// and returns its log determinant.
func (w *neuron) solve(x, prior []float64, factor, inverse *band.Matrix) float64 {
	factor.Reset(len(x), len(x))
	unpack(factor, w.Precision)
	for i := range x {
		*factor.At(i, i) += prior[i]
	}
	logDet := -factor.Factorise()
	factor.Solve(x)
	factor.Invert(inverse)
	for i := range x {
		copy(w.Covariance[triangle(i):], inverse.Row(i, 0))
	}
	return logDet
}

// solveInTurn updates q(β) and then q(w), which the paper keeps independent.
func (w *neuron) solveInTurn(s *state, factor, inverse *band.Matrix) {
	last := len(s.Latents)
	loadings, cross := w.Mean[:last], w.Precision[triangle(last):]
	variance := 1 / (s.Precision[last] + cross[last])
	w.Mean[last], w.Covariance[pair(last, last)] = variance*(w.Linear[last]-vec.Dot(loadings, cross)), variance
	copy(loadings, w.Linear)
	vec.AddScaled(loadings, -w.Mean[last], cross)
	w.LogDet = w.solve(loadings, s.Precision, factor, inverse) + math.Log(variance)
}

func (f *Fitter) updateNoise(share float64) {
	for n := range f.at.State.Neurons {
		q := &f.at.State.Neurons[n].Noise
		*q = f.config.improvedNoise(&f.data.neurons[n], *q, f.pass.tallies[n], share)
	}
}
