package history

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

const (
	// Each neuron's fit counts this many imagined spikes, shared among the terms as the population's
	// are. They matter only to neurons with few spikes of their own.
	borrowedSpikes = 2
	// steadySpikes more go to the steady term, so that no rate is ever zero.
	steadySpikes = 0.5
	// A term that the population does not use still gets this many.
	leastSpikes = 0.01
	// A neuron's fit uses at most about this many of its spikes, evenly spaced.
	fittedSpikes = 6000
)

// Evoked is what sequences add to the rates.
type Evoked struct {
	AtSpikes trains.Values // nil for a neuron with none
	Expected []float64     // by neuron
}

// A Fitter estimates a background, again and again as the sequences beside it change.
type Fitter struct {
	*Covariates
	counts [][]float64  // by neuron and term: the spikes that it explains
	alone  []*neuronFit // by neuron: its fit with no sequence, once the population's shares are known
}

// A Fit is a background and its rates. Nobody may change a neuron's slices, which later fits can share.
type Fit struct {
	Background Background
	Rates      Rates
	// Factors are free ones on each neuron's evoked rate. Without them the background and the sequences
	// would take many rounds to trade the spikes that both can explain.
	Factors []float64
}

type neuronFit struct {
	coefficients, atSpikes []float64
	expected, factor       float64
}

// NewFitter prepares to fit a background of the given time scales. It fits each neuron once, so that
// later fits can borrow from the population. They are void if ctx is done.
func NewFitter(ctx context.Context, set *trains.Set, shape Background, threads int) *Fitter {
	f := &Fitter{Covariates: NewCovariates(set, shape), counts: make([][]float64, set.Neurons), alone: make([]*neuronFit, set.Neurons)}
	imagined := f.imaginedSpikes()
	parallel.For(threads, set.Neurons, func(_, n int) {
		if ctx.Err() == nil {
			f.solve(n, f.resident(n), imagined, nil, 0)
		}
	})
	return f
}

// Fit returns the most probable background beside the evoked rates, which may be the zero value.
// The result is void if ctx is done.
func (f *Fitter) Fit(ctx context.Context, evoked Evoked, threads int) Fit {
	neurons, imagined := f.population.Neurons, f.imaginedSpikes()
	fit := Fit{Background: f.shape, Rates: newRates(neurons), Factors: make([]float64, neurons)}
	fit.Background.Coefficients = make([][]float64, neurons)
	parallel.For(threads, neurons, func(_, n int) {
		if ctx.Err() != nil {
			return
		}
		own := f.alone[n]
		if evoked.AtSpikes != nil && evoked.Expected[n] > 0 {
			own = f.fitNeuron(n, imagined, evoked.AtSpikes[n], evoked.Expected[n])
		} else if own == nil {
			own = f.fitNeuron(n, imagined, nil, 0)
			f.alone[n] = own
		}
		fit.Background.Coefficients[n], fit.Factors[n] = own.coefficients, own.factor
		fit.Rates.AtSpikes[n], fit.Rates.Expected[n] = own.atSpikes, own.expected
	})
	return fit
}

func (f *Fitter) imaginedSpikes() []float64 {
	terms := f.shape.terms()
	shares := slices.Repeat([]float64{1 / float64(terms)}, terms)
	for _, counts := range f.counts {
		if counts != nil {
			floats.AddScaled(shares, 1/floats.Sum(counts), counts)
		}
	}
	floats.Scale(borrowedSpikes/floats.Sum(shares), shares)
	floats.AddConst(leastSpikes, shares)
	shares[0] += steadySpikes
	return shares
}

func (f *Fitter) fitNeuron(n int, imagined, evoked []float64, expected float64) *neuronFit {
	cell, fit := f.resident(n), &neuronFit{}
	fit.coefficients, fit.factor = f.solve(n, cell, imagined, evoked, expected)
	fit.atSpikes, fit.expected = cell.rates(fit.coefficients)
	return fit
}

func (f *Fitter) solve(n int, cell resident, imagined, evoked []float64, expected float64) (coefficients []float64, factor float64) {
	train, terms := cell.train, f.shape.terms()
	coefficients = make([]float64, terms)
	if len(train.Times) == 0 || train.Exposure == 0 {
		coefficients[0] = steadySpikes / f.population.Exposure()
		return coefficients, 1
	}
	integrals, start := cell.integrals(train.Observed...), f.counts[n]
	if start == nil {
		start = slices.Repeat([]float64{float64(len(train.Times)) / float64(terms)}, terms)
	}
	lift := f.lift
	if expected > 0 {
		integrals = append(integrals, expected)
		start = append(slices.Clone(start), expected)
		imagined = append(slices.Clone(imagined), leastSpikes)
		lift = append(slices.Clone(lift), 1)
	}

	stride := 1 + len(train.Times)/fittedSpikes
	inOwn := every(stride, cell.inOwn)
	problem := newMixture(len(integrals), len(inOwn), float64(len(train.Times))/float64(len(inOwn)), imagined)
	floats.AddConst(1, problem.densities[0])
	cell.gather(inOwn, every(stride, cell.inShared), problem.densities[1:])
	if expected > 0 {
		copy(problem.densities[terms], every(stride, evoked))
	}
	for j, integral := range integrals {
		if integral > 0 {
			floats.Scale(lift[j]*train.Exposure/integral, problem.densities[j])
		} else {
			clear(problem.densities[j])
		}
	}

	counts := problem.solve(start)
	f.counts[n] = counts[:terms]
	for j := range coefficients {
		if integrals[j] > 0 {
			coefficients[j] = counts[j] / integrals[j]
		}
	}
	if expected > 0 {
		return coefficients, counts[terms] / expected
	}
	return coefficients, 1
}

// every returns the first of the values, and then one in each stride.
func every[T int32 | float64](stride int, values []T) []T {
	picked := make([]T, 0, len(values)/stride+1)
	for i := 0; i < len(values); i += stride {
		picked = append(picked, values[i])
	}
	return picked
}
