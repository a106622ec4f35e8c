package mixdpfa

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/band"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A gaussian is a normal distribution of a cluster's paths, given that each sums to zero. Its vectors
// run by bin and then by path, which makes the precision a band matrix. Factorising it is forward
// filtering, and substituting back is backward sampling.
type gaussian struct {
	factor band.Matrix
	// vectors has orthonormal directions that would break the constraints, and last the way to the mean, all whitened.
	vectors [][]float64
	logPeak float64
	squares []float64 // scratch
}

// expand makes g the prior times the worker's information, as seen from the paths at. It returns
// the squared whitened distance from there to the mean, or NaN if the precision is too near singular.
// It uses the information up.
func (w *worker) expand(g *gaussian, all []dynamics, at [][]float64) float64 {
	size, in := len(all), &w.information
	g.factor.Reset(size*w.bins, size)
	g.vectors = zeroed(g.vectors, size+1, size*w.bins)
	way, pair, stride := g.vectors[size], 0, size+1
	for a, d := range all {
		column := g.factor.Data[a*stride:]
		for b := range a {
			scatter(column[size-a+b:], size*stride, in.precision[pair])
			pair++
		}
		// The prior links each inner bin to the one before, and makes the others standard normal.
		stiffness, steps := 1/d.Variance, w.innovations(d, at[a])
		vec.Combine(w.weighted, 0, []float64{1, -stiffness, d.Gain * stiffness}, [][]float64{in.gradient[a], steps, steps[1:]})
		for _, t := range w.starts {
			w.weighted[t] -= at[a][t]
		}
		curvatures, inner := in.precision[pair], w.inner[:w.bins]
		vec.Combine(curvatures, 0, []float64{1, stiffness, d.Gain * d.Gain * stiffness}, [][]float64{curvatures, inner, w.inner[1:]})
		for _, t := range w.starts {
			curvatures[t]++
		}
		vec.Combine(w.rates, 0, []float64{-d.Gain * stiffness}, [][]float64{inner})
		scatter(column, size*stride, w.rates)
		scatter(column[size:], size*stride, curvatures)
		scatter(way[a:], size, w.weighted)
		scatter(g.vectors[a][a:], size, w.ones)
		pair++
	}
	g.logPeak = (g.factor.Factorise() - float64(size*(w.bins-1))*logTwoPi) / 2
	g.factor.ForwardAll(g.vectors)
	for a, direction := range g.vectors[:size] {
		project(direction, g.vectors[:a])
		norm := math.Sqrt(vec.Dot(direction, direction))
		vec.Combine(direction, 0, []float64{1 / norm}, [][]float64{direction})
		g.logPeak += math.Log(norm)
	}
	project(way, g.vectors[:size])
	return vec.Dot(way, way) + 0*g.logPeak
}

func scatter(to []float64, stride int, values []float64) {
	at := 0
	for _, value := range values {
		to[at], at = value, at+stride
	}
}

func project(x []float64, out [][]float64) {
	for _, direction := range out {
		vec.AddScaled(x, -vec.Dot(x, direction), direction)
	}
}

func (g *gaussian) constraints() [][]float64 { return g.vectors[:len(g.vectors)-1] }
func (g *gaussian) way() []float64           { return g.vectors[len(g.vectors)-1] }

// longestStep returns the largest size of an element of the way.
func (g *gaussian) longestStep() float64 {
	g.squares = vec.Resize(g.squares, len(g.way()))
	vec.Mul(g.squares, g.way(), g.way())
	return math.Sqrt(vec.Max(g.squares))
}

// displace sets paths to from plus a share of a step.
func displace(paths, from [][]float64, share float64, step []float64) {
	for a, path := range paths {
		at := a
		for t, value := range from[a][:len(path)] {
			path[t], at = value+share*step[at], at+len(paths)
		}
	}
}

// settled is the squared whitened length of a Newton step after which the mode, and the curvature
// there, no longer depend on the search's start to any effect.
const settled = 1e-3

// approximate makes g the Laplace approximation to c's paths, with its mean in c.Mode.
func (w *worker) approximate(g *gaussian, c *cluster) (found bool) {
	best, share := math.Inf(-1), 0.0
	w.weighSpikes(c)
	for range 100 {
		height := w.observe(c)
		for a, d := range c.Dynamics {
			height += w.logPathPrior(d, c.Mode[a])
		}
		if share > 0 && !(height > best-1e-6) {
			share /= 2
			displace(c.Mode, c.Mode, -share, g.way())
			continue
		}
		distance := w.expand(g, c.Dynamics, c.Mode)
		if math.IsNaN(distance) {
			break
		}
		g.factor.Backward(g.way())
		best, share = height, 1
		if distance > settled {
			// A longer step would mostly overshoot an exponential.
			share = min(1, 3/g.longestStep())
		}
		displace(c.Mode, c.Mode, share, g.way())
		if distance < settled {
			return true
		}
	}
	c.Mode = vec.CloneGrid(c.Paths)
	return false
}

// A cluster's weight is its joint density over that of its paths under the approximation: an
// estimate of its density with the paths integrated out. Its noise is the standard normal vector
// that the approximation turns into those paths. Moves that hand the noise on from one cluster to
// the next have the ratio of the weights as their acceptance ratio, with errors that mostly cancel.

// weigh returns c's log weight and its noise, which it writes over the given one.
func (w *worker) weigh(g *gaussian, c *cluster, noise []float64) (float64, []float64) {
	noise = vec.Zeroed(noise, len(c.Paths)*w.bins)
	if !w.approximate(g, c) {
		return math.NaN(), noise
	}
	for a, path := range c.Paths {
		for t, value := range path {
			noise[t*len(c.Paths)+a] = value - c.Mode[a][t]
		}
	}
	g.factor.Whiten(noise)
	project(noise, g.constraints())
	weight := w.logJoint(c) - g.logPeak + vec.Dot(noise, noise)/2
	for _, direction := range g.constraints() {
		vec.AddScaled(noise, w.rng.Normal(), direction)
	}
	return weight, noise
}

// realise sets c's paths from noise and returns its log weight, once g approximates c.
func (w *worker) realise(g *gaussian, c *cluster, noise []float64) float64 {
	step := g.way()
	copy(step, noise)
	project(step, g.constraints())
	logProposal := g.logPeak - vec.Dot(step, step)/2
	g.factor.Backward(step)
	displace(c.Paths, c.Mode, 1, step)
	return w.logJoint(c) - logProposal
}

// transport is approximate and then realise.
func (w *worker) transport(g *gaussian, c *cluster, noise []float64) float64 {
	if !w.approximate(g, c) {
		return math.NaN()
	}
	return w.realise(g, c, noise)
}
