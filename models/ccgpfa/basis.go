package ccgpfa

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/band"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A basis writes each bin's value as a combination of a few neighbouring normal weights,
// so that their posterior precision is a band matrix.
type basis struct {
	first           []int
	rows            [][]float64
	factor, inverse band.Matrix
	weights         []float64
	// If the rows repeat soon, outers has each one's outer product, and doubled the same with twice its off-diagonal.
	outers, doubled []band.Matrix
}

// solve is condition, once factor holds the weights' prior precision, of log determinant zero.
func (b *basis) solve(precision, linear, mean, variance []float64) float64 {
	b.weights = vec.Resize(b.weights, b.factor.Size)
	clear(b.weights)
	for t, value := range linear {
		if len(b.outers) > 0 {
			vec.AddScaled(b.factor.Window(b.first[t]), precision[t], b.outers[t%len(b.outers)].Data)
		} else {
			b.factor.AddOuter(b.first[t], precision[t], b.rows[t])
		}
		vec.AddScaled(b.weights[b.first[t]:][:len(b.rows[t])], value, b.rows[t])
	}
	logDet := b.factor.Factorise()
	b.factor.Forward(b.weights)
	logZ := (vec.Dot(b.weights, b.weights) - logDet) / 2
	if mean != nil {
		b.factor.Backward(b.weights)
		b.factor.Invert(&b.inverse)
		for t := range mean {
			mean[t] = vec.Dot(b.rows[t], b.weights[b.first[t]:])
			if len(b.outers) > 0 {
				variance[t] = vec.Dot(b.inverse.Window(b.first[t]), b.doubled[t%len(b.outers)].Data)
			} else {
				variance[t] = b.inverse.Quadratic(b.first[t], b.rows[t])
			}
		}
	}
	return logZ
}

// tabulate readies outers for rows that repeat with the given period, if they would stay in the cache.
func (b *basis) tabulate(period int) {
	const longest = 64
	if period > longest {
		period = 0
	}
	period = min(period, len(b.rows))
	b.outers, b.doubled = vec.Resize(b.outers, period), vec.Resize(b.doubled, period)
	for t, row := range b.rows[:period] {
		outer, doubled := &b.outers[t], &b.doubled[t]
		outer.Reset(len(row), len(row))
		outer.AddOuter(0, 1, row)
		doubled.Set(outer)
		vec.AddScaled(doubled.Data, 1, outer.Data)
		for i := range row {
			*doubled.At(i, i) /= 2
		}
	}
}

// bumps makes an RBF process of evenly spaced Gaussian bumps with independent weights.
// Its covariance is within 3e-4 of the kernel's, at a cost that the length scale hardly changes.
type bumps struct {
	basis
	length float64
	values []float64
}

// In length scales, the most between bumps and the least that one extends.
const bumpSpacing, bumpReach = 0.7, 3

func (p *bumps) setLength(length float64) {
	if length != p.length {
		p.length, p.rows = length, p.rows[:0]
	}
}

// extend makes rows for a number of bins. A spacing of whole bins, or of a whole fraction
// of one, makes the rows repeat.
func (p *bumps) extend(bins int) {
	period, perPeriod := max(int(bumpSpacing*p.length), 1), int(math.Ceil(1/(bumpSpacing*p.length)))
	spacing := float64(period) / float64(perPeriod)
	width := int(2*bumpReach*p.length/spacing) + 1
	p.first, p.rows, p.values = vec.Resize(p.first, bins), vec.Resize(p.rows, bins), vec.Resize(p.values, min(period, bins)*width)
	for t := range bins {
		if t >= period {
			p.first[t], p.rows[t] = p.first[t-period]+perPeriod, p.rows[t-period]
			continue
		}
		place := float64(t) / spacing
		p.first[t], p.rows[t] = int(place+0.5), p.values[t*width:][:width]
		for k := range p.rows[t] {
			z := (float64(p.first[t]+k) - float64(width-1)/2 - place) * spacing / p.length
			p.rows[t][k] = math.Sqrt(spacing/p.length*math.Sqrt(2/math.Pi)) * vec.Decay(z*z)
		}
	}
	p.tabulate(period)
}

func (p *bumps) condition(precision, linear, mean, variance []float64) float64 {
	if len(p.rows) < len(linear) {
		p.extend(len(linear))
	}
	width := len(p.rows[0])
	p.factor.Reset(p.first[len(linear)-1]+width, width-1)
	for i := range p.factor.Size {
		*p.factor.At(i, i) = 1
	}
	return p.solve(precision, linear, mean, variance)
}

// inducing is the sparse approximation of the paper's section 3.3, with evenly spaced points.
// Covariances too small to count are left out, so its matrices are banded too.
type inducing struct {
	basis
	kernel      Kernel
	points      int
	length      float64
	covariance  band.Matrix // of the points
	logDet      float64
	unexplained []float64 // the variance that the points leave, by bin
}

const inducingJitter = 1e-7

func (p *inducing) setLength(length float64) {
	if length != p.length {
		p.length, p.rows = length, nil
	}
}

func (p *inducing) place(bins int) {
	points, reach := min(p.points, bins), 8*p.length
	if p.kernel != RBF {
		reach = 40 * p.length / math.Sqrt(float64(2*p.kernel.order()-1))
	}
	spacing := float64(bins) / float64(points)
	width := int(min(2*reach/spacing+2, float64(points)))
	p.covariance.Reset(points, width-1)
	for i := range points {
		for j := p.covariance.First(i); j <= i; j++ {
			*p.covariance.At(i, j), _ = p.kernel.at(float64(i-j) * spacing / p.length)
		}
		*p.covariance.At(i, i) += inducingJitter
	}
	p.factor.Set(&p.covariance)
	p.logDet = p.factor.Factorise()
	p.first, p.rows, p.unexplained = make([]int, bins), vec.Grid[float64](bins, width), make([]float64, bins)
	p.factor.Invert(&p.inverse)
	for t, row := range p.rows {
		place := (float64(t)+0.5)/spacing - 0.5
		p.first[t] = min(max(int(place)-width/2+1, 0), points-width)
		for k := range row {
			row[k], _ = p.kernel.at((float64(p.first[t]+k) - place) * spacing / p.length)
		}
		p.unexplained[t] = max(1-p.inverse.Quadratic(p.first[t], row), 0)
	}
}

func (p *inducing) condition(precision, linear, mean, variance []float64) float64 {
	if len(p.rows) != len(linear) {
		p.place(len(linear))
	}
	p.factor.Set(&p.covariance)
	logZ := p.solve(precision, linear, mean, variance) + (p.logDet-vec.Dot(precision, p.unexplained))/2
	vec.AddScaled(variance, 1, p.unexplained)
	return logZ
}
