package ccgpfa

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Fit is the variational posterior. It has only the latents that were kept.
type Fit struct {
	Config    Config // with the length scale that the fit started from
	Paths     Paths
	Latents   []Latent // from the one that moves f most
	Neurons   []Neuron
	Bounds    []float64 // after each iteration; estimated from its batch in a stochastic fit
	Converged bool
	// PrivateBins is the number of bins over which the neurons' own fluctuations are constant; 0 if they have none.
	PrivateBins int
	Validation  *Validation // nil if the latents were not cross-validated, or there was too little to hold out
}

// A Latent is one Gaussian process. Its marginals are by place on the paths.
type Latent struct {
	LengthScale    float64 // 0 for an orthonormalised latent, which mixes several
	Mean, Variance []float64
}

// A Neuron has the normal posterior of its loadings followed by its baseline.
type Neuron struct {
	Mean       []float64
	Covariance []float64 // the lower triangle, row by row
	// Noise is the dispersion r, the binomial's k, or the variance of a count's square root.
	Noise   float64
	Private Private
}

// Fit returns the posterior so far.
func (f *Fitter) Fit() *Fit {
	if f.selection != nil {
		return f.unvalidated()
	}
	if f.at.State.Precision == nil {
		f.start(1)
	}
	s := &f.at.State
	fit := &Fit{Config: f.config, Paths: f.data.paths, Bounds: slices.Clone(f.at.Bounds), Converged: f.at.Converged}
	fit.PrivateBins, fit.Validation = s.Block, f.at.Validation
	order, weakness := make([]int, len(s.Latents)), make([]float64, len(s.Latents))
	for d, x := range s.Latents {
		for _, w := range s.Neurons {
			weakness[d] -= w.Mean[d] * w.Mean[d]
		}
		weakness[d] *= vec.Dot(x.Mean, x.Mean)
	}
	floats.Argsort(weakness, order)
	for _, d := range order {
		x := s.Latents[d]
		fit.Latents = append(fit.Latents, Latent{x.Length, slices.Clone(x.Mean), slices.Clone(x.Variance)})
	}
	order = append(order, len(order))
	for n, w := range s.Neurons {
		out := Neuron{Noise: w.Noise.Value}
		if s.Private != nil {
			out.Private = s.Private[n].summary(s.Block)
		}
		for i, d := range order {
			out.Mean = append(out.Mean, w.Mean[d])
			for _, e := range order[:i+1] {
				out.Covariance = append(out.Covariance, w.Covariance[pair(d, e)])
			}
		}
		fit.Neurons = append(fit.Neurons, out)
	}
	return fit
}

// unvalidated returns a fit with no latent, for a fitter that has not finished testing them.
func (f *Fitter) unvalidated() *Fit {
	plain := fitterOf(f.data, f.config)
	for _, w := range f.at.State.Neurons {
		plain.at.State.Neurons = append(plain.at.State.Neurons, neuron{Noise: w.Noise})
	}
	plain.config.Latents = 0
	fit := plain.Fit()
	fit.Config = f.config
	return fit
}

// Validate reports whether the fit's parts have sizes that agree.
func (f *Fit) Validate(neurons int) error {
	ok, at := len(f.Neurons) == neurons && len(f.Paths) > 0, 0
	for _, path := range f.Paths {
		ok, at = ok && path.At == at && path.Bins > 0 && path.Group >= 0, at+path.Bins
	}
	for _, x := range f.Latents {
		ok = ok && len(x.Mean) == at && len(x.Variance) == at
	}
	for _, w := range f.Neurons {
		ok = ok && len(w.Mean) == len(f.Latents)+1 && len(w.Covariance) == triangle(len(w.Mean))
	}
	if !ok {
		return errors.New("its latents, loadings and paths do not match")
	}
	return f.Config.Validate()
}

// link returns the f that gives a mean count.
func (c *Config) link(count, noise float64) float64 {
	switch c.Likelihood {
	case Gaussian:
		return min(count, math.Sqrt(count))
	case Binomial:
		count *= noise / max(noise-count, 0.01)
	}
	if c.augmented() {
		count /= noise
	}
	return math.Log(count)
}

// moments returns the mean and variance of f at a place, or under the prior if it is -1.
func (f *Fit) moments(neuron, place int) (mean, variance float64) {
	var room [MaxLatents + 1]float64
	w, x := &f.Neurons[neuron], room[:len(f.Latents)+1]
	x[len(f.Latents)] = 1
	for d := range x {
		covariance := w.Covariance[triangle(d):][:d+1]
		if d < len(f.Latents) {
			unknown := 1.0
			if place >= 0 {
				x[d], unknown = f.Latents[d].Mean[place], f.Latents[d].Variance[place]
			}
			variance += unknown * (w.Mean[d]*w.Mean[d] + covariance[d])
		}
		mean += w.Mean[d] * x[d]
		variance += x[d] * (2*vec.Dot(covariance, x) - covariance[d]*x[d])
	}
	return mean, variance
}

// Expected returns a neuron's expected count in one trial at a place, or under the prior if it is -1.
// The paper's algorithms take it at the mean of f, as the paper does.
func (f *Fit) Expected(neuron, place int) float64 {
	mean, variance := f.moments(neuron, place)
	return f.count(neuron, mean, variance)
}

// Quantile returns the expected count at which the shared part of f is a number of standard deviations
// above its mean at a place, or below if that is negative.
func (f *Fit) Quantile(neuron, place int, deviations float64) float64 {
	mean, variance := f.moments(neuron, place)
	margin := deviations * math.Sqrt(max(variance, 0))
	if f.Config.Likelihood == Gaussian { // the count is least where f is nearest to 0
		return f.count(neuron, max(math.Abs(mean)+margin, 0), 0)
	}
	return f.count(neuron, mean+margin, 0)
}

// count returns a neuron's expected count, given the moments of the shared part of f.
func (f *Fit) count(neuron int, mean, variance float64) float64 {
	noise, own, c := f.Neurons[neuron].Noise, f.Neurons[neuron].Private, &f.Config
	if c.augmented() {
		mean, variance = mean+math.Log(noise), 0
	}
	switch c.Likelihood {
	case Gaussian:
		return mean*mean + variance + own.Variance + noise
	case Binomial:
		odds := mean + own.LogGain - math.Log(noise)
		odds += (0.5 - 1/(1+math.Exp(-odds))) * variance
		return noise / (1 + math.Exp(-odds))
	}
	return math.Exp(mean + own.LogGain + variance/2)
}

// Relevance returns each latent's share of the variance that the latents' means give f.
func (f *Fit) Relevance() []float64 {
	shares := make([]float64, len(f.Latents))
	for d, x := range f.Latents {
		for _, w := range f.Neurons {
			shares[d] += w.Mean[d] * w.Mean[d]
		}
		shares[d] *= vec.Dot(x.Mean, x.Mean)
	}
	if total := floats.Sum(shares); total > 0 {
		floats.Scale(1/total, shares)
	}
	return shares
}

// Orthonormal returns the same signal as latents whose loadings, by neuron and latent, are
// orthonormal (Yu et al. 2009). They are uncorrelated, in order of size, and in the units of f.
func (f *Fit) Orthonormal() (latents []Latent, loadings [][]float64) {
	size := len(f.Latents)
	rank := min(size, len(f.Neurons))
	loadings = vec.Grid[float64](len(f.Neurons), rank)
	if size == 0 {
		return nil, loadings
	}
	w, moments := mat.NewDense(len(f.Neurons), size, nil), mat.NewDense(size, size, nil)
	for n, neuron := range f.Neurons {
		w.SetRow(n, neuron.Mean[:size])
	}
	moments.Apply(func(d, e int, _ float64) float64 { return vec.Dot(f.Latents[d].Mean, f.Latents[e].Mean) }, moments)
	var (
		svd                                  mat.SVD
		basis, mixing, spread, turn, rotated mat.Dense
	)
	svd.Factorize(w, mat.SVDThin)
	svd.UTo(&basis)
	mixing.Mul(basis.T(), w)
	spread.Product(&mixing, moments, mixing.T())
	svd.Factorize(&spread, mat.SVDThin)
	svd.UTo(&turn)
	rotated.Mul(&basis, &turn)
	for k := range rank {
		column := mat.Col(nil, k, &rotated)
		if floats.Sum(column) < 0 {
			floats.Scale(-1, column)
		}
		for n, loading := range column {
			loadings[n][k] = loading
		}
		x := Latent{Mean: make([]float64, f.Paths.Bins()), Variance: make([]float64, f.Paths.Bins())}
		for d, raw := range f.Latents {
			weight := floats.Dot(column, mat.Col(nil, d, w))
			vec.AddScaled(x.Mean, weight, raw.Mean)
			vec.AddScaled(x.Variance, weight*weight, raw.Variance)
		}
		latents = append(latents, x)
	}
	return latents, loadings
}
