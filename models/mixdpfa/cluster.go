package mixdpfa

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A cluster is one population. Path 0 is its baseline, and the others are its factors.
type cluster struct {
	Members  []int
	Loadings [][]float64 // by member: δ, and then c
	Dynamics []dynamics
	Paths    [][]float64
	// Mode is where the last search for the paths' mode ended, and so where the next begins.
	Mode [][]float64
}

func (c *cluster) dimension() int { return len(c.Paths) - 1 }

// coefficient returns a path's weight in a member's log rate.
func coefficient(loadings []float64, path int) float64 {
	if path == 0 {
		return 1
	}
	return loadings[path]
}

func (c *cluster) clone() *cluster {
	return &cluster{slices.Clone(c.Members), vec.CloneGrid(c.Loadings), slices.Clone(c.Dynamics), vec.CloneGrid(c.Paths), vec.CloneGrid(c.Mode)}
}

func (c *cluster) add(n int, loadings []float64) {
	c.Members, c.Loadings = append(c.Members, n), append(c.Loadings, loadings)
}

// take removes a member and returns its loadings.
func (c *cluster) take(n int) []float64 {
	i := slices.Index(c.Members, n)
	loadings := c.Loadings[i]
	c.Members, c.Loadings = slices.Delete(c.Members, i, i+1), slices.Delete(c.Loadings, i, i+1)
	return loadings
}

// insertPath adds a flat factor, with a loading for each member.
func (c *cluster) insertPath(at int, d dynamics, loadings []float64) {
	bins := len(c.Paths[0])
	c.Dynamics, c.Paths, c.Mode = slices.Insert(c.Dynamics, at, d), slices.Insert(c.Paths, at, make([]float64, bins)), slices.Insert(c.Mode, at, make([]float64, bins))
	for i, loading := range loadings {
		c.Loadings[i] = slices.Insert(c.Loadings[i], at, loading)
	}
}

func (c *cluster) deletePath(at int) {
	c.Dynamics, c.Paths, c.Mode = slices.Delete(c.Dynamics, at, at+1), slices.Delete(c.Paths, at, at+1), slices.Delete(c.Mode, at, at+1)
	for i := range c.Loadings {
		c.Loadings[i] = slices.Delete(c.Loadings[i], at, at+1)
	}
}

func (c *cluster) column(path int) (loadings []float64) {
	for _, own := range c.Loadings {
		loadings = append(loadings, coefficient(own, path))
	}
	return loadings
}

// A worker holds one thread's random stream and scratch space.
type worker struct {
	*Model
	rng        *random.Source
	dimensions dimensions

	rates, weighted []float64
	steps           []float64
	gaussian        gaussian
	noise           [3][]float64
	information     information
}

func newWorker(m *Model) *worker {
	return &worker{
		Model: m, rng: random.New(0), rates: make([]float64, m.bins), weighted: make([]float64, m.bins), steps: make([]float64, m.bins+1),
		dimensions: newDimensions(m.config.MinDimension, m.config.MaxDimension, m.config.DimensionMean),
	}
}

func (w *worker) accept(logRatio float64) bool { return math.Log(w.rng.Float64()) < logRatio }

// logRates fills out with a neuron's log rates.
func logRates(out, loadings []float64, paths [][]float64) {
	var weights [1 + MaxDimension]float64
	copy(weights[:], loadings)
	weights[0] = 1
	vec.Combine(out, loadings[0], weights[:len(paths)], paths)
}

// expect fills out with a neuron's expected counts, which are zero where it is not seen. It returns the log-likelihood without the factorials.
func (n *neuron) expect(out, loadings []float64, paths [][]float64) float64 {
	logRates(out, loadings, paths)
	return vec.Poisson(out, n.counts, n.seen)
}

// logLikelihood is expect into the worker's rates.
func (w *worker) logLikelihood(n int, loadings []float64, paths [][]float64) float64 {
	return w.neurons[n].expect(w.rates, loadings, paths)
}

func (w *worker) logLoadingPrior(loadings []float64) float64 {
	return logNormal(loadings[0], w.config.OffsetMean, w.config.OffsetSD*w.config.OffsetSD) + logStandard(loadings[1:])
}

func logStandard(x []float64) float64 { return -(vec.Dot(x, x) + float64(len(x))*logTwoPi) / 2 }

// logJoint is the log density of a cluster's counts and of all its parameters.
func (w *worker) logJoint(c *cluster) float64 {
	total := math.Log(w.dimensions.weights[c.dimension()])
	for a, d := range c.Dynamics {
		total += w.logDynamicsPrior(d) + w.logPathPrior(d, c.Paths[a])
	}
	for i, n := range c.Members {
		total += w.logLoadingPrior(c.Loadings[i]) + w.logLikelihood(n, c.Loadings[i], c.Paths)
	}
	return total
}
