package dpnssm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// A drift is a neuron's own fluctuation from trial to trial: an autoregressive process that multiplies its rate.
type drift struct {
	memory float64 // the correlation of consecutive trials
	step   float64 // the variance of an innovation, before all variances are scaled alike
}

func (d drift) variance() float64 { return d.step / (1 - d.memory*d.memory) }

// drifts returns the grid of those that are considered, from next to none to a large random walk.
func drifts() (all []drift) {
	const minStep, maxStep, steps = 1e-5, 1, 12
	for _, memory := range []float64{0.4, 0.7, 0.9, 0.98} {
		for _, step := range floats.LogSpan(make([]float64, steps), minStep, maxStep) {
			all = append(all, drift{memory, step})
		}
	}
	return all
}

// jumpVariance returns the variance of the drift's mean over some trials less its mean over those before.
func (d drift) jumpVariance(before, after int) (variance float64) {
	earlier := 0.0 // the weights so far, each faded by the memory
	for r := range before + after {
		weight := 1 / float64(after)
		if r < before {
			weight = -1 / float64(before)
		}
		variance += weight * (weight + 2*earlier)
		earlier = d.memory * (earlier + weight)
	}
	return variance * d.variance()
}

// A stretch is a neuron's counts in consecutive trials, as relative departures from their mean.
type stretch struct {
	departures []float64
	variances  []float64 // with no over-dispersion; 0 for a trial that says nothing
}

func (d Design) newStretch(counts, slots []float64) stretch {
	rate := vec.Sum(counts) / vec.Sum(slots)
	s := stretch{make([]float64, len(counts)), make([]float64, len(counts))}
	for r, count := range counts {
		if mean := rate * slots[r]; mean > 0 {
			s.departures[r] = count/mean - 1
			s.variances[r] = d.noiseVariance(mean, slots[r]) / (mean * mean)
		}
	}
	return s
}

// innovations are the terms of a normal log-likelihood.
type innovations struct{ count, squares, logVariances float64 }

// filter adds the stretch's restricted likelihood, with its mean integrated out. A Kalman filter
// whitens the departures and a constant alike, and then the one is regressed on the other.
func (s stretch) filter(d drift, sum *innovations) {
	var inDepartures, inConstant, cross, constantSquares float64
	unknown := d.variance()
	for r, noise := range s.variances {
		if noise > 0 {
			total := unknown + noise
			departure, constant := s.departures[r]-inDepartures, 1-inConstant
			sum.count++
			sum.squares += departure * departure / total
			sum.logVariances += math.Log(total)
			cross += departure * constant / total
			constantSquares += constant * constant / total
			inDepartures += departure * unknown / total
			inConstant += constant * unknown / total
			unknown *= noise / total
		}
		inDepartures *= d.memory
		inConstant *= d.memory
		unknown = d.memory*d.memory*unknown + d.step
	}
	if constantSquares > 0 {
		sum.count--
		sum.squares -= cross * cross / constantSquares
		sum.logVariances += math.Log(constantSquares)
	}
}

// A driftProfile has, for each drift, a neuron's relative likelihood and the φ that follows.
type driftProfile struct{ likelihoods, dispersions []float64 }

func (d Design) newDriftProfile(before, after *Series, grid []drift) (p driftProfile) {
	first, second := d.newStretch(before.Counts, before.Slots), d.newStretch(after.Counts, after.Slots)
	slotsBefore, slotsAfter := vec.Sum(before.Slots), vec.Sum(after.Slots)
	rate := (vec.Sum(before.Counts) + vec.Sum(after.Counts)) / (slotsBefore + slotsAfter)
	// This is the precision of the jump in the log rate, with no over-dispersion or drift.
	precision := rate * rate / d.noiseVariance(rate, 1) / (1/slotsBefore + 1/slotsAfter)
	if math.IsNaN(precision - precision) {
		precision = 0
	}
	for _, candidate := range grid {
		var sum innovations
		first.filter(candidate, &sum)
		second.filter(candidate, &sum)
		scale := max(sum.squares/max(sum.count, 1), 1) // of all variances, at its best
		p.likelihoods = append(p.likelihoods, -(sum.count*math.Log(scale)+sum.squares/scale+sum.logVariances)/2)
		drifted := candidate.jumpVariance(len(before.Counts), len(after.Counts))
		p.dispersions = append(p.dispersions, scale*(1+precision*drifted))
	}
	exponentiate(p.likelihoods)
	return p
}

func (p driftProfile) posterior(prior []float64) []float64 {
	weights := make([]float64, len(prior))
	vec.Mul(weights, p.likelihoods, prior)
	floats.Scale(1/vec.Sum(weights), weights)
	return weights
}

// driftPrior learns how neurons drift from all of them, by expectation-maximisation, since one neuron's
// trials say little. It adds one neuron's worth of a uniform prior.
func driftPrior(profiles []driftProfile, size int) []float64 {
	const rounds = 50
	uniform := slices.Repeat([]float64{1 / float64(size)}, size)
	prior := slices.Clone(uniform)
	for range rounds {
		counts := slices.Clone(uniform)
		for _, p := range profiles {
			floats.Add(counts, p.posterior(prior))
		}
		floats.ScaleTo(prior, 1/vec.Sum(counts), counts)
	}
	return prior
}

// overTrials estimates each neuron's φ as the over-dispersion of its jump. It fits drift and over-dispersed noise
// to the trials of the baseline and to the rest, each about their own mean, and averages over the drifts.
func (d Design) overTrials(trials []models.Trial, series []Series, slots []float64) (dispersions []float64) {
	grid := drifts()
	var profiles []driftProfile
	for n := range series {
		profiles = append(profiles, d.newDriftProfile(byTrial(trials[:d.BaselineTrials], n, slots[n]), &series[n], grid))
	}
	prior := driftPrior(profiles, len(grid))
	for _, p := range profiles {
		dispersions = append(dispersions, max(vec.Dot(p.posterior(prior), p.dispersions), 1))
	}
	return dispersions
}

// byTrial returns a neuron's counts and slots in each trial, from time zero on.
func byTrial(trials []models.Trial, n int, slotsInBin float64) *Series {
	s := &Series{Counts: make([]float64, len(trials)), Slots: make([]float64, len(trials))}
	for r, trial := range trials {
		for t := max(-trial.First, 0); t < trial.Bins(); t++ {
			if trial.SeesBin(n, t) {
				s.Counts[r] += float64(trial.Counts[n][t])
				s.Slots[r] += slotsInBin
			}
		}
	}
	return s
}
