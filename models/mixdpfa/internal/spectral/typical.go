package spectral

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// Typical holds the priors of the spectra. They are learnt, since the paths of one recording are often alike.
type Typical struct{ FactorSize, Cutoff, Steepness Normal }

// A Typical's means are normal around 0, and its variances are inverse gamma.
const (
	typicalMeanVariance        = 0.75
	typicalShape, typicalScale = 2, 0.25
)

func (t Typical) size(path int) Normal {
	if path == 0 {
		return Normal{0, 1}
	}
	return t.FactorSize
}

func (s *Sampler) drawTypical() {
	var sizes, cutoffs, steepnesses []float64
	for _, c := range s.Clusters {
		for path, spectrum := range c.Spectra {
			if path > 0 {
				sizes = append(sizes, spectrum.Size)
			}
			cutoffs = append(cutoffs, spectrum.Cutoff)
			steepnesses = append(steepnesses, spectrum.Steepness)
		}
	}
	s.Typical.FactorSize.learn(sizes, s.rng)
	s.Typical.Cutoff.learn(cutoffs, s.rng)
	s.Typical.Steepness.learn(steepnesses, s.rng)
}

// learn is the conjugate update of the mean, and then of the variance.
func (n *Normal) learn(values []float64, rng *random.Source) {
	count, variance := float64(len(values)), n.SD*n.SD
	precision := 1/typicalMeanVariance + count/variance
	n.Mean = vec.Sum(values)/variance/precision + rng.Normal()/math.Sqrt(precision)
	squares := 0.0
	for _, value := range values {
		squares += (value - n.Mean) * (value - n.Mean)
	}
	n.SD = math.Sqrt((typicalScale + squares/2) / rng.Gamma(typicalShape+count/2))
}

// nudge proposes a random walk of a typical mean and log standard deviation, and gives the log ratio of their priors.
func (s *Sampler) nudge(from Normal) (to Normal, logRatio float64) {
	logPrior := func(n Normal) float64 {
		variance := n.SD * n.SD
		return -n.Mean*n.Mean/(2*typicalMeanVariance) - typicalShape*math.Log(variance) - typicalScale/variance
	}
	stride := s.stride()
	to = Normal{from.Mean + stride*s.rng.Normal(), from.SD * math.Exp(stride*s.rng.Normal()/2)}
	return to, logPrior(to) - logPrior(from)
}

// carry returns the value that is as far into another distribution as x is into n.
func (n Normal) carry(x float64, other Normal) float64 {
	return other.Mean + other.SD*(x-n.Mean)/n.SD
}

// shiftTypical moves each typical value together with all the spectra that follow it. Where the data say little
// of any one spectrum, drawTypical and the spectra hold each other back (Yu and Meng 2011).
func (s *Sampler) shiftTypical() {
	s.shiftSizes()
	s.shiftShapes(&s.Typical.Cutoff, func(spectrum *Spectrum) *float64 { return &spectrum.Cutoff })
	s.shiftShapes(&s.Typical.Steepness, func(spectrum *Spectrum) *float64 { return &spectrum.Steepness })
}

// shiftSizes stretches each factor's loadings to match its new size, as rescale does, and so has the product of its ratios.
func (s *Sampler) shiftSizes() {
	from := s.Typical.FactorSize
	to, logRatio := s.nudge(from)
	for _, c := range s.Clusters {
		for path := 1; path < c.paths(); path++ {
			logRatio += s.logStretchRatio(c, path, from.carry(c.Spectra[path].Size, to))
		}
	}
	if !s.accept(logRatio) {
		return
	}
	s.Typical.FactorSize = to
	for _, c := range s.Clusters {
		for path := 1; path < c.paths(); path++ {
			s.stretch(c, path, from.carry(c.Spectra[path].Size, to))
		}
	}
}

// shiftShapes keeps the loadings, so its ratio is that of the typical values' priors times that of the likelihoods.
func (s *Sampler) shiftShapes(typical *Normal, field func(*Spectrum) *float64) {
	to, logRatio := s.nudge(*typical)
	populations := s.Clusters[1:]
	shifted := make([]Cluster, len(populations))
	for k, c := range populations {
		next := &shifted[k]
		next.Spectra = slices.Clone(c.Spectra)
		for path := range next.Spectra {
			value := field(&next.Spectra[path])
			*value = typical.carry(*value, to)
			next.power = append(next.power, s.data.power(next.Spectra[path], path))
		}
		s.trial.power = next.power
		s.trial.gram.set(&c.gram)
		s.trial.energy.set(&c.energy)
		logRatio += s.data.logShared(&s.trial) - s.data.logShared(c)
	}
	if !s.accept(logRatio) {
		return
	}
	*typical = to
	for k, c := range populations {
		c.Spectra = shifted[k].Spectra
		c.power = shifted[k].power
	}
}
