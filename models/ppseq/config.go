package ppseq

import (
	"errors"
	"fmt"
	"math"

	"github.com/spikebook/spikebook/models/nsp"
)

// Priors are the model's hyperparameters. All must be positive.
type Priors struct {
	Types             int     // R
	TypeConcentration float64 // γ, of the Dirichlet prior on the types' shares
	EventRate         float64 // ψ, events a second

	AmplitudeMean     float64 // α/β, spikes an event
	AmplitudeVariance float64 // α/β²

	ResponseConcentration float64 // φ, of the Dirichlet prior on a type's weights
	OffsetPseudoObs       float64 // κ: an offset is normal about 0, with variance c/κ
	WidthPseudoObs        float64 // ν: c is scaled inverse chi-squared (ν, σ²)
	WidthVariance         float64 // σ², in seconds squared

	BackgroundMean          float64 // of the gamma prior on the population's background rate
	BackgroundVariance      float64
	BackgroundConcentration float64 // γ∅, of the Dirichlet prior on the neurons' shares of it

	Warps        int     // F, the number of warp values; 1 for no warping
	MaxWarp      float64 // they run from 1/MaxWarp to MaxWarp in equal ratios
	WarpVariance float64 // of the normal prior on log ω / log MaxWarp
}

// Config is the priors and the sampler's settings.
type Config struct {
	Priors

	// SequenceDuration is the rough length of a sequence, in seconds, from which
	// warm-up draws its first guesses. It does not change the posterior.
	SequenceDuration float64
	// MaxSequenceLength keeps a Gibbs step from giving a spike to an event more
	// than this far away. The sampler is exact when it is infinite.
	MaxSequenceLength float64

	Starts  int // short runs from fresh guesses, of which the best goes on
	Reseeds int // tries, for each type, at replacing it with a fresh guess

	AnnealStages   int
	AnnealSweeps   int // in each stage
	MaxTemperature float64

	SplitMergesInWarmup int     // proposals a sweep
	SplitMerges         int     // the same after warm-up
	SplitMergeWindow    float64 // seconds between the two spikes of a proposal, at most
	// BirthDeaths is the mean number of proposals a sweep to add or remove a whole
	// event, for each stretch of the recording that one event can span.
	BirthDeaths float64
	// Divisions is the mean number of proposals a sweep to divide an event in time or
	// unite two, for each AmplitudeMean spikes of the recording.
	Divisions float64
	// Refits is the mean number of proposals a sweep, for each neuron, to trade its
	// response to a type against its background rate.
	Refits float64

	WarmupTraceEvery int // sweeps between trace points during annealing
	TraceEvery       int // sweeps between draws after warm-up
}

// Limits on sizes, far above any real use.
const (
	MaxTypes = 256
	MaxWarps = 255
)

// Validate reports a prior that is out of range.
func (p Priors) Validate() error {
	if p.Types < 1 || p.Types > MaxTypes {
		return fmt.Errorf("the number of sequence types is %d, but must be from 1 to %d", p.Types, MaxTypes)
	}
	if p.Warps < 1 || p.Warps > MaxWarps || !(p.MaxWarp >= 1) {
		return fmt.Errorf("there must be 1 to %d warp values and a largest warp of at least 1, not %d and %g",
			MaxWarps, p.Warps, p.MaxWarp)
	}
	return allPositive([]named{
		{"TypeConcentration", p.TypeConcentration}, {"EventRate", p.EventRate},
		{"AmplitudeMean", p.AmplitudeMean}, {"AmplitudeVariance", p.AmplitudeVariance},
		{"ResponseConcentration", p.ResponseConcentration}, {"OffsetPseudoObs", p.OffsetPseudoObs},
		{"WidthPseudoObs", p.WidthPseudoObs}, {"WidthVariance", p.WidthVariance},
		{"BackgroundMean", p.BackgroundMean}, {"BackgroundVariance", p.BackgroundVariance},
		{"BackgroundConcentration", p.BackgroundConcentration}, {"MaxWarp", p.MaxWarp}, {"WarpVariance", p.WarpVariance},
	})
}

// Validate reports a prior or setting that is out of range.
func (c Config) Validate() error {
	switch {
	case min(c.Starts, c.Reseeds, c.AnnealStages, c.AnnealSweeps, c.SplitMergesInWarmup, c.SplitMerges) < 0 ||
		!(c.BirthDeaths >= 0 && c.Divisions >= 0 && c.Refits >= 0):
		return errors.New("numbers of starts, stages, sweeps and proposals cannot be negative")
	case min(c.WarmupTraceEvery, c.TraceEvery) < 1:
		return errors.New("WarmupTraceEvery and TraceEvery must be at least 1")
	case !(c.MaxSequenceLength > 0 && c.SplitMergeWindow > 0):
		return errors.New("MaxSequenceLength and SplitMergeWindow must be positive")
	}
	return errors.Join(c.Priors.Validate(),
		allPositive([]named{{"SequenceDuration", c.SequenceDuration}, {"MaxTemperature", c.MaxTemperature}}))
}

type named struct {
	name  string
	value float64
}

func allPositive(values []named) error {
	for _, v := range values {
		if !(v.value > 0) || math.IsInf(v.value, 0) {
			return fmt.Errorf("%s is %g, but must be positive and finite", v.name, v.value)
		}
	}
	return nil
}

// eventPrior is the prior on events, with the amplitude's variance times temperature.
func (p Priors) eventPrior(temperature float64) nsp.Prior {
	return nsp.NewPrior(p.EventRate, p.AmplitudeMean, p.AmplitudeVariance*temperature)
}

// warpGrid returns the warp values and their prior probabilities.
func (p Priors) warpGrid() (warps, shares []float64) {
	if p.Warps == 1 {
		return []float64{1}, []float64{1}
	}
	// An even grid has no point at 0; its innermost is the unit, lest all underflow.
	innermost, total := float64(1-p.Warps%2)/float64(p.Warps-1), 0.0
	for f := range p.Warps {
		x := float64(2*f-(p.Warps-1)) / float64(p.Warps-1)
		warps = append(warps, math.Pow(p.MaxWarp, x))
		shares = append(shares, math.Exp(-0.5*(x-innermost)*(x+innermost)/p.WarpVariance))
		total += shares[f]
	}
	for f := range shares {
		shares[f] /= total
	}
	return warps, shares
}
