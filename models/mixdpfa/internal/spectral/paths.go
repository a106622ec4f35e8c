package spectral

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// meanCoefficients returns a path's row of VLᵀΨ⁻¹ times the members' coefficients.
func (s *Sampler) meanCoefficients(c *Cluster, path int) []float64 {
	s.data.solve(c)
	mean := make([]float64, s.data.padded)
	for i := range c.Members {
		m := &c.Members[i]
		var weights Bands
		for other, loading := range m.Loadings {
			vec.AddProduct(&weights, loading, c.covariance.at(path, other), &m.Precision)
		}
		for b, weight := range weights {
			vec.AddScaled(s.data.band(mean, b), weight, s.data.band(s.data.coefficients[m.Neuron], b))
		}
	}
	return mean
}

// MeanPaths returns the posterior means of a population's paths, by bin.
func (s *Sampler) MeanPaths(c *Cluster) (paths [][]float64) {
	for path := range c.paths() {
		paths = append(paths, s.cosine.inverse(s.meanCoefficients(c, path)))
	}
	return paths
}

// DrawBaseline draws a population's baseline, by bin, on the scale on which the members' mean loading is 1.
func (s *Sampler) DrawBaseline(c *Cluster) []float64 {
	coefficients := s.meanCoefficients(c, 0)
	noise := s.rng.Normals(make([]float64, len(coefficients)))
	for b, variance := range c.covariance.at(0, 0) {
		vec.AddScaled(s.data.band(coefficients, b), math.Sqrt(variance), s.data.band(noise, b))
	}
	floats.Scale(c.MeanBaselineLoading(), coefficients)
	return s.cosine.inverse(coefficients)
}

// MeanBaselineLoading averages over a population's members.
func (c *Cluster) MeanBaselineLoading() (mean float64) {
	for i := range c.Members {
		mean += c.Members[i].Loadings[0] / float64(len(c.Members))
	}
	return mean
}
