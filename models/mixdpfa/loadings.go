package mixdpfa

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/band"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// regressor returns what a loading multiplies.
func (w *worker) regressor(paths [][]float64, a int) []float64 {
	if a == 0 {
		return w.ones
	}
	return paths[a]
}

// loadingSlopes returns the log posterior of a neuron's loadings and fills in its gradient. It leaves the rates as logLikelihood does.
func (w *worker) loadingSlopes(n int, loadings []float64, paths [][]float64, gradient []float64) float64 {
	height := w.logLikelihood(n, loadings, paths) + w.logLoadingPrior(loadings)
	vec.Combine(w.weighted, 0, []float64{1, -1}, [][]float64{w.neurons[n].counts, w.rates})
	for a, loading := range loadings {
		gradient[a] = vec.Dot(w.regressor(paths, a), w.weighted) - loading
	}
	gradient[0] += loadings[0] - (loadings[0]-w.config.OffsetMean)/(w.config.OffsetSD*w.config.OffsetSD)
	return height
}

// moments returns the sums of the regressors' products, weighted by the worker's rates.
func (w *worker) moments(paths [][]float64) band.Matrix {
	sums := band.Dense(len(paths))
	for a := range paths {
		vec.Mul(w.weighted, w.rates, w.regressor(paths, a))
		for b := range a + 1 {
			*sums.At(a, b) = vec.Dot(w.weighted, w.regressor(paths, b))
		}
	}
	return sums
}

// withPrior returns the factor of a multiple of the moments plus the prior's precision, and its log determinant.
func (w *worker) withPrior(moments *band.Matrix, multiple float64) (factor band.Matrix, logDet float64) {
	factor.Set(moments)
	floats.Scale(multiple, factor.Data)
	*factor.At(0, 0) += 1 / (w.config.OffsetSD * w.config.OffsetSD)
	for a := 1; a < factor.Size; a++ {
		*factor.At(a, a)++
	}
	return factor, factor.Factorise()
}

// An outline is a cluster's paths as a neuron with no loadings sees them.
type outline struct {
	logMean float64     // of exp(μ)
	moments band.Matrix // for one spike
}

func (w *worker) outline(paths [][]float64) outline {
	copy(w.rates, paths[0])
	vec.AtMost(w.rates, vec.MaxLogRate)
	vec.Exp(w.rates)
	o := outline{moments: w.moments(paths)}
	total := *o.moments.At(0, 0)
	floats.Scale(1/total, o.moments.Data)
	o.logMean = math.Log(total / float64(w.bins))
	return o
}

// drawLoadings is Hamiltonian Monte Carlo for each member's δ and c, with the outline's curvature as its mass.
func (w *worker) drawLoadings(c *cluster) {
	const leaps = 3
	o, size := w.outline(c.Paths), len(c.Paths)
	position, momentum, force := make([]float64, size), make([]float64, size), make([]float64, size)
	for i, n := range c.Members {
		mass, _ := w.withPrior(&o.moments, w.neurons[n].spikes)
		step := 0.7 * vec.Decay(3*math.Pow(w.rng.Float64(), 3))
		copy(position, c.Loadings[i])
		w.rng.Normals(momentum)
		energy := vec.Dot(momentum, momentum)/2 - w.loadingSlopes(n, position, c.Paths, force)
		mass.Forward(force)
		height := 0.0
		for range leaps {
			vec.AddScaled(momentum, step/2, force)
			copy(force, momentum)
			mass.Backward(force)
			vec.AddScaled(position, step, force)
			height = w.loadingSlopes(n, position, c.Paths, force)
			mass.Forward(force)
			vec.AddScaled(momentum, step/2, force)
		}
		if w.accept(energy + height - vec.Dot(momentum, momentum)/2) {
			copy(c.Loadings[i], position)
		}
	}
}

// A loadingProposal is the Laplace approximation to a neuron's loadings given paths.
type loadingProposal struct {
	mode    []float64
	factor  band.Matrix
	logPeak float64
}

// fitLoadings depends on the neuron and the paths alone. With a held δ, which is otherwise NaN, it is for c only.
func (w *worker) fitLoadings(n int, paths [][]float64, held float64) (p loadingProposal) {
	free := math.IsNaN(held)
	p.mode = make([]float64, len(paths))
	p.mode[0] = held
	if free {
		p.mode[0] = w.logRate(n)
	}
	step, gradient, best := make([]float64, len(paths)), make([]float64, len(paths)), math.Inf(-1)
	for try := range 40 {
		height := w.loadingSlopes(n, p.mode, paths, gradient)
		if try > 0 && !(height > best) {
			floats.Scale(0.5, step)
			vec.AddScaled(p.mode, -1, step)
			continue
		}
		moments := w.moments(paths)
		if !free { // δ is cut off from the rest, with a curvature of 1 that adds nothing to the determinant
			for a := range paths {
				*moments.At(a, 0) = 0
			}
			*moments.At(0, 0), gradient[0] = 1-1/(w.config.OffsetSD*w.config.OffsetSD), 0
		}
		p.factor, p.logPeak = w.withPrior(&moments, 1)
		copy(step, gradient)
		p.factor.Solve(step)
		vec.AddScaled(p.mode, 1, step)
		if !(vec.Dot(step, gradient) > 0.1) {
			break
		}
		best = height
	}
	p.logPeak = (p.logPeak - float64(len(paths))*logTwoPi) / 2
	if !free {
		p.logPeak += logTwoPi / 2
	}
	return p
}

func (p loadingProposal) draw(w *worker, holdOffset bool) []float64 {
	loadings := w.rng.Normals(make([]float64, len(p.mode)))
	if holdOffset {
		loadings[0] = 0
	}
	p.factor.Backward(loadings)
	floats.Add(loadings, p.mode)
	return loadings
}

func (p loadingProposal) logDensity(loadings []float64) float64 {
	z := slices.Clone(loadings)
	floats.Sub(z, p.mode)
	p.factor.Whiten(z)
	return p.logPeak - vec.Dot(z, z)/2
}
