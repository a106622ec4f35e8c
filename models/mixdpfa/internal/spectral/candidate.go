package spectral

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/band"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A candidate is a neuron as a cluster that it is not in sees it. The members forecast the paths,
// so the neuron's likelihood is that of a regression on uncertain regressors.
type candidate struct {
	sampler *Sampler
	cluster *Cluster
	neuron  int
	// overlap is the sum of the neuron's coefficients times the paths' means, by path.
	overlap []Bands

	// Loadings are proposed from a normal distribution, which depends on the neuron and the cluster alone.
	mode      []float64
	precision band.Matrix // factorised
	logPeak   float64

	// These are of the loadings that were weighed last.
	loadings []float64
	private  privatePosterior
}

// consider readies c for a neuron and a cluster, which must not change while c is in use.
func (c *candidate) consider(s *Sampler, cluster *Cluster, neuron int) {
	c.sampler, c.cluster, c.neuron = s, cluster, neuron
	c.overlap = vec.Resize(c.overlap, cluster.paths())
	c.mode = vec.Resize(c.mode, cluster.paths())
	c.logPeak = 0
	if cluster.paths() == 0 {
		return
	}
	s.data.solve(cluster)
	cluster.scratch = vec.Resize(cluster.scratch, cluster.paths())
	s.data.overlap(cluster.scratch, cluster, neuron)
	cluster.covariance.apply(c.overlap, cluster.scratch)
	c.fitLoadings()
}

func (c *candidate) residual(loadings []float64) residual {
	r := residual{squares: c.cluster.moments.quadratic(loadings), doubt: c.cluster.covariance.quadratic(loadings)}
	addScaled(&r.squares, 1, c.sampler.data.product(c.neuron, c.neuron))
	vec.AddBlend(&r.squares, -2, loadings, c.overlap)
	return r
}

// fitLoadings is reweighted least squares from the prior's mean.
func (c *candidate) fitLoadings() {
	const (
		rounds = 3
		// whiteWeight is the degrees of freedom with which a band's variance leans to the white one.
		whiteWeight = 4
	)
	data, paths := c.sampler.data, c.cluster.paths()
	for path := range c.mode {
		c.mode[path], _ = loadingPrior(path)
	}
	for range rounds {
		r := c.residual(c.mode)
		var weights Bands
		for b := range weights {
			white := data.privates[c.neuron].white[b] + r.doubt[b]
			weights[b] = (data.freedom[b] + whiteWeight) / (max(r.squares[b], 0) + whiteWeight*white)
		}
		c.precision.Reset(paths, paths)
		for i := range paths {
			for j := range i + 1 {
				*c.precision.At(i, j) = dot(&weights, c.cluster.moments.at(i, j))
			}
			mean, precision := loadingPrior(i)
			*c.precision.At(i, i) += precision
			c.mode[i] = precision*mean + dot(&weights, &c.overlap[i])
		}
		c.logPeak = c.precision.Factorise() / 2
		c.precision.Solve(c.mode)
	}
}

// step returns loadings at a normal distance from others, with a multiple of the proposal's spread.
func (c *candidate) step(from []float64, multiple float64) []float64 {
	loadings := make([]float64, len(from))
	if len(from) == 0 {
		return loadings
	}
	for path := range loadings {
		loadings[path] = multiple * c.sampler.rng.Normal()
	}
	c.precision.Backward(loadings)
	vec.AddScaled(loadings, 1, from)
	return loadings
}

func (c *candidate) propose() []float64 { return c.step(c.mode, 1) }

func (c *candidate) logProposal(loadings []float64) float64 {
	if len(loadings) == 0 {
		return 0
	}
	var buffer [maxPaths]float64
	distance := buffer[:len(loadings)]
	for path := range distance {
		distance[path] = loadings[path] - c.mode[path]
	}
	c.precision.Whiten(distance)
	return c.logPeak - vec.Dot(distance, distance)/2
}

// logPosterior is the density of the neuron's series and loadings, with its private spectrum summed out.
func (c *candidate) logPosterior(loadings []float64) float64 {
	s := c.sampler
	c.loadings = loadings
	if len(loadings) == 0 {
		return s.alone[c.neuron].logEvidence(s.Shares)
	}
	r := c.residual(loadings)
	prior := &s.data.privates[c.neuron]
	c.private.weigh(prior, &prior.rest, &r, &s.data.freedom)
	return c.private.logEvidence(s.Shares) + logLoadingsPrior(loadings)
}

// logWeight is logPosterior over the proposal: an unbiased estimate, at proposed loadings, of the neuron's evidence.
func (c *candidate) logWeight(loadings []float64) float64 {
	weight := c.logPosterior(loadings) - c.logProposal(loadings)
	if math.IsNaN(weight) {
		return math.Inf(-1)
	}
	return weight
}

// logAppeal is Laplace's approximation to the neuron's evidence, times the prior's factor for its joining.
func (c *candidate) logAppeal() float64 { return c.sampler.logJoin(c.cluster) + c.logWeight(c.mode) }

// admit adds the neuron to the cluster, with these loadings and a private spectrum drawn given them.
func (c *candidate) admit(loadings []float64) {
	s := c.sampler
	private := &s.alone[c.neuron]
	if len(loadings) > 0 {
		private = &c.private
		if !slices.Equal(loadings, c.loadings) {
			c.logPosterior(loadings)
		}
	}
	m := Member{Neuron: c.neuron, Loadings: slices.Clone(loadings)}
	private.draw(&m, s.Shares, s.rng)
	s.data.add(c.cluster, m)
}
