package random

import "math"

// PolyaGamma draws from PG(shape, tilt), for any positive shape. It sums the first terms of the
// series of gamma variates that defines it, and stands one gamma variate of the same mean and
// variance in for the rest.
func (s *Source) PolyaGamma(shape, tilt float64) (sum float64) {
	tilt = math.Abs(tilt)
	mean, variance := 0.25-tilt*tilt/48, 1.0/24-tilt*tilt/120
	if tilt > 0.01 {
		tanh := math.Tanh(tilt / 2)
		mean, variance = tanh/(2*tilt), (2*tanh-tilt*(1-tanh*tanh))/(4*tilt*tilt*tilt)
	}
	// Under a small shape most terms are near zero, so the later ones still matter.
	for k := range int(min(4+tilt+4/shape, 300)) {
		half := float64(k) + 0.5
		weight := 1 / (2*math.Pi*math.Pi*half*half + tilt*tilt/2)
		sum, mean, variance = sum+weight*s.Gamma(shape), mean-weight, variance-weight*weight
	}
	variance = max(variance, 1e-4*mean*mean) // rounding can leave nothing
	return sum + s.Gamma(shape*mean*mean/variance)*variance/mean
}
