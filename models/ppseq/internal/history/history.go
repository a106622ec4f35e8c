// Package history is the background that real spike trains fit. A neuron's background rate is
//
//	μ(t) = steady + Σ_j own_j x_j(t) + Σ_j shared_j y_j(t),
//
// where x_j is its own recent rate at time scale j, y_j is the population's, and no coefficient is
// negative. Short scales hold bursts and bouts, long ones drift, and the population's shared gain.
// The covariates depend on earlier spikes alone, so μ is a conditional intensity.
package history

import (
	"math"

	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A Background holds the time scales and coefficients. Its fields are stored, and keep their names.
type Background struct {
	Own, Shared  []float64   // time scales
	Resolution   float64     // of the recording's clock
	Coefficients [][]float64 // by neuron: steady, own, shared
}

const (
	maxScales   = 9
	sharedLimit = 5
	// These irrational ratios between time scales never tie with a clock's ticks.
	ownRatio    = math.Pi
	sharedRatio = 2 * math.E
	// The slowest scale is this share of the recording.
	slowestShare = 1.0 / 10
)

// NewBackground chooses time scales for a recording. It has no coefficients yet.
func NewBackground(set *trains.Set, scales trains.Scales) Background {
	slowest := slowestShare * set.Exposure()
	return Background{
		Own:        trains.Ladder(scales.Finest, slowest, ownRatio, maxScales),
		Shared:     trains.Ladder(ownRatio*scales.Finest, slowest, sharedRatio, sharedLimit),
		Resolution: scales.Resolution,
	}
}

// Steady returns the background of constant rates.
func Steady(rates []float64) (b Background) {
	for _, rate := range rates {
		b.Coefficients = append(b.Coefficients, []float64{rate})
	}
	return b
}

func (b Background) terms() int { return 1 + len(b.Own) + len(b.Shared) }

// Covariates give the terms of a background for one recording.
type Covariates struct {
	shape      Background // without coefficients
	population *trains.Set
	shared     *filter
	inShared   [][]int32 // by neuron and spike: the shared filter's first spike of the same instant
	// lift, by term, makes up for frames: a lag of one frame stands for all from 0 to a frame.
	lift []float64
}

// NewCovariates filters the population's spikes.
func NewCovariates(population *trains.Set, b Background) *Covariates {
	b.Coefficients = nil
	c := &Covariates{shape: b, population: population, lift: []float64{1}}
	c.shared = newFilter(population.Time, population.Epochs, b.Shared)
	for n := range population.Trains {
		c.inShared = append(c.inShared, make([]int32, 0, len(population.Trains[n].Times)))
	}
	for i, first := range c.shared.firstsOfInstants() {
		n := population.Neuron[i]
		c.inShared[n] = append(c.inShared[n], first)
	}
	for _, scales := range [][]float64{b.Own, b.Shared} {
		for _, scale := range scales {
			c.lift = append(c.lift, math.Exp(b.Resolution/(2*scale)))
		}
	}
	return c
}

// A neuron gives one neuron's terms at any time.
type neuron struct {
	*Covariates
	own *filter
}

func (c *Covariates) of(past *trains.Train) neuron {
	return neuron{c, newFilter(past.Times, past.Observed, c.shape.Own)}
}

func (n neuron) termsAt(time float64, terms []float64) {
	terms[0] = 1
	n.own.at(time, terms[1:])
	n.shared.at(time, terms[1+len(n.shape.Own):])
	for j, lift := range n.lift {
		terms[j] *= lift
	}
}

// A resident is a neuron of the population. Both filters hold its terms at its own spikes, ready to be read.
type resident struct {
	neuron
	train           *trains.Train
	inOwn, inShared []int32
}

func (c *Covariates) resident(n int) resident {
	train := &c.population.Trains[n]
	cell := c.of(train)
	return resident{cell, train, cell.own.firstsOfInstants(), c.inShared[n]}
}

// gather fills a column for each term but the steady one, without its lift, at some of the neuron's spikes.
func (r resident) gather(inOwn, inShared []int32, columns [][]float64) {
	r.own.gather(inOwn, columns)
	r.shared.gather(inShared, columns[len(r.shape.Own):])
}

func (n neuron) integrals(epochs ...models.Epoch) []float64 {
	sums := make([]float64, n.shape.terms())
	for _, epoch := range epochs {
		sums[0] += epoch.Stop - epoch.Start
		n.own.addIntegral(epoch, sums[1:])
		n.shared.addIntegral(epoch, sums[1+len(n.shape.Own):])
	}
	return sums
}
