package dpnssm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// noiseVariance returns the variance of a count of the given mean and slots, with no over-dispersion.
func (d Design) noiseVariance(mean, slots float64) float64 {
	if d.Poisson {
		return mean
	}
	return mean * (1 - mean/slots)
}

// A contrast sums the squares of differences between residuals, and what they would be with no over-dispersion.
type contrast struct{ observed, expected, freedom float64 }

// dispersion returns the ratio of the two, lowered by its standard error since the largest of several is taken.
func (c contrast) dispersion(spikes float64) float64 {
	if !(c.expected > 0 && c.freedom > 0) {
		return 0
	}
	return c.observed / c.expected / (1 + math.Sqrt(2/c.freedom+1/spikes))
}

// overTime estimates φ from how a neuron's trials differ from their average, which no response can explain.
// Bursts show between short windows and drift between long ones, so φ is the largest over-dispersion of the
// difference between neighbouring windows of 1, 2, 4, ... bins, or between the baseline and the rest.
// A gain that lasts a whole trial cancels in all of them, as it does in the jump.
func (d Design) overTime(trials []models.Trial, n int, slots float64) float64 {
	first, end := models.Extent(trials)
	means, repeats := make([]float64, end-first), make([]float64, end-first)
	for _, trial := range trials {
		for t, count := range trial.Counts[n] {
			if trial.SeesBin(n, t) {
				means[trial.First+t-first] += float64(count)
				repeats[trial.First+t-first]++
			}
		}
	}
	spikes, freeTrials := vec.Sum(means), slices.Max(repeats)-1
	variances := make([]float64, len(means)) // of the residuals, summed over trials
	for i := range means {
		means[i] /= max(repeats[i], 1)
		variances[i] = d.noiseVariance(means[i], slots) * max(repeats[i]-1, 0)
	}
	weights := slices.Concat(
		slices.Repeat([]float64{1 / float64(first)}, -first), slices.Repeat([]float64{1 / float64(end)}, end))
	jump, residuals := contrast{freedom: freeTrials}, make([]float64, len(means))
	for i, weight := range weights {
		jump.expected += weight * weight * variances[i]
	}
	var scales []contrast
	for ; len(variances) > 1; variances = halved(variances) {
		last := len(variances) - 1
		scales = append(scales, contrast{
			expected: 2*vec.Sum(variances) - variances[0] - variances[last], freedom: freeTrials * float64(last+1) / 2,
		})
	}
	for _, trial := range trials {
		clear(residuals)
		for t, count := range trial.Counts[n] {
			if i := trial.First + t - first; trial.SeesBin(n, t) {
				residuals[i] = float64(count) - means[i]
			}
		}
		difference := vec.Dot(weights, residuals)
		jump.observed += difference * difference
		for level, sums := 0, residuals; len(sums) > 1; level, sums = level+1, halved(sums) {
			for i, sum := range sums[1:] {
				scales[level].observed += (sum - sums[i]) * (sum - sums[i])
			}
		}
	}
	dispersion := 1.0
	for _, c := range append(scales, jump) {
		dispersion = max(dispersion, c.dispersion(spikes))
	}
	return dispersion
}

// halved sums neighbouring pairs, in place.
func halved(x []float64) []float64 {
	for i := range len(x) / 2 {
		x[i] = x[2*i] + x[2*i+1]
	}
	return x[:len(x)/2]
}

// dispersions estimates each neuron's φ. The series must have their counts, and slots is each one's M.
func (d Design) dispersions(trials []models.Trial, series []Series, slots []float64) (all []float64) {
	if d.BaselineTrials > 0 {
		return d.overTrials(trials, series, slots)
	}
	for n := range series {
		all = append(all, d.overTime(trials, n, slots[n]))
	}
	return all
}

// A baseline is a neuron's totals before the stimulus.
type baseline struct{ spikes, slots float64 }

// discount applies a series' dispersion to its counts and to its baseline.
func (d Design) discount(s *Series, before baseline) {
	floats.Scale(1/s.Dispersion, s.Counts)
	floats.Scale(1/s.Dispersion, s.Slots)
	if d.UncertainBaseline {
		s.StartVariance = d.StartVariance + d.centreBaseline(s, before.spikes/s.Dispersion, before.slots/s.Dispersion)
	}
}

// centreBaseline sets x₀ to its posterior mean given the baseline's counts, and returns its posterior variance.
// The prior is worth half a spike at the neuron's overall rate. The plain log of a few spikes would be too
// high on average, and many sparse neurons together would then seem inhibited.
func (d Design) centreBaseline(s *Series, spikes, slots float64) (variance float64) {
	const priorSpikes = 0.5
	rate := (spikes + vec.Sum(s.Counts)) / (slots + vec.Sum(s.Slots))
	if !(rate > 0) || !d.Poisson && rate >= 1 { // a neuron that never varies says nothing of its response
		clear(s.Counts)
		clear(s.Slots)
		return 0
	}
	spikes += priorSpikes
	slots += priorSpikes / rate
	if d.Poisson {
		s.Baseline = mathext.Digamma(spikes) - math.Log(slots)
		return trigamma(spikes)
	}
	empty := max(slots-spikes, 1)
	s.Baseline = mathext.Digamma(spikes) - mathext.Digamma(empty)
	return trigamma(spikes) + trigamma(empty)
}

func trigamma(x float64) float64 { return mathext.Zeta(2, x) }
