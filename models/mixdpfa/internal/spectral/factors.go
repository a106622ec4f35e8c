package spectral

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// resize proposes the birth or the death of a factor. A newborn's spectrum comes from its prior, and its
// loadings v from a proposal q that is fitted to what the other paths leave. A birth's ratio is
//
//	likelihood ratio × P(dimension + 1)/P(dimension) × prior(v)/q(v),
//
// and a death's is the reciprocal of that of the birth that would undo it. A population that is
// under construction, and no part of the state, has the prior Dimensions alone.
func (s *Sampler) resize(c *Cluster) {
	paths, logOdds, allowed := s.proposePaths(c)
	switch {
	case !allowed:
	case paths > c.paths():
		s.birth(c, 1+s.rng.IntN(c.paths()), logOdds)
	default:
		s.death(c, 1+s.rng.IntN(paths), logOdds)
	}
}

// proposePaths returns one more path than a population has, or one fewer, with the prior's log odds of that.
func (s *Sampler) proposePaths(c *Cluster) (paths int, logOdds float64, allowed bool) {
	paths = c.paths() + 2*s.rng.IntN(2) - 1
	logOdds = s.priors.logDimension(paths) - s.priors.logDimension(c.paths())
	allowed = !math.IsInf(logOdds, -1)
	if !allowed || !slices.Contains(s.Clusters, c) {
		return paths, logOdds, allowed
	}
	return paths, logOdds + s.logAlikeChange([]*Cluster{c}, paths), s.priors.allows(len(c.Members), paths)
}

func (s *Sampler) birth(c *Cluster, at int, logOdds float64) {
	spectrum := s.drawSpectrum(at)
	f := s.fitFactor(c, spectrum)
	loadings := f.draw()
	if !s.accept(logOdds + f.logWeight(loadings)) {
		return
	}
	members := slices.Clone(c.Members)
	for i := range members {
		members[i].Loadings = slices.Insert(slices.Clone(members[i].Loadings), at, loadings[i])
	}
	*c = *s.data.newCluster(slices.Insert(slices.Clone(c.Spectra), at, spectrum), members)
}

func (s *Sampler) death(c *Cluster, at int, logOdds float64) {
	smaller, loadings := c.without(at)
	if s.accept(logOdds - s.fitFactor(smaller, c.Spectra[at]).logWeight(loadings)) {
		*c = *smaller
	}
}

// without returns a copy of c that lacks a factor, and the loadings on that factor.
func (c *Cluster) without(at int) (smaller *Cluster, loadings []float64) {
	smaller = c.clone()
	smaller.Spectra = slices.Delete(smaller.Spectra, at, at+1)
	smaller.power = slices.Delete(smaller.power, at, at+1)
	smaller.gram.drop(at)
	smaller.energy.drop(at)
	for i, m := range c.Members {
		loadings = append(loadings, m.Loadings[at])
		smaller.Members[i].Loadings = slices.Delete(slices.Clone(m.Loadings), at, at+1)
	}
	return smaller, loadings
}

// A newFactor is a factor that a population might gain, with a proposal of its loadings v.
// In a band, let C be the members' covariance without it, S their products, and σ its power.
type newFactor struct {
	sampler *Sampler
	cluster *Cluster
	power   Bands

	// The proposal is normal around plus or minus the mode.
	mode, information []float64 // by member

	// These are of the loadings that were projected last.
	whitened, pulled []Bands // C⁻¹v and SC⁻¹v, by member
	reach            Bands   // vᵀC⁻¹v
	gain             Bands   // σ/(1 + σ reach), the variance of the factor's coefficients given the data
	explained        Bands   // vᵀC⁻¹SC⁻¹v
}

// whiten replaces x, by member, with C⁻¹x = Ψ⁻¹(x - LVLᵀΨ⁻¹x).
func (c *Cluster) whiten(x []Bands) {
	c.scratch = vec.Zeroed(c.scratch, 2*c.paths())
	sums, paths := c.scratch[:c.paths()], c.scratch[c.paths():]
	for i := range c.Members {
		vec.Spread(sums, c.Members[i].Loadings, &c.Members[i].Precision, &x[i])
	}
	c.covariance.apply(paths, sums)
	for i := range c.Members {
		rest := x[i]
		vec.AddBlend(&rest, -1, c.Members[i].Loadings, paths)
		x[i] = Bands{}
		vec.AddProduct(&x[i], 1, &c.Members[i].Precision, &rest)
	}
}

func (f *newFactor) project(loadings []float64) {
	members := f.cluster.Members
	for i, loading := range loadings {
		for b := range bandCount {
			f.whitened[i][b] = loading
		}
	}
	f.cluster.whiten(f.whitened)
	f.reach, f.explained = Bands{}, Bands{}
	for i := range members {
		var pulled Bands
		for j := range members {
			vec.AddProduct(&pulled, 1, f.sampler.data.product(members[i].Neuron, members[j].Neuron), &f.whitened[j])
		}
		f.pulled[i] = pulled
		addScaled(&f.reach, loadings[i], &f.whitened[i])
		vec.AddProduct(&f.explained, 1, &f.whitened[i], &pulled)
	}
	for b, power := range &f.power {
		f.gain[b] = power / (1 + power*f.reach[b])
	}
}

// fitFactor climbs from random loadings by expectation-maximisation. Its chance choices do not depend on the
// factors, so a birth and the death that undoes it may each draw their own. The result is the sampler's
// until the next call.
func (s *Sampler) fitFactor(c *Cluster, spectrum Spectrum) *newFactor {
	// In a small population the prior is as good a proposal for its cost, so the climb is often left out.
	const alwaysFrom = 20 // members
	rounds := 5
	if s.rng.IntN(alwaysFrom) >= len(c.Members) {
		rounds = 0
	}
	f, size := &s.factor, len(c.Members)
	f.sampler, f.cluster, f.power = s, c, s.data.power(spectrum, 1)
	f.whitened = vec.Resize(f.whitened, size)
	f.pulled = vec.Resize(f.pulled, size)
	f.information = vec.Zeroed(f.information, size)
	f.mode = s.rng.Normals(vec.Resize(f.mode, size))
	s.data.solve(c)

	var meanSquares Bands // of the factor's coefficients' posterior means
	for range rounds {
		f.project(f.mode)
		c.whiten(f.pulled)
		var squares Bands // of the coefficients themselves
		for b, gain := range &f.gain {
			meanSquares[b] = gain * gain * f.explained[b]
			squares[b] = meanSquares[b] + s.data.freedom[b]*gain
		}
		for i := range c.Members {
			slope := dot(&f.gain, &f.pulled[i]) - dot(&squares, &f.whitened[i]) - f.mode[i]
			f.mode[i] += slope / (1 + dot(&squares, &c.Members[i].Precision))
		}
	}
	for i := 0; rounds > 0 && i < size; i++ {
		m := &c.Members[i]
		doubt := c.covariance.quadratic(m.Loadings)
		f.information[i] = 0
		for b, precision := range &m.Precision {
			f.information[i] += meanSquares[b] * precision * max(1-precision*doubt[b], 0)
		}
	}
	return f
}

// trusts are the shares of the information that the proposal's equal parts believe. The first gives the prior.
var trusts = [...]float64{0, 0.2, 0.8}

// part returns the mean and the precision of a member's loading in a part of the proposal.
func (f *newFactor) part(i int, trust float64) (mean, precision float64) {
	precision = 1 + trust*f.information[i]
	return f.mode[i] * trust * (1 + f.information[i]) / precision, precision
}

func (f *newFactor) draw() []float64 {
	rng := f.sampler.rng
	trust, sign := trusts[rng.IntN(len(trusts))], float64(2*rng.IntN(2)-1)
	loadings := make([]float64, len(f.mode))
	for i := range loadings {
		mean, precision := f.part(i, trust)
		loadings[i] = sign*mean + rng.Normal()/math.Sqrt(precision)
	}
	return loadings
}

func (f *newFactor) logProposal(loadings []float64) float64 {
	total := math.Inf(-1)
	for _, trust := range trusts {
		determinant, plus, minus := vec.NewLogProduct(), 0.0, 0.0
		for i, loading := range loadings {
			mean, precision := f.part(i, trust)
			determinant.Times(precision)
			plus -= precision * (loading - mean) * (loading - mean) / 2
			minus -= precision * (loading + mean) * (loading + mean) / 2
		}
		total = vec.LogAdd(total, determinant.Log()/2+vec.LogAdd(plus, minus))
	}
	return total - math.Log(float64(2*len(trusts)))
}

// logWeight is the log of likelihood ratio × prior(v)/q(v). A band adds (gain × explained - n log(1 + σ reach))/2.
func (f *newFactor) logWeight(loadings []float64) float64 {
	f.project(loadings)
	var logs Bands
	for b, power := range &f.power {
		logs[b] = 1 + power*f.reach[b]
	}
	vec.Log(logs[:])
	logLikelihoodRatio := (dot(&f.gain, &f.explained) - dot(&f.sampler.data.freedom, &logs)) / 2
	return logLikelihoodRatio - vec.Dot(loadings, loadings)/2 - f.logProposal(loadings)
}
