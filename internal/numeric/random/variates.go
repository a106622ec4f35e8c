package random

import "math"

// Gamma draws from the gamma distribution with the given shape and rate 1, by
// the method of Marsaglia and Tsang (2000). It can underflow to zero for shapes
// far below 1; LogGamma cannot.
func (s *Source) Gamma(shape float64) float64 {
	if shape < 1 {
		return math.Exp(s.LogGamma(shape))
	}
	centre := shape - 1.0/3
	step := 1 / math.Sqrt(9*centre)
	for {
		z := s.Normal()
		root := 1 + step*z
		if root <= 0 {
			continue
		}
		cube, u := root*root*root, s.Float64()
		if u < 1-0.0331*z*z*z*z || math.Log(u) < z*z/2+centre*(1-cube+math.Log(cube)) {
			return centre * cube
		}
	}
}

// LogGamma draws the logarithm of a gamma variate with rate 1.
func (s *Source) LogGamma(shape float64) float64 {
	if shape >= 1 {
		return math.Log(s.Gamma(shape))
	}
	return math.Log(s.Gamma(shape+1)) + math.Log(s.Float64())/shape
}

// MinShare is the least value that Dirichlet returns. It keeps products of
// shares finite, and is too small for any data to tell from zero.
const MinShare = 1e-60

// Dirichlet replaces concentrations with a draw from their Dirichlet distribution.
func (s *Source) Dirichlet(concentrations []float64) {
	for i, c := range concentrations {
		concentrations[i] = s.LogGamma(c)
	}
	total := exponentiate(concentrations)
	for i, g := range concentrations {
		concentrations[i] = max(g/total, MinShare)
	}
}

// Categorical draws an index with probability proportional to its weight.
func (s *Source) Categorical(weights []float64) int {
	total := 0.0
	for _, w := range weights {
		total += w
	}
	left, last := s.Float64()*total, 0
	for i, w := range weights {
		if w > 0 {
			left -= w
			if left < 0 {
				return i
			}
			last = i
		}
	}
	return last
}

// LogCategorical is Categorical for log weights, which it overwrites.
func (s *Source) LogCategorical(logWeights []float64) int {
	exponentiate(logWeights)
	return s.Categorical(logWeights)
}

// exponentiate turns log weights into weights whose largest is 1, and sums them.
func exponentiate(logs []float64) (total float64) {
	top := math.Inf(-1)
	for _, l := range logs {
		top = max(top, l)
	}
	for i, l := range logs {
		logs[i] = math.Exp(l - top)
		total += logs[i]
	}
	return total
}

// Poisson draws from the Poisson distribution. A large mean is cut down by
// jumping to a late arrival of a unit-rate process, which is a gamma variate.
func (s *Source) Poisson(mean float64) int { return s.poisson(mean, 3) }

// poisson aims its jumps margin standard deviations short, as an overshoot is slow.
func (s *Source) poisson(mean, margin float64) int {
	count := 0
	for mean > 30 {
		jump := max(int(mean-margin*math.Sqrt(mean)), 1)
		arrival := s.Gamma(float64(jump))
		if arrival > mean {
			return count + s.binomial(jump-1, mean/arrival)
		}
		count += jump
		mean -= arrival
	}
	for limit, product := math.Exp(-mean), s.Float64(); product > limit; product *= s.Float64() {
		count++
	}
	return count
}

func (s *Source) binomial(trials int, p float64) (successes int) {
	for range trials {
		if s.Float64() < p {
			successes++
		}
	}
	return successes
}

// Round rounds x up or down at random, so that the mean is x.
func (s *Source) Round(x float64) int { return int(x + s.Float64()) }
