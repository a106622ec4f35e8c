package dpnssm

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// order is the number of nodes of an interpolating polynomial.
const order = vec.PatchSide

// lagrange[k][i] is the coefficient of uᵏ in the polynomial that is 1 at u = i - 2 and 0 at the other nodes.
var lagrange = [order][order]float64{
	{0, 0, 1, 0, 0, 0},
	{1.0 / 20, -1.0 / 2, -1.0 / 3, 1, -1.0 / 4, 1.0 / 30},
	{-1.0 / 24, 2.0 / 3, -5.0 / 4, 2.0 / 3, -1.0 / 24, 0},
	{-1.0 / 24, -1.0 / 24, 5.0 / 12, -7.0 / 12, 7.0 / 24, -1.0 / 24},
	{1.0 / 24, -1.0 / 6, 1.0 / 4, -1.0 / 6, 1.0 / 24, 0},
	{-1.0 / 120, 1.0 / 24, -1.0 / 12, 1.0 / 12, -1.0 / 24, 1.0 / 120},
}

// A stencil interpolates at one place between evenly spaced nodes.
type stencil struct {
	first   int
	weights [order]float64
}

func newStencil(place float64, nodes int) (s stencil) {
	s.first = min(max(int(place)-2, 0), nodes-order)
	u := place - float64(s.first+2)
	for i := range s.weights {
		s.weights[i] = lagrange[0][i] + u*(lagrange[1][i]+u*(lagrange[2][i]+u*(lagrange[3][i]+u*(lagrange[4][i]+u*lagrange[5][i]))))
	}
	return s
}

func (s *stencil) apply(values []float64) float64 {
	v, w := (*[order]float64)(values[s.first:]), &s.weights
	return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] + (v[3]*w[3] + v[4]*w[4] + v[5]*w[5])
}

// A curve is a concave function, known at the nodes 0, 1, ... Its logarithmic scale keeps it
// smooth however sharp or remote the likelihood's peak is.
type curve struct {
	values []float64
	// pieces[i] is the polynomial in u - i for u from i to i + 1. The first and last go on for ever.
	pieces        [][order]float64
	modes         []float64
	terms, slopes []float64
}

func (c *curve) fit() {
	last := len(c.values) - 1
	c.pieces = vec.Resize(c.pieces, last)
	for i := 2; i <= last-3; i++ {
		v := (*[order]float64)(c.values[i-2:])
		near, far := v[1]+v[3]-2*v[2], v[0]+v[4]-2*v[2]
		nearOdd, farOdd := v[3]-v[1], v[4]-v[0]
		fifth := (v[5] - v[0] + 5*(v[1]-v[4]) + 10*(v[3]-v[2])) * (1.0 / 120)
		c.pieces[i] = [order]float64{
			v[2], nearOdd*(2.0/3) - farOdd*(1.0/12) + 4*fifth, near*(2.0/3) - far*(1.0/24),
			farOdd*(1.0/12) - nearOdd*(1.0/6) - 5*fifth, far*(1.0/24) - near*(1.0/6), fifth,
		}
	}
	for _, i := range [...]int{0, 1, last - 2, last - 1} {
		at := min(max(i, 1), last-1)
		bend := min(c.values[at-1]+c.values[at+1]-2*c.values[at], 0) / 2
		c.pieces[i] = [order]float64{c.values[i], c.values[i+1] - c.values[i] - bend, bend}
	}
}

func (c *curve) piece(u float64) (p *[order]float64, offset float64) {
	i := min(max(int(u), 0), len(c.pieces)-1)
	return &c.pieces[i], u - float64(i)
}

// A rule is Gauss-Hermite quadrature for ∫ f(z) dz.
type rule struct{ nodes, logWeights []float64 }

// newRule uses more nodes for longer steps, over which the integrand is less like a Gaussian.
func newRule(variance float64) rule {
	count := 3 + 2*int(min(7*math.Cbrt(variance), 8))
	r := rule{make([]float64, count), make([]float64, count)}
	quad.Hermite{}.FixedLocations(r.nodes, r.logWeights, math.Inf(-1), math.Inf(1))
	for i, z := range r.nodes {
		r.nodes[i], r.logWeights[i] = math.Sqrt2*z, math.Log(r.logWeights[i]/math.SqrtPi)+z*z
	}
	return r
}

// blur sets out[i] to log ∫ Normal(u | i, variance) exp(c(u)) du, by quadrature around the integrand's mode.
func (c *curve) blur(out []float64, variance float64, r rule) {
	c.fit()
	size, count, precision := len(c.values), len(r.nodes), 1/variance
	for i := len(c.modes); i < size; i++ {
		c.modes = append(c.modes, float64(i))
	}
	c.terms, c.slopes = vec.Resize(c.terms, size*count), vec.Resize(c.slopes, size)
	for i, mode := range c.modes[:size] {
		var spread float64
		for range 200 {
			p, u := c.piece(mode)
			slope := p[1] + u*(2*p[2]+u*(3*p[3]+u*(4*p[4]+u*5*p[5]))) - (mode-float64(i))*precision
			spread = 1 / (precision - min(2*p[2]+u*(6*p[3]+u*(12*p[4]+u*20*p[5])), 0))
			step := slope * spread
			mode += min(max(step, -3), 3)
			if step*slope < 1 {
				break
			}
		}
		spread = math.Sqrt(spread)
		terms := c.terms[i*count:][:count]
		for k, z := range r.nodes {
			at := mode + spread*z
			p, u := c.piece(at)
			square, distance := u*u, at-float64(i)
			terms[k] = p[0] + u*p[1] + square*(p[2]+u*p[3]+square*(p[4]+u*p[5])) - distance*distance*precision/2 + r.logWeights[k]
		}
		top := terms[count/2]
		for k := range terms {
			terms[k] -= top
		}
		c.modes[i], c.slopes[i], out[i] = mode, spread, top
	}
	vec.Exp(c.terms)
	for i, root := 0, math.Sqrt(precision); i < size; i++ {
		sum := 0.0
		for _, term := range c.terms[i*count:][:count] {
			sum += term
		}
		c.slopes[i] *= sum * root
	}
	vec.Log(c.slopes)
	vec.AddScaled(out, 1, c.slopes)
}
