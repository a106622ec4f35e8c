package mixdpfa

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// A trialClock gives each bin its place on the clock that the trials share.
type trialClock struct {
	places  []int // by bin; unrepeated if too few trials have that place
	repeats int   // the number of places
}

const (
	unrepeated = -1
	// leastRepeats is the number of trials from which their mean is worth the degrees of freedom that it takes.
	leastRepeats = 8
)

func newTrialClock(trials []models.Trial) (c trialClock) {
	trialsAt := map[int]int{}
	for _, trial := range trials {
		for bin := range trial.Bins() {
			trialsAt[trial.First+bin]++
		}
	}
	numbers := map[int]int{}
	for _, place := range slices.Sorted(maps.Keys(trialsAt)) {
		if trialsAt[place] >= leastRepeats {
			numbers[place] = len(numbers)
		}
	}
	c.repeats = len(numbers)
	for _, trial := range trials {
		for bin := range trial.Bins() {
			number, repeated := numbers[trial.First+bin]
			if !repeated {
				number = unrepeated
			}
			c.places = append(c.places, number)
		}
	}
	return c
}

// centre takes from a series its mean at each repeated place, and one mean over the other bins. It sets unseen bins to 0.
func (c trialClock) centre(series, seen []float64) {
	sums, counts := make([]float64, c.repeats+1), make([]float64, c.repeats+1)
	for t, place := range c.places {
		sums[place+1] += seen[t] * series[t]
		counts[place+1] += seen[t]
	}
	for t, place := range c.places {
		series[t] = seen[t] * (series[t] - sums[place+1]/max(counts[place+1], 1))
	}
}

// A rootSeries is the square roots of a neuron's counts, which tame bursts and have a variance that
// depends little on the rate. They are scaled so that a small change of the log rate moves them by as much.
type rootSeries struct {
	neuron int
	values []float64
	// elasticity is the power of the rate that the mean root follows: 1 for rare spikes, and 1/2 for many.
	elasticity float64
}

// newRootSeries reports false for a neuron whose counts say nothing, as those of a silent one do.
func (m *spectralModel) newRootSeries(n int) (r rootSeries, informative bool) {
	own := &m.neurons[n]
	r = rootSeries{neuron: n, values: make([]float64, m.bins)}
	// Dropping each spike with a small chance lowers the sum of roots at this rate, whatever the counts' distribution.
	slope := 0.0
	for t, count := range own.counts {
		if count > 0 {
			r.values[t] = math.Sqrt(count)
			slope += count * (r.values[t] - math.Sqrt(count-1))
		}
	}
	if slope == 0 {
		return r, false
	}
	r.elasticity = slope / vec.Sum(r.values)
	// The second factor makes up for the bins that fillUnobserved leaves without a signal.
	floats.Scale(vec.Sum(own.seen)/slope*float64(m.bins)/vec.Sum(own.recorded()), r.values)
	m.evoked.centre(r.values, own.seen)
	const roundingError = 1e-12
	informative = vec.Dot(r.values, r.values) > roundingError*float64(m.bins)
	m.fillUnobserved(r)
	return r, informative
}

// meanRoot returns the mean square root of a Poisson count, to within 1%, and its derivative by the log of the mean.
func meanRoot(mean float64) (root, slope float64) {
	// The root is mean/√(mean + a), where a falls from 1 for rare spikes to a quarter for many.
	const least, fall = 0.25, 0.58
	excess := (1 - least) * vec.Decay(fall*mean)
	square := mean + least + excess
	root = mean / math.Sqrt(square)
	return root, root * (1 - mean*(1-fall*excess)/(2*square))
}

// toMeanRoots replaces gains with the mean roots that they give, scaled to a mean of 1. A power of the gains would
// not do, as roots fall faster at low rates. The counts are taken to be Poisson, at the rate that has the elasticity.
func toMeanRoots(gains []float64, elasticity float64) {
	const (
		halvings = 8
		// So many bins are enough to find the rate.
		mostBins = 500
	)
	low, high := math.Log(0.01), math.Log(100)
	for range halvings {
		middle := (low + high) / 2
		var roots, slopes float64
		for t, rate := 0, math.Exp(middle); t < len(gains); t += 1 + len(gains)/mostBins {
			root, slope := meanRoot(rate * gains[t])
			roots += root
			slopes += slope
		}
		if slopes > elasticity*roots {
			low = middle
		} else {
			high = middle
		}
	}
	rate := math.Exp((low + high) / 2)
	for t, gain := range gains {
		gains[t], _ = meanRoot(rate * gain)
	}
	floats.Scale(float64(len(gains))/vec.Sum(gains), gains)
}

// recorded is 1 in the bins that are seen or held out, and otherwise 0.
func (n *neuron) recorded() []float64 {
	recorded := slices.Clone(n.seen)
	for _, h := range n.hidden {
		recorded[h.bin] = 1
	}
	return recorded
}

// fillUnobserved puts a copy of the neuron's own values, from a random bin on, where it was not recorded.
// Gaps that neurons share would otherwise make chance agreement in the rest look strong. Held-out bins
// stay 0, as each neuron has its own.
func (m *spectralModel) fillUnobserved(r rootSeries) {
	recorded := m.neurons[r.neuron].recorded()
	var pool []float64
	for t, value := range r.values {
		if recorded[t] == 1 {
			pool = append(pool, value)
		}
	}
	next := random.New(pilotKey.Child(-2 - r.neuron)).IntN(len(pool))
	for t := range r.values {
		if recorded[t] == 0 {
			r.values[t] = pool[next%len(pool)]
			next++
		}
	}
}
