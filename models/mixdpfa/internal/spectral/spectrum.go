package spectral

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Spectrum describes a path, whose power at frequency f is in proportion to 1/(1 + (f/cutoff)^steepness).
// A steepness of 2 is nearly an AR(1) process, and higher ones are smoother. Each field is on a scale on
// which its prior is normal. That of a baseline's Size is standard, and the others are the state's Typical.
type Spectrum struct{ Size, Cutoff, Steepness float64 }

// A Normal is a normal distribution.
type Normal struct{ Mean, SD float64 }

// step returns a value near x, by a move that keeps the distribution (Cotter et al. 2013). A stride of 1 is a fresh draw.
func (n Normal) step(x, stride float64, rng *random.Source) float64 {
	return n.Mean + math.Sqrt(1-stride*stride)*(x-n.Mean) + stride*n.SD*rng.Normal()
}

func (n Normal) draw(rng *random.Source) float64 { return n.Mean + n.SD*rng.Normal() }

// logDensity leaves out the power of 2π.
func (n Normal) logDensity(x float64) float64 { return n.logRatio(x, n.Mean) - math.Log(n.SD) }

// logRatio returns the log density at one value less that at another.
func (n Normal) logRatio(at, over float64) float64 {
	return ((over-n.Mean)*(over-n.Mean) - (at-n.Mean)*(at-n.Mean)) / (2 * n.SD * n.SD)
}

// stepSpectrum takes a step of each field, with strides from the given function.
func (s *Sampler) stepSpectrum(from Spectrum, path int, stride func() float64) Spectrum {
	return Spectrum{
		Size:      s.Typical.size(path).step(from.Size, stride(), s.rng),
		Cutoff:    s.Typical.Cutoff.step(from.Cutoff, stride(), s.rng),
		Steepness: s.Typical.Steepness.step(from.Steepness, stride(), s.rng),
	}
}

// drawSpectrum draws from the prior.
func (s *Sampler) drawSpectrum(path int) Spectrum {
	return s.stepSpectrum(Spectrum{}, path, func() float64 { return 1 })
}

func (s *Sampler) drawSpectra(paths int) []Spectrum {
	spectra := make([]Spectrum, paths)
	for path := range spectra {
		spectra[path] = s.drawSpectrum(path)
	}
	return spectra
}

// logBetween maps a standard normal value to the log of a log-uniform one.
func logBetween(least, most, normal float64) float64 {
	return math.Log(least) + math.Log(most/least)*math.Erfc(-normal/math.Sqrt2)/2
}

// shape returns the power of a path of variance 1.
func (d *Data) shape(s Spectrum) (shape Bands) {
	const (
		leastSteepness, mostSteepness = 1.5, 8
		// This floor keeps products of precisions finite.
		leastShape = 1e-9
	)
	logCutoff := logBetween(slowestBand, 2*float64(d.padded+slowestBand), s.Cutoff)
	steepness := math.Exp(logBetween(leastSteepness, mostSteepness, s.Steepness))
	for b := range shape {
		shape[b] = steepness * (d.logCentres[b] - logCutoff)
	}
	vec.Exp(shape[:])
	for b := range shape {
		shape[b] = 1/(1+shape[b]) + leastShape
	}
	floats.Scale(vec.Sum(d.freedom[:])/dot(&shape, &d.freedom), shape[:])
	return shape
}

// A baseline's standard deviation is log-normal, or the least that would show if that is more. A factor's is the
// least that would show, times 1 plus a log-normal value. Factors too faint to show would leave the dimension to its
// prior, and a baseline too faint to show could hold any neurons.
const (
	baselineMedianSD, baselineSizeSpread = 0.4, 0.7
	factorMedianExcess, factorSizeSpread = 0.4, 1.2
)

// A visibility says when a path shows: if it is expected to give so many nats of evidence in so many neurons
// whose noise has this precision. With no nats, any path shows.
type visibility struct {
	nats, neurons float64
	precision     Bands
}

// showingVariance returns the least variance at which a path of a shape shows. With m coefficients whose ratio
// of signal to noise is r, the evidence is m(r - log(1 + r))/2, which reaches K near r = 2√(K/m) + 2K/m.
func (d *Data) showingVariance(shape *Bands, v *visibility) float64 {
	var ratios, squares Bands
	vec.AddProduct(&ratios, v.neurons, shape, &v.precision)
	vec.AddProduct(&squares, 1, &ratios, &ratios)
	total := dot(&d.freedom, &ratios)
	coefficients := total * total / dot(&d.freedom, &squares)
	ratio := 2*math.Sqrt(v.nats/coefficients) + 2*v.nats/coefficients
	return ratio * coefficients / total
}

// factorExcess returns a factor's standard deviation over the least that would show.
func factorExcess(size float64) float64 {
	return 1 + factorMedianExcess*math.Exp(factorSizeSpread*size)
}

// power returns the variance of a path's coefficients.
func (d *Data) power(s Spectrum, path int) Bands {
	power := d.shape(s)
	var variance float64
	if path == 0 {
		sd := baselineMedianSD * math.Exp(baselineSizeSpread*s.Size)
		variance = max(sd*sd, d.showingVariance(&power, &d.baselines))
	} else {
		excess := factorExcess(s.Size)
		variance = excess * excess * d.showingVariance(&power, &d.factors)
	}
	floats.Scale(variance, power[:])
	return power
}
