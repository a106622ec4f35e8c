package ccgpfa

import (
	"bytes"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/surrogate"
	"github.com/spikebook/spikebook/models"
)

func currentConfig(latents int) Config {
	c := DefaultConfig(latents)
	c.PrivateVariability, c.CrossValidate = true, true
	return c
}

// driftingPopulation returns 12 neurons that share one gain, and each drift by themselves.
func driftingPopulation(bins int) surrogate.Trains {
	rng := random.New(1)
	trains, _ := surrogate.Drifting.Simulate(12, bins, 0.1, rng).Populations(1, 5, rng)
	return trains
}

func TestAFluctuationIsAMaternProcessOfOrderOne(t *testing.T) {
	const blocks = 40
	rng, prior := random.New(1), privatePrior{Variance: 0.7, Time: 3}
	u := newFluctuation(prior, blocks)
	precision, linear := make([]float64, blocks), make([]float64, blocks) // on u over its standard deviation
	for i := range blocks {
		u.Precision[i], u.Linear[i] = rng.Gamma(1), rng.Normal()
		precision[i], linear[i] = u.Precision[i]*prior.Variance, u.Linear[i]*math.Sqrt(prior.Variance)
	}
	u.condition()
	want := latent{Precision: precision, Linear: linear, Mean: make([]float64, blocks), Variance: make([]float64, blocks)}
	q := query{mean: want.Mean, variance: want.Variance}
	q.logZ = (&dense{kernel: Matern12, length: prior.Time}).condition(precision, linear, q.mean, q.variance)
	want.adopt(&q)
	floats.Scale(math.Sqrt(prior.Variance), want.Mean)
	floats.Scale(prior.Variance, want.Variance)
	if !floats.EqualApprox(u.Mean, want.Mean, 1e-9) || !floats.EqualApprox(u.Variance, want.Variance, 1e-9) {
		t.Errorf("got the marginals %v and %v, want %v and %v", u.Mean, u.Variance, want.Mean, want.Variance)
	}
	logZ := logIntegrals(&[priorCandidates]privatePrior{{1, 1}, prior, {1, 1}, {1, 1}, {1, 1}}, u.Precision, u.Linear)[1]
	if math.Abs(u.Divergence-want.Divergence) > 1e-9 || math.Abs(logZ-q.logZ) > 1e-9 {
		t.Errorf("got the divergence %g and log integral %g, want %g and %g", u.Divergence, logZ, want.Divergence, q.logZ)
	}
}

func TestMessagesWithFluctuationsAreTheBoundsGradients(t *testing.T) {
	const step, neuron, block = 1e-5, 3, 11
	c := DefaultConfig(2)
	c.PrivateVariability, c.Likelihood = true, Poisson
	f, err := NewFitter(driftingPopulation(100).Whole(), c, 1)
	fixture.Check(t, err)
	f.Step(1)
	s := &f.at.State
	slope := func(value *float64) float64 {
		at := func(shift float64) float64 {
			*value += shift
			f.pass.run(s, f.data, &f.config, f.everywhere, 1, forLoadings, 1)
			*value -= shift
			return f.pass.tallies[neuron].bound
		}
		above, below := at(step), at(-step)
		at(0)
		return (above - below) / (2 * step)
	}
	check := func(name string, numeric, fromSites float64) {
		if math.Abs(numeric-fromSites) > 1e-5 {
			t.Errorf("%s: the sites give a slope of %g, want %g", name, fromSites, numeric)
		}
	}
	u, sites := &s.Private[neuron], &f.pass.toPrivate[neuron]
	numeric := slope(&u.Mean[block])
	check("the mean of u", numeric, sites.linear[block]-sites.precision[block]*u.Mean[block])
	numeric = slope(&u.Variance[block])
	check("the variance of u", numeric, -sites.precision[block]/2)
	w, sums := s.Neurons[neuron].Mean, f.pass.toNeurons[neuron*f.pass.length:]
	numeric = slope(&w[0])
	fromSites := sums[f.pass.offset]
	for d, mean := range w {
		fromSites -= sums[pair(0, d)] * mean
	}
	check("a loading", numeric, fromSites)
}

func TestTheBoundNeverFallsWithFluctuations(t *testing.T) {
	for _, likelihood := range []Likelihood{NegBinomial, Binomial, Poisson, Gaussian} {
		for _, fixed := range []bool{false, true} {
			c := currentConfig(3)
			c.Likelihood, c.FixedDimension, c.CrossValidate, c.Iterations = likelihood, fixed, !fixed, 40
			fit := run(t, driftingPopulation(600).Whole(), c)
			if !slices.IsSorted(fit.Bounds) {
				t.Errorf("%s: got the bounds %v, want them to rise", likelihood, fit.Bounds)
			}
			if want := map[bool]int{false: 1, true: 3}[fixed]; len(fit.Latents) != want {
				t.Errorf("%s: got %d latents, want %d", likelihood, len(fit.Latents), want)
			}
		}
	}
}

func TestPrivateFluctuationsAreMeasuredAndLeftOutOfTheRates(t *testing.T) {
	const trueSD = 0.6
	trains := surrogate.Drifting.Simulate(12, 3000, 0.1, random.New(1))
	fit := run(t, trains.Whole(), currentConfig(2))
	var sds []float64
	for n, w := range fit.Neurons {
		sds = append(sds, math.Sqrt(w.Private.Variance))
		spikes := 0.0
		for _, count := range trains[n] {
			spikes += float64(count)
		}
		if expected := 3000 * fit.Expected(n, 0); math.Abs(expected/spikes-1) > 0.05 {
			t.Errorf("neuron %d: %.0f spikes are expected, want %.0f", n, expected, spikes)
		}
	}
	if got := stat.Mean(sds, nil); len(fit.Latents) != 0 || math.Abs(got-trueSD) > 0.1 {
		t.Errorf("got %d latents and a private spread of %.2f, want none and %g", len(fit.Latents), got, trueSD)
	}
}

func TestThreadsAndCheckpointsChangeNeitherStage(t *testing.T) {
	shared, _ := simulate(t, small, 1)
	for name, trials := range map[string][]models.Trial{"one trial": driftingPopulation(300).Whole(), "shared": shared} {
		c := currentConfig(3)
		c.Iterations = 30
		f, err := NewFitter(trials, c, 1)
		fixture.Check(t, err)
		for step := range c.Steps() {
			var saved bytes.Buffer
			f.Step(1 + step%3)
			if step == 1 && len(f.Fit().Latents) != 0 {
				t.Errorf("%s: a fit shows latents before they are tested", name)
			}
			fixture.Check(t, f.Save(&saved))
			f, err = NewFitter(trials, c, 1)
			fixture.Check(t, err)
			fixture.Check(t, f.Restore(&saved))
		}
		if got, want := f.Fit(), run(t, trials, c); !reflect.DeepEqual(got, want) || len(got.Latents) == 0 {
			t.Errorf("%s: got the bounds %v, want %v and some latents", name, got.Bounds, want.Bounds)
		}
	}
}

func TestAwkwardCountsKeepNoLatent(t *testing.T) {
	for name, trains := range map[string]surrogate.Trains{
		"one bin":          {{3}, {1}},
		"spikes only late": {append(make([]int32, 99), 1), append(make([]int32, 99), 2)},
		"spikes only soon": {append([]int32{1}, make([]int32, 99)...), make([]int32, 100)},
		"one neuron":       driftingPopulation(200)[:1],
		"one is silent":    {driftingPopulation(200)[0], make([]int32, 200)},
	} {
		fit := run(t, trains.Whole(), currentConfig(3))
		if expected := fit.Expected(0, 0); len(fit.Latents) != 0 || !(expected > 0 && expected < 10) {
			t.Errorf("%s: got %d latents and an expected count of %g, want none and a moderate one",
				name, len(fit.Latents), expected)
		}
	}
}
