package spectral

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// reshape updates what all of a population's members have in common, and what updates of one
// neuron at a time would therefore only creep along. No move here needs the data again.
func (s *Sampler) reshape(c *Cluster) {
	const movesEach = 6
	height := s.data.logShared(c)
	// The moves come at random, which makes the whole reversible.
	for range movesEach * c.paths() {
		path, other := s.rng.IntN(c.paths()), s.rng.IntN(c.paths())
		switch choice := s.rng.IntN(6); {
		case choice == 0:
			s.rescale(c, path)
		case choice == 1 && other != path:
			height = s.tryMixing(c, s.shear(c, path, other), height)
		case choice == 2 && other != path:
			height = s.tryMixing(c, s.rotation(c, path, other, s.stride()*s.rng.Normal()), height)
		default:
			height = s.moveSpectrum(c, path, height)
		}
	}
}

// turn proposes to rotate two factors by any angle. A needless direction can die only once it is a factor of its own.
func (s *Sampler) turn(c *Cluster) {
	factors := c.paths() - 1
	if factors < 2 {
		return
	}
	first := s.rng.IntN(factors)
	second := (first + 1 + s.rng.IntN(factors-1)) % factors
	s.tryMixing(c, s.rotation(c, 1+first, 1+second, 2*math.Pi*s.rng.Float64()), s.data.logShared(c))
}

// stride returns a step size from 1 down to a twentieth, so that one of them suits any amount of data.
func (s *Sampler) stride() float64 { return vec.Decay(3 * s.rng.Float64()) }

// moveSpectrum proposes a step that keeps the prior, so the ratio is that of the likelihoods. It takes and returns logShared.
func (s *Sampler) moveSpectrum(c *Cluster, path int, height float64) float64 {
	old, oldPower := c.Spectra[path], c.power[path]
	c.Spectra[path] = s.stepSpectrum(old, path, s.stride)
	c.power[path] = s.data.power(c.Spectra[path], path)
	if proposed := s.data.logShared(c); s.accept(proposed - height) {
		return proposed
	}
	c.Spectra[path], c.power[path] = old, oldPower
	return height
}

// rescale proposes to change a path's size and to stretch its loadings to match, which keeps the likelihood.
func (s *Sampler) rescale(c *Cluster, path int) {
	_, precision := loadingPrior(path)
	old := c.Spectra[path].Size
	size := old + 4*s.rng.Normal()/math.Sqrt(float64(len(c.Members))*(precision+1))
	if s.accept(s.logStretchRatio(c, path, size) + s.Typical.size(path).logRatio(size, old)) {
		s.stretch(c, path, size)
	}
}

// stretchFor returns the factor by which a path's loadings must grow to make up for a new size.
func (d *Data) stretchFor(c *Cluster, path int, size float64) float64 {
	resized := c.Spectra[path]
	if path > 0 {
		return factorExcess(resized.Size) / factorExcess(size)
	}
	resized.Size = size
	return math.Sqrt(c.power[path][0] / d.power(resized, path)[0])
}

// logStretchRatio is the ratio of the loadings' priors times the Jacobian, which is the stretch to the number of members.
func (s *Sampler) logStretchRatio(c *Cluster, path int, size float64) float64 {
	stretch := s.data.stretchFor(c, path, size)
	logRatio := float64(len(c.Members)) * math.Log(stretch)
	for i := range c.Members {
		loading := c.Members[i].Loadings[path]
		logRatio += logLoadingPrior(path, stretch*loading) - logLoadingPrior(path, loading)
	}
	return logRatio
}

// stretch gives a path a new size, and keeps the likelihood.
func (s *Sampler) stretch(c *Cluster, path int, size float64) {
	stretch := s.data.stretchFor(c, path, size)
	c.Spectra[path].Size = size
	c.power[path] = s.data.power(c.Spectra[path], path)
	x := mixing{first: path, second: path, uu: stretch, vv: stretch}
	c.gram.mix(x)
	c.energy.mix(x)
	c.mixLoadings(x)
}

// sd returns a path's standard deviation, up to a constant.
func (s *Sampler) sd(c *Cluster, path int) float64 {
	return math.Sqrt(dot(&c.power[path], &s.data.freedom))
}

// shear adds a multiple of the loadings on the second path to those on the first.
func (s *Sampler) shear(c *Cluster, first, second int) mixing {
	ratio := s.sd(c, second) / s.sd(c, first)
	return mixing{first, second, 1, ratio * s.stride() * s.rng.Normal(), 0, 1}
}

// rotation would keep the likelihood if the two spectra had one shape.
func (s *Sampler) rotation(c *Cluster, first, second int, angle float64) mixing {
	ratio := s.sd(c, second) / s.sd(c, first)
	sin, cos := math.Sincos(angle)
	return mixing{first, second, cos, sin * ratio, -sin / ratio, cos}
}

// tryMixing takes a mixing of determinant 1 that is as likely to be proposed as its inverse, so the
// ratio is that of the posteriors. It takes and returns logShared.
func (s *Sampler) tryMixing(c *Cluster, x mixing, height float64) float64 {
	logPriorRatio := 0.0
	for i := range c.Members {
		u, v := c.Members[i].Loadings[x.first], c.Members[i].Loadings[x.second]
		logPriorRatio -= logLoadingPrior(x.first, u) + logLoadingPrior(x.second, v)
		u, v = x.of(u, v)
		logPriorRatio += logLoadingPrior(x.first, u) + logLoadingPrior(x.second, v)
	}
	trial := &s.trial
	trial.power = c.power
	trial.gram.set(&c.gram)
	trial.gram.mix(x)
	trial.energy.set(&c.energy)
	trial.energy.mix(x)
	proposed := s.data.logShared(trial)
	if !s.accept(proposed - height + logPriorRatio) {
		return height
	}
	c.gram.set(&trial.gram)
	c.energy.set(&trial.energy)
	c.mixLoadings(x)
	return proposed
}

func (c *Cluster) mixLoadings(x mixing) {
	for i := range c.Members {
		loadings := c.Members[i].Loadings
		loadings[x.first], loadings[x.second] = x.of(loadings[x.first], loadings[x.second])
	}
	c.solved = false
}
