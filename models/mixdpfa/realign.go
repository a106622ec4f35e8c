package mixdpfa

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// realign moves along the directions that leave every rate as it is. Only the priors decide there,
// so the moves are cheap, while updates that hold the paths or the loadings would only creep.
func (w *worker) realign(c *cluster) {
	for a := 1; a < len(c.Paths); a++ {
		for b := range c.Paths {
			if b != a {
				w.shear(c, a, b)
			}
		}
		w.rescale(c, a)
	}
}

// shear takes a multiple of factor a from path b, and makes up for it in the loadings. The multiple's conditional distribution is normal.
func (w *worker) shear(c *cluster, a, b int) {
	own, other := c.column(a), c.column(b)
	var heights [3]float64
	for i := range heights {
		copy(w.rates, c.Paths[b])
		vec.AddScaled(w.rates, float64(1-i), c.Paths[a])
		heights[i] = w.logPathPrior(c.Dynamics[b], w.rates)
	}
	precision := max(2*heights[1]-heights[0]-heights[2], 0) + vec.Dot(other, other)
	multiple := ((heights[2]-heights[0])/2-vec.Dot(own, other))/precision + w.rng.Normal()/math.Sqrt(precision)
	for i, loadings := range c.Loadings {
		loadings[a] += multiple * other[i]
	}
	vec.AddScaled(c.Paths[b], -multiple, c.Paths[a])
	vec.AddScaled(c.Mode[b], -multiple, c.Mode[a])
}

// rescale proposes to stretch factor a, with its dynamics, and to shrink its loadings.
func (w *worker) rescale(c *cluster, a int) {
	own, old := c.column(a), c.Dynamics[a]
	logScale := w.rng.Normal() / math.Sqrt(float64(len(own)+len(w.lengths)))
	scale := math.Exp(logScale)
	d := dynamics{old.Drift * scale, old.Gain, old.Variance * scale * scale}
	floats.ScaleTo(w.rates, scale, c.Paths[a])
	logJacobian := float64(w.bins-1+3-len(own)) * logScale
	if !w.accept(w.logDynamicsPrior(d) - w.logDynamicsPrior(old) + w.logPathPrior(d, w.rates) - w.logPathPrior(old, c.Paths[a]) +
		vec.Dot(own, own)*(1-1/(scale*scale))/2 + logJacobian) {
		return
	}
	c.Dynamics[a] = d
	copy(c.Paths[a], w.rates)
	floats.Scale(scale, c.Mode[a])
	for _, loadings := range c.Loadings {
		loadings[a] /= scale
	}
}
