package ccgpfa

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// noise is a neuron's r, its binomial k or its Gaussian variance.
type noise struct {
	Value float64 // the mean
	// These are E[r²] and the entropy less (p - 1) E[log r], of the paper's q(r).
	Square, Entropy float64
}

const (
	// The tilted fit gives log r this normal prior, which keeps r finite for counts that are
	// Poisson or under-dispersed.
	logDispersionMean, logDispersionVariance = 2, 4
	// publishedCap is the most that the authors' code lets r be.
	publishedCap = 10
	eulerGamma   = 0.5772156649015329
)

func (c *Config) initialNoise(d *neuronData) (noise, error) {
	switch {
	case c.Likelihood == Binomial:
		given := c.BinomialSlots
		if given == 0 && c.TightSlots {
			given = max(len(d.above), 1)
		}
		slots, err := d.slots(given)
		return noise{Value: slots}, err
	case c.Likelihood == Gaussian:
		return noise{Value: min(d.meanCount(), 0.25)}, nil
	case c.augmented():
		r := min(float64(len(d.above)+1), publishedCap)
		shape := max(d.cells, 1)
		return powerTruncatedNormal(shape, shape/(2*r*r), 0), nil
	}
	return noise{Value: math.Exp(logDispersionMean)}, nil
}

// noiseBound returns the terms of the bound that do not depend on f.
func (c *Config) noiseBound(d *neuronData, q noise) float64 {
	switch c.Likelihood {
	case Gaussian:
		return -d.spikes/(2*q.Value) - d.cells*math.Log(2*math.Pi*q.Value)/2
	case Poisson:
		return -d.sumAbove(math.Log1p)
	case Binomial:
		return d.sumAbove(func(j float64) float64 { return math.Log((q.Value - j) / (j + 1)) })
	}
	bound := d.sumAbove(func(j float64) float64 { return math.Log((q.Value + j) / (j + 1)) })
	if !c.augmented() {
		z := math.Log(q.Value) - logDispersionMean
		return bound - z*z/(2*logDispersionVariance)
	}
	tilt := math.Sqrt(q.Square)
	return bound + d.cells*(vec.LogGamma(q.Value)+eulerGamma*(q.Value-tilt)-vec.LogGamma(tilt+1)) + q.Entropy
}

// improvedNoise takes a share of a step from q, given the tally of its sites.
func (c *Config) improvedNoise(d *neuronData, q noise, sum tally, share float64) noise {
	r := q.Value
	switch {
	case d.cells == 0:
	case c.Likelihood == Gaussian:
		// The floor keeps a silent neuron's variance off zero.
		q.Value += share * (max((d.spikes+sum.first)/d.cells, 0.01*min(d.meanCount(), 0.25)) - r)
	case c.Likelihood != NegBinomial:
	case c.augmented():
		tilt := math.Sqrt(q.Square)
		b := sum.first + d.cells*(digamma(r)+eulerGamma) + d.sumAbove(func(j float64) float64 { return 1 / (r + j) })
		q = powerTruncatedNormal(d.cells, d.cells*(digamma(tilt+1)+eulerGamma)/(2*tilt), b)
		if excess := q.Value / publishedCap; c.Algorithm == Published && excess > 1 {
			q = noise{publishedCap, q.Square / (excess * excess), q.Entropy - d.cells*math.Log(excess)}
		}
	default:
		gradient, curvature := dispersionSlopes(d, r, sum)
		q.Value *= math.Exp(share * gradient / max(-curvature, math.Abs(gradient), 1.0/logDispersionVariance))
	}
	return q
}

// dispersionSlopes returns the first two derivatives of the tilted bound by log r, with the mean count held.
func dispersionSlopes(d *neuronData, r float64, sum tally) (gradient, curvature float64) {
	gradient = sum.first + d.sumAbove(func(j float64) float64 { return r / (r + j) }) - (math.Log(r)-logDispersionMean)/logDispersionVariance
	curvature = sum.second + d.sumAbove(func(j float64) float64 { return r * j / ((r + j) * (r + j)) }) - 1.0/logDispersionVariance
	return gradient, curvature
}

// powerTruncatedNormal returns the moments of the density r^(p-1) exp(br - ar²), by the
// trapezoidal rule in log r, which converges geometrically.
func powerTruncatedNormal(p, a, b float64) noise {
	root := math.Sqrt(b*b + 8*a*p)
	mode := (b + root) / (4 * a)
	if b < 0 {
		mode = 2 * p / (root - b)
	}
	step := 0.4 / math.Sqrt(p+2*a*mode*mode+2)
	var mass, first, second float64 // of r/mode - 1
	for _, direction := range []float64{step, -step} {
		for u := direction / 2; ; u += direction {
			d := math.Expm1(u)
			weight := math.Exp(p*(u-d) - a*mode*mode*d*d)
			mass, first, second = mass+weight, first+weight*d, second+weight*d*d
			if !(weight > 1e-16) {
				break
			}
		}
	}
	first, second = first/mass, second/mass
	return noise{
		Value: mode * (1 + first), Square: mode * mode * (1 + 2*first + second),
		Entropy: math.Log(mass*step) + p*math.Log(mode) + p*first + a*mode*mode*second,
	}
}

// digamma is accurate to rounding, which gonum's is not, and the bound multiplies it by every count.
func digamma(x float64) (sum float64) {
	for ; x < 16; x++ {
		sum -= 1 / x
	}
	s := 1 / (x * x)
	return sum + math.Log(x) - 0.5/x - s*(1.0/12-s*(1.0/120-s*(1.0/252-s*(1.0/240-s/132))))
}
