package ppseq

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/bound"
	"github.com/spikebook/spikebook/models/nsp"
)

// Priors are the model's hyperparameters. Numbers must be positive unless noted.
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
	MaxWarp      float64 // they run from MinWarp to MaxWarp in equal ratios
	MinWarp      float64 // 0 for 1/MaxWarp
	WarpVariance float64 // of the normal prior on log ω, with that range scaled to ±1
	// BackwardShare is the probability that an event runs backwards, with a negative warp.
	BackwardShare float64

	// Frozen holds the responses of the first types, by type and neuron, which are then not learned.
	Frozen [][]Response
	// LearnEvents samples the event rate and the amplitudes' mean and shape. Their
	// priors are centred on the values above: gamma of shape 2, and log-normal with σ = 1.
	LearnEvents bool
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

	// InferTypes makes Types the most that Search may find. It keeps those that held-out time bears out.
	InferTypes bool

	// Initial, if not nil, holds the first start's guess at the types that are not frozen.
	Initial [][]Response

	Starts            int     // short runs from fresh guesses, of which the best goes on
	Reseeds           int     // tries, for each type, at replacing it with a fresh guess
	SearchTemperature float64 // at which those begin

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
	switch least := p.minWarp(); {
	case p.Warps < 1 || p.Warps > MaxWarps:
		return fmt.Errorf("there must be 1 to %d warp values, not %d", MaxWarps, p.Warps)
	case !(least > 0 && least <= p.MaxWarp):
		return fmt.Errorf("the warps would run from %g down to %g; give a smaller least warp", least, p.MaxWarp)
	case !(p.BackwardShare >= 0 && p.BackwardShare <= 1):
		return fmt.Errorf("the share of backward events must be from 0 to 1, not %g", p.BackwardShare)
	case len(p.Frozen) > p.Types:
		return fmt.Errorf("%d types are frozen, but there are only %d in all", len(p.Frozen), p.Types)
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
	err := cmp.Or(
		bound.AtLeast("Starts", c.Starts, 0),
		bound.AtLeast("Reseeds", c.Reseeds, 0),
		bound.AtLeast("AnnealStages", c.AnnealStages, 0),
		bound.AtLeast("AnnealSweeps", c.AnnealSweeps, 0),
		bound.AtLeast("SplitMergesInWarmup", c.SplitMergesInWarmup, 0),
		bound.AtLeast("SplitMerges", c.SplitMerges, 0),
		bound.AtLeast("BirthDeaths", c.BirthDeaths, 0),
		bound.AtLeast("Divisions", c.Divisions, 0),
		bound.AtLeast("Refits", c.Refits, 0),
		bound.AtLeast("WarmupTraceEvery", c.WarmupTraceEvery, 1),
		bound.AtLeast("TraceEvery", c.TraceEvery, 1),
		bound.Positive("MaxSequenceLength", c.MaxSequenceLength),
		bound.Positive("SplitMergeWindow", c.SplitMergeWindow),
	)
	if err != nil {
		return err
	}
	return errors.Join(c.Priors.Validate(),
		allPositive([]named{{"SequenceDuration", c.SequenceDuration}, {"MaxTemperature", c.MaxTemperature}, {"SearchTemperature", c.SearchTemperature}}))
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

// priorOf is eventPrior, or the state's own where that is learned. Annealing comes first.
func (p Priors) priorOf(params *Params, temperature float64) nsp.Prior {
	if p.LearnEvents && temperature == 1 && params.EventPrior.Rate > 0 {
		return params.EventPrior
	}
	return p.eventPrior(temperature)
}

func (p Priors) minWarp() float64 { return cmp.Or(p.MinWarp, 1/p.MaxWarp) }

// forwardWarps returns the positive warp values and their prior probabilities.
func (p Priors) forwardWarps() (warps, shares []float64) {
	centre, half := 1.0, p.MaxWarp
	if p.MinWarp > 0 {
		centre, half = math.Sqrt(p.MinWarp*p.MaxWarp), math.Sqrt(p.MaxWarp/p.MinWarp)
	}
	if p.Warps == 1 {
		return []float64{centre}, []float64{1}
	}
	// An even grid has no point at 0; its innermost is the unit, lest all underflow.
	innermost, total := float64(1-p.Warps%2)/float64(p.Warps-1), 0.0
	for f := range p.Warps {
		x := float64(2*f-(p.Warps-1)) / float64(p.Warps-1)
		warps = append(warps, centre*math.Pow(half, x))
		shares = append(shares, math.Exp(-0.5*(x-innermost)*(x+innermost)/p.WarpVariance))
		total += shares[f]
	}
	for f := range shares {
		shares[f] /= total
	}
	return warps, shares
}

// warpGrid returns the warp values of both directions and their prior probabilities.
func (p Priors) warpGrid() (warps, shares []float64) {
	forward, forwardShares := p.forwardWarps()
	for _, direction := range []struct{ sign, share float64 }{{1, 1 - p.BackwardShare}, {-1, p.BackwardShare}} {
		for f := 0; direction.share > 0 && f < len(forward); f++ {
			warps, shares = append(warps, direction.sign*forward[f]), append(shares, direction.share*forwardShares[f])
		}
	}
	return warps, shares
}

// checkResponses reports given responses that do not suit the data.
func (c Config) checkResponses(neurons int) error {
	if c.Initial != nil && len(c.Initial) != c.Types-len(c.Frozen) {
		return fmt.Errorf("there are first guesses for %d types, but %d types to learn", len(c.Initial), c.Types-len(c.Frozen))
	}
	for _, responses := range slices.Concat(c.Frozen, c.Initial) {
		total := 0.0
		for _, resp := range responses {
			total += resp.Weight
			if !(resp.Weight > 0 && resp.Variance > 0 && math.Abs(resp.Offset)+resp.Variance < math.Inf(1)) {
				return fmt.Errorf("the given response %+v needs a positive weight and variance", resp)
			}
		}
		if len(responses) != neurons || math.Abs(total-1) > 1e-9 {
			return fmt.Errorf("a given type has %d responses of total weight %g, but needs %d of total weight 1", len(responses), total, neurons)
		}
	}
	return nil
}
