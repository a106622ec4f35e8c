package ccgpfa

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A row is one neuron's bins in one tile. Given the moments of f, a likelihood replaces each
// bin by the Gaussian site exp(linear·f - precision·f²/2) that has the same gradients.
type row struct {
	sums, repeats     []float64
	mean, square      []float64 // of f
	precision, linear []float64
	value, slope      []float64 // scratch
}

// A tally holds one neuron's sums over bins.
type tally struct {
	bound float64 // the part of the expected log-likelihood that depends on f
	// These are for the update of the noise parameter; each likelihood has its own use for them.
	first, second float64
}

func (t *tally) add(other tally, weight float64) {
	t.bound, t.first, t.second = t.bound+weight*other.bound, t.first+weight*other.first, t.second+weight*other.second
}

func (c *Config) sites(r *row, noise float64) tally {
	perRepeat, perSpike := noise, 0.0 // of the exponent of 1 + exp(f)
	if c.Likelihood == NegBinomial {
		perSpike = 1
	}
	switch {
	case c.augmented():
		return r.polyaGamma(perRepeat, perSpike, c.Algorithm == Corrected)
	case c.Likelihood == Poisson:
		return r.poisson()
	case c.Likelihood == Gaussian:
		return r.gaussian(noise)
	}
	return r.tilted(perRepeat, perSpike)
}

// polyaGamma is the paper's bound, where f is the log odds. The tally's first is the part of
// the power-truncated normal's b that depends on f.
func (r *row) polyaGamma(perRepeat, perSpike float64, corrected bool) (sum tally) {
	for t, square := range r.square {
		r.value[t] = math.Sqrt(max(square, 1e-8))
	}
	vec.Softplus(r.value, r.slope)
	for t, mean := range r.mean {
		tilt, shape := math.Sqrt(max(r.square[t], 1e-8)), perSpike*r.sums[t]+perRepeat*r.repeats[t]
		logTwoCosh := r.value[t] - tilt/2
		r.precision[t], r.linear[t] = shape*(r.slope[t]-0.5)/tilt, r.sums[t]-shape/2
		sum.bound += r.linear[t]*mean - shape*logTwoCosh
		if corrected {
			sum.first -= r.repeats[t] * (mean/2 + logTwoCosh)
		} else {
			sum.first -= r.repeats[t] * (min(max(mean, -1), 1)/2 + math.Ln2)
		}
	}
	return sum
}

// tilted's tally has the negative binomial's first two derivatives by log r.
func (r *row) tilted(perRepeat, perSpike float64) (sum tally) {
	bins := vec.Tilted{Sums: r.sums, Repeats: r.repeats, Means: r.mean, Squares: r.square, Precisions: r.precision, Linears: r.linear, Values: r.value, Slopes: r.slope}
	sum.bound, sum.first, sum.second = bins.Sites(perRepeat, perSpike)
	return sum
}

func (r *row) poisson() (sum tally) {
	for t, mean := range r.mean {
		r.value[t] = min(mean+(r.square[t]-mean*mean)/2, 100)
	}
	vec.Exp(r.value)
	for t, mean := range r.mean {
		expected := r.repeats[t] * r.value[t]
		r.precision[t], r.linear[t] = expected, r.sums[t]-expected+expected*mean
		sum.bound += r.sums[t]*mean - expected
	}
	return sum
}

// gaussian's first is the expected sum of squared errors, less that of the data.
func (r *row) gaussian(variance float64) (sum tally) {
	for t, mean := range r.mean {
		r.precision[t], r.linear[t] = r.repeats[t]/variance, r.sums[t]/variance
		sum.first += r.repeats[t]*r.square[t] - 2*r.sums[t]*mean
	}
	sum.bound = -sum.first / (2 * variance)
	return sum
}
