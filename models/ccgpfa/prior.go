package ccgpfa

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/band"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A prior is a Gaussian process of unit variance and one length scale, in some representation.
// It keeps scratch space, so each thread needs its own.
type prior interface {
	setLength(length float64)
	// condition multiplies the prior on a path by exp(linear·x - precision·x²/2), and returns
	// the log of the integral. Unless mean is nil, it also gives the marginals.
	condition(precision, linear, mean, variance []float64) (logZ float64)
}

// denseLimit is the largest sum of the paths' cubed lengths that the paper's algorithm runs dense.
const denseLimit = 200 * 200 * 200

func newPrior(config Config, paths Paths) prior {
	cost := 0.0
	for _, path := range paths {
		cost += math.Pow(float64(path.Bins), 3)
	}
	switch {
	case config.InducingPoints > 0:
		return &inducing{kernel: config.Kernel, points: config.InducingPoints}
	case config.augmented() && cost <= denseLimit:
		return &dense{kernel: config.Kernel}
	case config.Kernel == RBF:
		return &bumps{}
	}
	return &stateSpace{order: config.Kernel.order()}
}

// order is the dimension of a Matérn process's state, or 0 for another kernel.
func (k Kernel) order() int {
	switch k {
	case Matern12:
		return 1
	case Matern32:
		return 2
	case Matern52:
		return 3
	}
	return 0
}

// at returns the covariance at a distance in length scales, and its derivative by the log length scale.
func (k Kernel) at(distance float64) (covariance, slope float64) {
	if k == RBF {
		covariance = math.Exp(-distance * distance / 2)
		return covariance, distance * distance * covariance
	}
	s := math.Abs(distance) * math.Sqrt(float64(2*k.order()-1))
	decay := math.Exp(-s)
	switch k {
	case Matern12:
		return decay, s * decay
	case Matern32:
		return (1 + s) * decay, s * s * decay
	}
	return (1 + s + s*s/3) * decay, s * s * (1 + s) / 3 * decay
}

// dense works with the whole covariance matrix K, as the paper does. It factorises
// I + Λ^½ K Λ^½, which is well conditioned however smooth the kernel is.
type dense struct {
	kernel          Kernel
	length          float64
	factor, inverse band.Matrix
	byLag, slopes   []float64
	root, weights   []float64 // Λ^½, and K⁻¹ times the mean
}

func (p *dense) setLength(length float64) { p.length = length }

func (p *dense) times(x []float64, t int) (sum float64) {
	for s, value := range x {
		sum += p.byLag[max(s-t, t-s)] * value
	}
	return sum
}

func (p *dense) condition(precision, linear, mean, variance []float64) float64 {
	bins := len(linear)
	for _, scratch := range []*[]float64{&p.byLag, &p.slopes, &p.root, &p.weights} {
		*scratch = vec.Resize(*scratch, bins)
	}
	p.factor.Reset(bins, bins)
	for t := range bins {
		p.byLag[t], p.slopes[t] = p.kernel.at(float64(t) / p.length)
		p.root[t] = math.Sqrt(max(precision[t], 1e-6)) // the variance below divides by it
		for s := range t + 1 {
			*p.factor.At(t, s) = p.root[t] * p.root[s] * p.byLag[t-s]
		}
		*p.factor.At(t, t)++
	}
	logZ := -p.factor.Factorise() / 2
	for t := range bins {
		p.weights[t] = linear[t] / p.root[t]
	}
	p.factor.Solve(p.weights)
	vec.Mul(p.weights, p.weights, p.root)
	if mean != nil {
		p.factor.Invert(&p.inverse)
	}
	for t := range bins {
		value := p.times(p.weights, t)
		logZ += linear[t] * value / 2
		if mean != nil {
			mean[t], variance[t] = value, (1-*p.inverse.At(t, t))/(p.root[t]*p.root[t])
		}
	}
	return logZ
}

// gradient returns the derivative of the last logZ with marginals by the log length scale.
// It is also the gradient of the paper's equation 51.
func (p *dense) gradient() (total float64) {
	for t := range p.weights {
		for s := range t {
			total += p.slopes[t-s] * (p.weights[t]*p.weights[s] - p.root[t]*p.root[s]**p.inverse.At(t, s))
		}
	}
	return total
}
