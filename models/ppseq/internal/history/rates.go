package history

import (
	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// Rates are a background's values for some spikes.
type Rates struct {
	AtSpikes trains.Values
	Expected []float64 // by neuron: the integral over its observed time
}

func newRates(neurons int) Rates {
	return Rates{AtSpikes: make(trains.Values, neurons), Expected: make([]float64, neurons)}
}

// Rates evaluates a background at the population's own spikes.
func (c *Covariates) Rates(b Background, threads int) Rates {
	rates := newRates(c.population.Neurons)
	parallel.For(threads, c.population.Neurons, func(_, n int) {
		rates.AtSpikes[n], rates.Expected[n] = c.resident(n).rates(b.Coefficients[n])
	})
	return rates
}

func (r resident) rates(coefficients []float64) (atSpikes []float64, expected float64) {
	const batch = 256
	lifted := floats.MulTo(make([]float64, len(coefficients)), coefficients, r.lift)
	columns := vec.Grid[float64](len(lifted)-1, batch)
	atSpikes = make([]float64, len(r.inOwn))
	for from := 0; from < len(atSpikes); from += batch {
		to := min(from+batch, len(atSpikes))
		r.gather(r.inOwn[from:to], r.inShared[from:to], columns)
		vec.Combine(atSpikes[from:to], lifted[0], lifted[1:], columns)
	}
	return atSpikes, floats.Dot(r.integrals(r.train.Observed...), coefficients)
}

// RatesAt evaluates a background at the target's spikes, which may be held out. Each neuron's own history comes from past.
func (c *Covariates) RatesAt(b Background, past, target *trains.Set, threads int) Rates {
	rates := Rates{AtSpikes: target.NewValues(), Expected: make([]float64, target.Neurons)}
	parallel.For(threads, target.Neurons, func(_, n int) {
		cell, train, terms := c.of(&past.Trains[n]), &target.Trains[n], make([]float64, b.terms())
		for i, time := range train.Times {
			cell.termsAt(time, terms)
			rates.AtSpikes[n][i] = floats.Dot(terms, b.Coefficients[n])
		}
		rates.Expected[n] = floats.Dot(cell.integrals(train.Observed...), b.Coefficients[n])
	})
	return rates
}

// Integrator returns a function that gives a neuron's background's integral over an interval.
func (c *Covariates) Integrator(b Background, n int, past *trains.Train) func(start, stop float64) float64 {
	cell := c.of(past)
	return func(start, stop float64) float64 {
		return floats.Dot(cell.integrals(models.Epoch{Start: start, Stop: stop}), b.Coefficients[n])
	}
}

// Bursts are the part of one neuron's background that its own recent spikes set off.
type Bursts struct {
	scales, heights []float64
}

// Bursts returns neuron n's own terms at scales up to the given one.
func (c *Covariates) Bursts(b Background, n int, longest float64) (bursts Bursts) {
	for j, scale := range b.Own {
		if scale <= longest {
			bursts.scales = append(bursts.scales, scale)
			bursts.heights = append(bursts.heights, b.Coefficients[n][1+j]*c.lift[1+j]/scale)
		}
	}
	return bursts
}

// After returns the rate that one spike adds at a later time.
func (b Bursts) After(lag float64) (rate float64) {
	for j, scale := range b.scales {
		rate += b.heights[j] * vec.Decay(lag/scale)
	}
	return rate
}
