package mixdpfa

import (
	"cmp"
	"fmt"
	"math"

	"github.com/spikebook/spikebook/internal/inference/bound"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// Version changes whenever the same data, settings and seed would give other draws.
const Version = 2

// MaxDimension is the most factors that a cluster can have.
const MaxDimension = 20

// An Algorithm is a likelihood with a set of updates.
type Algorithm string

// The algorithms.
const (
	// Spectral gives each neuron variability of its own, and lets it be in no population. Its likelihood is
	// Whittle's, of the square roots of the counts. The other two have the paper's Poisson model.
	Spectral Algorithm = "spectral"
	// Laplace proposes from normal approximations, and corrects each proposal by Metropolis-Hastings.
	Laplace Algorithm = "laplace"
	// Published has the paper's Pólya-gamma paths, and its approximate updates of dimensions and labels.
	Published Algorithm = "published"
)

// Config holds the priors and the sampler's settings.
type Config struct {
	Algorithm Algorithm
	// The number of components k has the prior ComponentStop (1 - ComponentStop)^(k-1), and each
	// has the Dirichlet concentration γ.
	ComponentStop, Concentration float64
	// A dimension is Poisson with mean DimensionMean, kept from MinDimension to MaxDimension.
	DimensionMean              float64
	MinDimension, MaxDimension int
	// A step's variance has an inverse gamma prior with the scale σ₀² and the degrees of freedom ν₀.
	StepVariance, StepPseudoObs float64
	// These are of δ's normal prior. With an OffsetSD of 0, both are taken from the data.
	OffsetMean, OffsetSD float64

	// SharedEvoked makes Spectral count a response that is the same in every trial as shared, and not as a neuron's own.
	SharedEvoked bool

	InitialClusters int
	Known           []int32 // each neuron's cluster, from 0; nil to sample them
	SplitMerges     float64 // proposals a sweep, for every 50 neurons
	Warmup          int     // sweeps

	// HeldOut is the share of counts to hide, in runs of HeldOutBins, chosen by HeldOutSeed.
	HeldOut                  float64
	HeldOutBins, HeldOutSeed int
}

// SpectralConfig returns the settings that package spk has by default.
func SpectralConfig() Config {
	c := DefaultConfig()
	c.Algorithm = Spectral
	c.MinDimension = 0
	return c
}

// DefaultConfig returns the default settings of the Poisson model.
func DefaultConfig() Config {
	return Config{
		Algorithm: Laplace, ComponentStop: 0.2, Concentration: 1, DimensionMean: 2, MinDimension: 1, MaxDimension: MaxDimension,
		StepVariance: 1e-3, StepPseudoObs: 1, InitialClusters: 1, SplitMerges: 2, Warmup: 400, HeldOutBins: 1, HeldOutSeed: 1,
	}
}

// mostOffsetMean keeps the exponential of a log rate far from overflow.
const mostOffsetMean = 50

// Validate reports the first setting that is out of range.
func (c Config) Validate() error {
	err := cmp.Or(
		bound.Positive("Concentration", c.Concentration),
		bound.Positive("DimensionMean", c.DimensionMean),
		bound.Positive("StepVariance", c.StepVariance),
		bound.Positive("StepPseudoObs", c.StepPseudoObs),
		bound.AtLeast("OffsetSD", c.OffsetSD, 0),
		bound.Within("OffsetMean", c.OffsetMean, -mostOffsetMean, mostOffsetMean),
		bound.AtLeast("InitialClusters", c.InitialClusters, 1),
		bound.AtLeast("HeldOutBins", c.HeldOutBins, 1),
		bound.AtLeast("Warmup", c.Warmup, 0),
		bound.AtLeast("SplitMerges", c.SplitMerges, 0),
		bound.Share("HeldOut", c.HeldOut),
	)
	if err != nil {
		return err
	}
	switch {
	case c.Algorithm != Spectral && c.Algorithm != Laplace && c.Algorithm != Published:
		return fmt.Errorf("there is no algorithm %q", c.Algorithm)
	case !(c.ComponentStop >= 0.001 && c.ComponentStop < 1):
		return fmt.Errorf("the geometric prior's parameter must be from 0.001 to below 1, not %g", c.ComponentStop)
	case c.MinDimension < 0 || c.MinDimension > c.MaxDimension || c.MaxDimension > MaxDimension:
		return fmt.Errorf("the dimensions, %d to %d, must be in order and within 0 to %d", c.MinDimension, c.MaxDimension, MaxDimension)
	}
	return nil
}

// dimensions is the prior of a cluster's dimension.
type dimensions struct {
	least, most int
	weights     []float64 // from 0
}

func newDimensions(least, most int, mean float64) dimensions {
	d, total := dimensions{least, most, make([]float64, most+1)}, 0.0
	for p := least; p <= most; p++ {
		d.weights[p] = math.Exp(float64(p)*math.Log(mean) - vec.LogGamma(float64(p+1)))
		total += d.weights[p]
	}
	for p := range d.weights {
		d.weights[p] /= total
	}
	return d
}

const logTwoPi = 1.8378770664093453

func logNormal(x, mean, variance float64) float64 {
	return -((x-mean)*(x-mean)/variance + math.Log(variance) + logTwoPi) / 2
}
