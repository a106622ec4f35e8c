package ccgpfa

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spikebook/spikebook/internal/inference/bound"
)

// Version changes whenever the same data and settings would give another fit.
const Version = 2

// MaxLatents is the most latents that a fit can start with.
const MaxLatents = 100

// A Likelihood is the distribution of a count given f.
type Likelihood string

// The likelihoods.
const (
	NegBinomial Likelihood = "negbinomial"
	Binomial    Likelihood = "binomial"
	Poisson     Likelihood = "poisson"
	// Gaussian is normal noise on the square roots of the counts, as in Yu et al. (2009).
	Gaussian Likelihood = "gaussian"
)

// A Kernel is the covariance function of the latents.
type Kernel string

// The kernels, from the smoothest to the roughest.
const (
	RBF      Kernel = "rbf"
	Matern52 Kernel = "matern52"
	Matern32 Kernel = "matern32"
	Matern12 Kernel = "matern12"
)

// An Algorithm is a way to approximate the expected log-likelihood and to climb it.
type Algorithm string

// The algorithms.
const (
	// Tilted uses the bound of Knowles and Minka (2011), which is exact to first order in the
	// variance of f at any firing rate. Its f is the log of the mean count.
	Tilted Algorithm = "tilted"
	// Published is the paper's. Its dispersion update lacks a term, clips f and caps r.
	Published Algorithm = "published"
	// Corrected is Published with the term restored and without the clip and the cap.
	Corrected Algorithm = "corrected"
)

// Config holds a fit's settings.
type Config struct {
	Latents    int // D, before automatic relevance determination
	Likelihood Likelihood
	Kernel     Kernel
	Algorithm  Algorithm
	// LengthScale is where the length scales start; 0 to take it from the data.
	LengthScale      float64
	HoldLengthScales bool
	// InducingPoints is M, for each path; 0 for a representation that loses nothing.
	InducingPoints int
	// BatchSize is the number of bins in a stochastic natural gradient; 0 for all of them.
	BatchSize int
	StepSize  float64 // of a stochastic natural gradient
	// BinomialSlots is k, the most spikes that a bin can hold; 0 to take it from the data.
	BinomialSlots int
	Iterations    int // the most
	// Tolerance is the gain in the bound, for each iteration and spike, below which the fit stops.
	Tolerance float64

	// PrivateVariability adds a process of its own to each neuron's f, unless trials share their latents.
	PrivateVariability bool
	// CrossValidate keeps only the latents that help to predict held-out trials or neurons.
	CrossValidate bool
	// FixedDimension keeps every latent.
	FixedDimension bool
	// SoftplusSteps has Adam move the inverse softplus of a length scale, as the authors' code does, and not its log.
	// Length scales then change by about a twentieth of a bin in an iteration, and weak latents last longer.
	SoftplusSteps bool
	// TightSlots makes the default of BinomialSlots each neuron's largest count, as in the authors' code.
	TightSlots bool
}

// Steps returns the most calls of Step that a fit needs: its iterations, and as many again to cross-validate.
func (c Config) Steps() int {
	if c.CrossValidate {
		return 2 * c.Iterations
	}
	return c.Iterations
}

// DefaultConfig returns the first release's default settings. Package spk also turns on
// PrivateVariability and CrossValidate.
func DefaultConfig(latents int) Config {
	return Config{
		Latents: latents, Likelihood: NegBinomial, Kernel: RBF, Algorithm: Tilted,
		StepSize: 0.25, Iterations: 500, Tolerance: 1e-6,
	}
}

// Validate reports the first setting that is out of range or at odds with another.
func (c Config) Validate() error {
	err := cmp.Or(
		bound.AtLeast("LengthScale", c.LengthScale, 0),
		bound.AtLeast("InducingPoints", c.InducingPoints, 0),
		bound.AtLeast("BatchSize", c.BatchSize, 0),
		bound.AtLeast("BinomialSlots", c.BinomialSlots, 0),
		bound.AtLeast("Tolerance", c.Tolerance, 0),
		bound.AtLeast("Iterations", c.Iterations, 1),
	)
	if err != nil {
		return err
	}
	logistic := c.Likelihood == NegBinomial || c.Likelihood == Binomial
	switch {
	case c.Latents < 1 || c.Latents > MaxLatents:
		return fmt.Errorf("the number of latents must be from 1 to %d, not %d", MaxLatents, c.Latents)
	case !logistic && c.Likelihood != Poisson && c.Likelihood != Gaussian:
		return fmt.Errorf("there is no likelihood %q", c.Likelihood)
	case c.Kernel != RBF && c.Kernel.order() == 0:
		return fmt.Errorf("there is no kernel %q", c.Kernel)
	case c.Algorithm != Tilted && !c.augmented():
		return fmt.Errorf("there is no algorithm %q", c.Algorithm)
	case c.augmented() && !logistic:
		return fmt.Errorf("the %s algorithm takes the negbinomial or the binomial likelihood, not %s", c.Algorithm, c.Likelihood)
	case !(c.StepSize > 0 && c.StepSize <= 1):
		return fmt.Errorf("the step size must be above 0 and at most 1, not %g", c.StepSize)
	case (c.PrivateVariability || c.CrossValidate) && (c.augmented() || c.BatchSize > 0):
		return errors.New("private variability and cross-validation need the tilted algorithm, and no batch size")
	case c.CrossValidate && c.FixedDimension:
		return errors.New("cross-validation chooses the dimension, so it cannot be fixed as well")
	}
	return nil
}

// augmented reports whether the fit is by the paper's augmentation.
func (c Config) augmented() bool { return c.Algorithm == Published || c.Algorithm == Corrected }
