package ccgpfa

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

// lengthSearch is the memory of the optimiser of one log length scale.
type lengthSearch struct {
	Steps, Gradient, Square float64 // Adam's
}

const (
	minLength = 0.5
	// probe is the distance in log length at which the evidence is sampled.
	probe = 0.1
)

func (f *Fitter) clampLength(length float64) float64 {
	return min(max(length, minLength), 2*float64(f.data.paths.longest()))
}

// A query asks for the log integral of a latent's sites under a length scale.
type query struct {
	length         float64
	mean, variance []float64 // nil if the marginals are not wanted
	logZ, gradient float64   // the gradient comes only with a dense prior's marginals
}

// ask answers queries in parallel, with sums that do not depend on the threads.
func (f *Fitter) ask(precision, linear []float64, threads int, queries ...*query) {
	paths := f.data.paths
	for len(f.priors) < threads {
		f.priors = append(f.priors, f.newPrior())
	}
	strips := min(len(paths), maxStrips)
	parts := make([]query, strips*len(queries))
	if paths.Bins() < 1000 && !f.config.augmented() {
		threads = 1 // waking a thread would take longer
	}
	parallel.For(threads, len(parts), func(worker, i int) {
		q, strip, p := queries[i/strips], i%strips, f.priors[worker]
		p.setLength(q.length)
		for _, path := range paths[strip*len(paths)/strips : (strip+1)*len(paths)/strips] {
			on := func(x []float64) []float64 {
				if x == nil {
					return nil
				}
				return x[path.At : path.At+path.Bins]
			}
			parts[i].logZ += p.condition(on(precision), on(linear), on(q.mean), on(q.variance))
			if whole, ok := p.(*dense); ok && q.mean != nil {
				parts[i].gradient += whole.gradient()
			}
		}
	})
	for i, part := range parts {
		queries[i/strips].logZ += part.logZ
		queries[i/strips].gradient += part.gradient
	}
}

// adopt makes x the posterior that a query found.
func (x *latent) adopt(q *query) {
	x.Length, x.Divergence = q.length, -q.logZ
	copy(x.Mean, q.mean)
	copy(x.Variance, q.variance)
	for t, mean := range x.Mean {
		x.Divergence += x.Linear[t]*mean - x.Precision[t]*(mean*mean+x.Variance[t])/2
	}
}

// updateLatents takes a share of a natural gradient step in each q(x_d) in turn, after a pass
// forLatents. With tune it also improves their priors.
func (f *Fitter) updateLatents(share float64, tune bool, threads int) {
	s, p := &f.at.State, &f.pass
	last, scales := len(s.Latents), make([]float64, len(s.Latents))
	f.scratch = vec.Resize(f.scratch, 4*f.data.paths.Bins())
	linear := f.scratch[:f.data.paths.Bins()]
	for d := range s.Latents {
		copy(linear, p.toBins[p.offset+d])
		vec.AddScaled(linear, -0.5, p.toBins[pair(d, last)])
		for e, other := range s.Latents {
			if product := f.scratch[len(linear) : 2*len(linear)]; e != d {
				vec.Mul(product, p.toBins[pair(d, e)], other.Mean)
				// The pass saw the loadings before they were rescaled.
				vec.AddScaled(linear, -0.5*math.Exp(scales[e]), product)
			}
		}
		x := &s.Latents[d]
		mix(x.Precision, share, p.toBins[pair(d, d)])
		mix(x.Linear, share, linear)
		now := query{length: x.Length, mean: x.Mean, variance: x.Variance}
		f.ask(x.Precision, x.Linear, threads, &now)
		x.adopt(&now)
		if tune {
			if scale := f.tune(x, now, threads); scale != 1 {
				s.rescale(d, scale)
				scales[d] = math.Log(scale)
			}
		}
	}
}

// tune moves to a length scale, and a scale of the loadings, under which x's sites are more
// probable, and returns that scale. With q(x) following, the bound gains just as much.
func (f *Fitter) tune(x *latent, now query, threads int) (scale float64) {
	bins := len(x.Mean)
	precision, linear := f.scratch[:bins], f.scratch[bins:2*bins]
	next := query{length: x.Length, mean: f.scratch[2*bins : 3*bins], variance: f.scratch[3*bins:]}
	scale = 1
	if !f.config.HoldLengthScales {
		next.length = f.clampLength(x.Length * math.Exp(f.lengthStep(x, now, threads)))
	}
	if !f.config.augmented() && !f.stochastic() && !f.config.FixedDimension {
		// This is MacKay's fixed point for a prior's variance.
		fit := vec.Dot(x.Mean, x.Linear)
		for t, mean := range x.Mean {
			fit -= x.Precision[t] * mean * mean
		}
		scale = math.Sqrt(min(max(fit/vec.Dot(x.Precision, x.Variance), 0.5), 2))
	}
	floats.ScaleTo(precision, scale*scale, x.Precision)
	floats.ScaleTo(linear, scale, x.Linear)
	f.ask(precision, linear, threads, &next)
	if !(next.logZ > now.logZ) {
		return 1
	}
	copy(x.Precision, precision)
	copy(x.Linear, linear)
	x.adopt(&next)
	return scale
}

// lengthStep proposes a change in log length scale: by Adam for the paper's algorithm, and
// otherwise to the top of a parabola through three values.
func (f *Fitter) lengthStep(x *latent, now query, threads int) float64 {
	gradient := now.gradient
	if _, analytic := f.priors[0].(*dense); !analytic {
		below, above := query{length: x.Length * math.Exp(-probe)}, query{length: x.Length * math.Exp(probe)}
		f.ask(x.Precision, x.Linear, threads, &below, &above)
		gradient = (above.logZ - below.logZ) / (2 * probe)
		if curvature := (2*now.logZ - above.logZ - below.logZ) / (probe * probe); !f.config.augmented() && !f.stochastic() {
			return gradient / max(curvature, 2*math.Abs(gradient), 1e-9)
		}
	}
	const rate, forgetGradient, forgetSquare = 0.05, 0.9, 0.999
	a := &x.Search
	a.Steps, a.Gradient, a.Square = a.Steps+1, forgetGradient*a.Gradient+(1-forgetGradient)*gradient, forgetSquare*a.Square+(1-forgetSquare)*gradient*gradient
	size := math.Sqrt(a.Square/(1-math.Pow(forgetSquare, a.Steps))) + 1e-8
	step := rate * a.Gradient / (1 - math.Pow(forgetGradient, a.Steps)) / size
	if f.config.SoftplusSteps {
		step *= -math.Expm1(-x.Length) / x.Length // the derivative of the log by the inverse softplus
	}
	return step
}
