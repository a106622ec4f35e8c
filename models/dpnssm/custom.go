package dpnssm

import (
	"errors"
	"fmt"
	"math"

	"github.com/spikebook/spikebook/internal/numeric/band"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A StateSpace is one series under one cluster's parameters. Its state has any number of
// coordinates, which get independent normal noise.
type StateSpace struct {
	Steps                 int
	StartMean             []float64
	StartVariance         []float64
	StepVariance          []float64
	Drift                 func(state, nextMean []float64) // nil for a random walk
	LogObservationDensity func(step int, state []float64) float64
}

// Custom returns a model for a mixture of any state-space models. Build gives a series' model
// under values of the parameters; it is called from several threads. Of the configuration, the
// settings of the built-in model are not used.
func Custom(series int, parameters []Parameter, build func(series int, values []float64) StateSpace, config Config) (*Model, error) {
	if series < 1 || len(parameters) < 1 || len(parameters) > MaxParameters || build == nil {
		return nil, fmt.Errorf("a custom model needs a series, from 1 to %d parameters, and a function that builds it", MaxParameters)
	}
	var p point
	for _, parameter := range parameters {
		if !(parameter.Min < parameter.Max && parameter.SD >= 0 && parameter.Step > 0) || parameter.SD == 0 && math.IsInf(parameter.Max-parameter.Min, 0) {
			return nil, fmt.Errorf("the parameter %q needs Min below Max, a positive Step, and an SD unless its range is finite", parameter.Name)
		}
	}
	p.draw(parameters, random.New(0))
	for n := range series {
		m := build(n, p.Values[:len(parameters)])
		if size := len(m.StartMean); size == 0 || len(m.StartVariance) != size || len(m.StepVariance) != size || m.Steps < 1 || m.LogObservationDensity == nil {
			return nil, errors.New("a state-space model needs a step, an observation density, and means and variances of one length")
		}
	}
	return newModel(&custom{series, parameters, build, config}, config)
}

type custom struct {
	count      int
	parameters []Parameter
	build      func(int, []float64) StateSpace
	config     Config
}

func (c *custom) series() int         { return c.count }
func (c *custom) priors() []Parameter { return c.parameters }
func (c *custom) prepare(*point)      {}

func (c *custom) log(n int, p *point, key random.Key) float64 {
	values := p.Values
	return c.build(n, values[:len(c.parameters)]).Estimate(c.config.Particles, c.config.Refinements, uint64(key))
}

// A cloud is a particle filter's record. Its particles are by step, particle and coordinate.
type cloud struct {
	StateSpace
	policy           [][]twist // by step and coordinate
	states, nextMean [][][]float64
	observed         [][]float64
}

// Estimate returns the log of an unbiased estimate of the likelihood, as [Series.Estimate] does.
// The policy is a quadratic in each coordinate, fitted by least squares.
func (m StateSpace) Estimate(particles, refinements int, seed uint64) float64 {
	c, rng := cloud{StateSpace: m, policy: vec.Grid[twist](m.Steps+1, len(m.StartMean)), observed: vec.Grid[float64](m.Steps, particles)}, random.New(random.Key(seed))
	for range m.Steps {
		c.states, c.nextMean = append(c.states, vec.Grid[float64](particles, len(m.StartMean))), append(c.nextMean, vec.Grid[float64](particles, len(m.StartMean)))
	}
	for range refinements {
		c.run(rng)
		for t := m.Steps - 1; t >= 0; t-- {
			c.refine(t)
		}
	}
	if estimate := c.run(rng); !math.IsNaN(estimate) {
		return estimate
	}
	return math.Inf(-1)
}

// lookAhead returns the log of a policy's expectation under normal noise around a mean.
func lookAhead(policy []twist, mean, variance []float64) (total float64) {
	for d, w := range policy {
		total += w.through(variance[d]).at(mean[d]) + w.logMass(variance[d])
	}
	return total
}

func (c *cloud) run(rng *random.Source) float64 {
	ancestors, weights := make([]int32, len(c.observed[0])), make([]float64, len(c.observed[0]))
	means, variance := [][]float64{c.StartMean}, c.StartVariance
	estimate := lookAhead(c.policy[0], c.StartMean, variance)
	for t, states := range c.states {
		for i, state := range states {
			weights[i] = 0
			for d, w := range c.policy[t] {
				gain, shift, deviation := w.move(variance[d])
				state[d] = gain*means[ancestors[i]][d] + shift + deviation*rng.Normal()
				weights[i] -= w.at(state[d])
			}
			copy(c.nextMean[t][i], state)
			if c.Drift != nil {
				c.Drift(state, c.nextMean[t][i])
			}
			c.observed[t][i] = c.LogObservationDensity(t, state)
			weights[i] += c.observed[t][i] + lookAhead(c.policy[t+1], c.nextMean[t][i], c.StepVariance)
		}
		total, top := exponentiate(weights)
		estimate += top + math.Log(total/float64(len(weights)))
		if math.IsNaN(estimate - estimate) {
			return math.NaN()
		}
		systematic(ancestors, weights, total, rng.Float64())
		means, variance = c.nextMean[t], c.StepVariance
	}
	return estimate
}

// refine regresses the ideal log policy at a step on each standardised coordinate and its square.
func (c *cloud) refine(t int) {
	size, states := len(c.StartMean), c.states[t]
	centres, scales := make([]float64, size), make([]float64, size)
	for d := range size {
		for _, state := range states {
			centres[d] += state[d] / float64(len(states))
		}
		for _, state := range states {
			scales[d] += (state[d] - centres[d]) * (state[d] - centres[d]) / float64(len(states))
		}
		scales[d] = math.Sqrt(scales[d] + 1e-12)
	}
	normal, solution, features := band.Dense(2*size+1), make([]float64, 2*size+1), make([]float64, 2*size+1)
	for i, state := range states {
		features[2*size] = 1
		for d, x := range state {
			z := (x - centres[d]) / scales[d]
			features[2*d], features[2*d+1] = z, -z*z/2
		}
		normal.AddOuter(0, 1, features)
		vec.AddScaled(solution, c.observed[t][i]+lookAhead(c.policy[t+1], c.nextMean[t][i], c.StepVariance), features)
	}
	for i := range 2 * size {
		*normal.At(i, i) += 1e-8
	}
	normal.Factorise()
	normal.Solve(solution)
	if math.IsNaN(solution[0] - solution[0]) {
		return
	}
	for d := range size {
		c.policy[t][d] = twist{centres[d], solution[2*d] / scales[d], max(solution[2*d+1], 0) / (scales[d] * scales[d])}
	}
}
