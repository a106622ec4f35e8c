package nsp

import (
	"cmp"
	"errors"
	"math"

	"github.com/spikebook/spikebook/internal/inference/bound"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A State is a partition of points in a space of unit volume, with the global parameters.
type State[C any] struct {
	Partition[C]
	Prior      Prior
	Background float64   // the expected number of background points
	Scales     []float64 // Ψ, the scale of the clusters' variances along each axis
	Hidden     []uint16  // the points' hidden values, if the model is a Latent
	Lasting    []float64 // the parameters of a lasting background, if the model has one
}

// A Hyperprior is the prior on a State's Prior and Background.
type Hyperprior struct {
	Centre     Prior // as LearnPrior takes it; the parts that are held keep these values
	Held       Held
	Background float64 // the mean of an exponential distribution, or 0 for no background
}

// NewState returns the state in which every point is background.
func NewState[C any](points int, h Hyperprior) State[C] {
	return State[C]{Partition: Partition[C]{Parent: make([]int32, points)}, Prior: h.Centre, Background: h.Background}
}

// Plan returns a plan that has no moves yet, with the prior at a temperature.
func (s *State[C]) Plan(temperature float64) Plan { return Plan{Prior: s.Prior.heated(temperature)} }

func (s *State[C]) inBackground() int {
	count := len(s.Parent)
	for k := range s.Clusters {
		count -= int(s.Clusters[k].Size)
	}
	return count
}

// Learn redraws the background's intensity (eq. 22) and, unless the prior is heated, the prior.
func (s *State[C]) Learn(h Hyperprior, temperature float64, rng *Rand) {
	if h.Background > 0 {
		s.Background = rng.Gamma(1+float64(s.inBackground())) / (1 + 1/h.Background)
	}
	if temperature == 1 && h.Held != (Held{true, true, true}) {
		steps := learnSteps
		if s.Lasting != nil {
			steps += len(s.Clusters) / clustersPerStep
		}
		s.Prior = learnPrior(&s.Partition, s.Prior, h.Centre, h.Held, 1, steps, rng)
	}
}

// scaleSpread is the standard deviation of the log of a scale, under its prior.
const scaleSpread = 2

// LearnScale redraws the scale of one axis, given the sum over clusters of their precisions along it
// and the degrees of freedom of their inverse Wishart prior. The scale's own prior is log-normal about
// centre, cut off below floor, which keeps coincident points from shrinking it to nothing.
func (s *State[C]) LearnScale(axis int, precisions, freedom, centre, floor float64, rng *Rand) {
	s.Scales[axis] = ScalePrior{freedom, centre, floor, math.Inf(1)}.Redraw(s.Scales[axis], len(s.Clusters), precisions, rng)
}

// A ScalePrior is the prior of LearnScale, which may be cut off above too.
type ScalePrior struct{ Freedom, Centre, Floor, Ceiling float64 }

// Redraw returns the next value of a scale, given the number of clusters that have it and the sum of their precisions.
func (p ScalePrior) Redraw(scale float64, clusters int, precisions float64, rng *Rand) float64 {
	logPrior := func(scale float64) float64 {
		z := math.Log(scale/p.Centre) / scaleSpread
		return -z * z / 2
	}
	proposed, logOdds := p.Centre*math.Exp(scaleSpread*rng.Normal()), 0.0
	if clusters > 0 {
		proposed = 2 * rng.Gamma(p.Freedom*float64(clusters)/2) / precisions
		logOdds = logPrior(proposed) - logPrior(scale)
	}
	if proposed >= p.Floor && proposed <= p.Ceiling && math.Log(rng.Float64()) < logOdds {
		return proposed
	}
	return scale
}

// Monitored names the quantities that Measure returns.
func (h Hyperprior) Monitored() []string {
	names := []string{"log_likelihood", "clusters", "background_fraction"}
	if h.Centre.Shape == 0 {
		return append(names, "concentration")
	}
	return append(names, "latent_events", "cluster_rate", "mean_cluster_size", "size_shape")
}

// Measure returns the monitored quantities. logDensity is that of the points given the partition,
// and volume is that of the space in the user's units. The log-likelihood is the joint one, of the
// points and their partition. Latent events include a draw of those with no member.
func (s *State[C]) Measure(logDensity, volume float64, rng *Rand) []float64 {
	sizes, inBackground, points := make([]int32, len(s.Clusters)), s.inBackground(), float64(len(s.Parent))
	for k := range sizes {
		sizes[k] = s.Clusters[k].Size
	}
	joint := s.Prior.LogProbability(max(s.Background, NoBackground), inBackground, sizes) + vec.LogGamma(points+1) + logDensity - points*math.Log(volume)
	values, p := []float64{joint, float64(len(sizes)), float64(inBackground) / max(points, 1)}, s.Prior
	if p.Shape == 0 {
		return append(values, p.Rate)
	}
	return append(values, float64(len(sizes)+p.DrawEmpty(1, rng)), p.Rate/volume, p.Shape/p.InvScale, p.Shape)
}

// NoBackground stands for a background intensity of zero, so that a chain can start with every point in it.
const NoBackground = 1e-100

// Sizes is what a user knows of the latent events. A zero is learned from the data.
type Sizes struct {
	Rate  float64 // ν, events in a unit of the user's space
	Mean  float64 // α/β, the mean number of points that an event has
	Shape float64 // α, the square of that mean over the variance of the events' weights

	// Dirichlet takes the Dirichlet process limit, where Concentration replaces Rate and Shape.
	Dirichlet     bool
	Concentration float64 // γ, over the whole space
}

// typicalShape centres the prior on α: weights vary by half their mean.
const typicalShape = 4

// Hyperprior holds what is known, and centres the rest on a guess at the clusters' mean size.
func (z Sizes) Hyperprior(points int, guess, volume float64) Hyperprior {
	or := func(known, otherwise float64) float64 {
		if known > 0 {
			return known
		}
		return otherwise
	}
	mean, shape, count := or(z.Mean, guess), or(z.Shape, typicalShape), max(float64(points), 1)
	h := Hyperprior{Background: count / 2, Held: Held{Rate: z.Rate > 0, Mean: z.Mean > 0, Shape: z.Shape > 0}}
	h.Centre = Prior{Rate: or(z.Rate*volume, count/mean), Shape: shape, InvScale: shape / mean}
	if z.Dirichlet {
		concentration := or(z.Concentration, count/mean/math.Log1p(mean))
		h.Centre, h.Held = Prior{Rate: concentration, InvScale: concentration / count}, Held{Rate: z.Concentration > 0}
	}
	return h
}

// Validate reports values that are negative, or that do not go with the choice of process.
func (z Sizes) Validate() error {
	err := cmp.Or(
		bound.AtLeast("Rate", z.Rate, 0),
		bound.AtLeast("Mean", z.Mean, 0),
		bound.AtLeast("Shape", z.Shape, 0),
		bound.AtLeast("Concentration", z.Concentration, 0),
	)
	if err != nil {
		return err
	}
	switch {
	case z.Dirichlet && z.Rate+z.Mean+z.Shape > 0:
		return errors.New("the Dirichlet process has a concentration in place of a rate of clusters and a mean and shape of their sizes")
	case !z.Dirichlet && z.Concentration > 0:
		return errors.New("only the Dirichlet process has a concentration")
	}
	return nil
}

// Sizes returns the centre of the prior, for a space of the given volume in the user's units.
func (h Hyperprior) Sizes(volume float64) Sizes {
	if h.Centre.Shape == 0 {
		return Sizes{Dirichlet: true, Concentration: h.Centre.Rate}
	}
	return Sizes{Rate: h.Centre.Rate / volume, Mean: h.Centre.Shape / h.Centre.InvScale, Shape: h.Centre.Shape}
}

// BlockSize returns the size of a sweep's blocks: enough of them for many threads, but none
// below least. One sweep in sixteen has a single block, which frees the longest clusters.
func BlockSize(points, least int, key Key) int {
	if key.Child(-1)%16 == 0 {
		return 0
	}
	return max(points/32, least)
}
