// Package coactive simulates populations that fire together with no order, for tests that no sequence is found.
package coactive

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
)

// A Sort is one way to fire together.
type Sort struct {
	Name string
	draw func(p *population)
}

// Sorts lists them all.
var Sorts = []Sort{
	{"up and down states", upAndDown}, {"slow shared gain", slowGain},
	{"synchronous bursts", synchronousBursts}, {"local assemblies", localAssemblies},
}

// Simulate draws 300 s of 30 to 70 neurons with log-normal rates. With an odd seed, the neurons also burst.
func (s Sort) Simulate(seed uint64) models.Spikes {
	p := population{rng: random.New(random.Key(seed)), bursty: seed%2 == 1}
	p.Spikes = models.Spikes{Neurons: 30 + p.rng.IntN(41), Stop: 300}
	for range p.Neurons {
		p.rates = append(p.rates, 2*math.Exp(0.8*p.rng.Normal()))
	}
	s.draw(&p)
	p.Sort()
	return p.Spikes
}

// Bursts follows each spike with a geometric number of others, of mean about 0.5, some 6 ms apart.
func Bursts(spikes models.Spikes, seed uint64) models.Spikes {
	p := population{rng: random.New(random.Key(seed)), bursty: true}
	p.Spikes = models.Spikes{Neurons: spikes.Neurons, Start: spikes.Start, Stop: spikes.Stop}
	for i, time := range spikes.Time {
		p.fire(int(spikes.Neuron[i]), time)
	}
	p.Sort()
	return p.Spikes
}

type population struct {
	models.Spikes
	rates  []float64
	bursty bool
	rng    *random.Source
}

func (p *population) fire(n int, time float64) {
	const again, refractory, wait = 0.35, 0.003, 0.003
	for time >= p.Start && time <= p.Stop {
		p.Time = append(p.Time, time)
		p.Neuron = append(p.Neuron, int32(n))
		if !p.bursty || p.rng.Float64() > again {
			return
		}
		time += refractory + wait*p.rng.Gamma(1)
	}
}

// steady has every neuron fire at a multiple of its rate for a while.
func (p *population) steady(start, length, gain float64) {
	for n, rate := range p.rates {
		for range p.rng.Poisson(gain * rate * length) {
			p.fire(n, start+length*p.rng.Float64())
		}
	}
}

func (p *population) between(least, most float64) float64 {
	return least + (most-least)*p.rng.Float64()
}

func upAndDown(p *population) {
	meanUp, meanDown := p.between(0.2, 0.8), p.between(0.3, 1.5)
	for time := 0.0; time < p.Stop; {
		up, down := meanUp*p.rng.Gamma(3)/3, meanDown*p.rng.Gamma(2)/2
		p.steady(time, up, 3)
		p.steady(time+up, down, 0.05)
		time += up + down
	}
}

func slowGain(p *population) {
	const step, spread = 0.05, 0.8
	memory, level := math.Exp(-step/p.between(1, 10)), 0.0
	for time := 0.0; time < p.Stop; time += step {
		level = memory*level + math.Sqrt(1-memory*memory)*p.rng.Normal()
		p.steady(time, step, math.Exp(spread*level-spread*spread/2))
	}
}

// synchronousBursts rise at once and fade slowly, so they are not the same backwards.
func synchronousBursts(p *population) {
	p.steady(0, p.Stop, 0.7)
	fade := p.between(0.01, 0.1)
	for range p.rng.Poisson(0.2 * p.Stop) {
		start, gain := p.Stop*p.rng.Float64(), p.rng.Gamma(5)/5
		for n, rate := range p.rates {
			for range p.rng.Poisson(gain * math.Sqrt(rate)) {
				p.fire(n, start+fade*p.rng.Gamma(1.5))
			}
		}
	}
}

// localAssemblies are runs of neighbouring neurons that fire at once, as cells with nearby place fields do.
func localAssemblies(p *population) {
	p.steady(0, p.Stop, 0.5)
	size, jitter := 6+p.rng.IntN(7), p.between(0.005, 0.03)
	for range p.rng.Poisson(p.Stop) {
		time, first := p.Stop*p.rng.Float64(), p.rng.IntN(p.Neurons-size+1)
		for n := first; n < first+size; n++ {
			for range p.rng.Poisson(1.5) {
				p.fire(n, time+jitter*p.rng.Normal())
			}
		}
	}
}
