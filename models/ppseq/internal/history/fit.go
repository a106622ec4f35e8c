package history

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/parallel"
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
	set    *trains.Set
	counts [][]float64 // by neuron and term: the spikes that it explains
}

// NewFitter prepares to fit a background of the given time scales.
func NewFitter(set *trains.Set, shape Background) *Fitter {
	return &Fitter{Covariates: NewCovariates(set, shape), set: set, counts: make([][]float64, set.Neurons)}
}

// Fit returns the most probable background beside the evoked rates, which may be the zero value.
// Each neuron's evoked rate gets a free factor, which is returned too; without it the two would
// take many rounds to trade the spikes that both can explain. The result is void if ctx is done.
func (f *Fitter) Fit(ctx context.Context, evoked Evoked, threads int) (b Background, factors []float64) {
	b, factors = f.shape, make([]float64, f.set.Neurons)
	b.Coefficients = make([][]float64, f.set.Neurons)
	imagined := f.imaginedSpikes()
	parallel.For(threads, f.set.Neurons, func(_, n int) {
		if ctx.Err() != nil {
			return
		}
		var atSpikes []float64
		var expected float64
		if evoked.AtSpikes != nil {
			atSpikes, expected = evoked.AtSpikes[n], evoked.Expected[n]
		}
		b.Coefficients[n], factors[n] = f.fitNeuron(n, imagined, atSpikes, expected)
	})
	return b, factors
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

func (f *Fitter) fitNeuron(n int, imagined, evoked []float64, expected float64) (coefficients []float64, factor float64) {
	train, terms := &f.set.Trains[n], f.shape.terms()
	coefficients = make([]float64, terms)
	if len(train.Times) == 0 || train.Exposure == 0 {
		coefficients[0] = steadySpikes / f.set.Exposure()
		return coefficients, 1
	}
	cell := f.of(train)
	integrals, start := cell.integrals(train.Observed...), f.counts[n]
	if start == nil {
		start = slices.Repeat([]float64{float64(len(train.Times)) / float64(terms)}, terms)
	}
	if expected > 0 {
		integrals = append(integrals, expected)
		start = append(slices.Clone(start), expected)
		imagined = append(slices.Clone(imagined), leastSpikes)
	}

	stride := 1 + len(train.Times)/fittedSpikes
	spikes := (len(train.Times) + stride - 1) / stride
	problem := newMixture(len(integrals), spikes, float64(len(train.Times))/float64(spikes), imagined)
	values := make([]float64, len(integrals))
	for row := range spikes {
		cell.termsAt(train.Times[row*stride], values)
		if expected > 0 {
			values[terms] = evoked[row*stride]
		}
		for j, integral := range integrals {
			if integral > 0 {
				problem.densities[j][row] = values[j] * train.Exposure / integral
			}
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
