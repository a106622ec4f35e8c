package dpnssm

import (
	"math"
	"sync"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A twist is the log of a policy, slope·z - bend·z²/2, where z is the state less centre.
// Centred coordinates keep it accurate when a variance is as small as 1e-10.
type twist struct{ centre, slope, bend float64 }

func (w twist) at(x float64) float64 { return (x - w.centre) * (w.slope - w.bend*(x-w.centre)/2) }

// around returns the same function, up to a constant, about another centre.
func (w twist) around(centre float64) twist {
	return twist{centre, w.slope - w.bend*(centre-w.centre), w.bend}
}

// through gives log ∫ Normal(x | mean, variance) exp(w(x)) dx as a function of the mean, less logMass.
func (w twist) through(variance float64) twist {
	shrink := 1 / (1 + w.bend*variance)
	return twist{w.centre, w.slope * shrink, w.bend * shrink}
}

// logMass is that integral with the mean at the centre.
func (w twist) logMass(variance float64) float64 {
	shrink := 1 / (1 + w.bend*variance)
	return (math.Log(shrink) + w.slope*w.slope*variance*shrink) / 2
}

// move returns the gain, shift and standard deviation of a twisted step.
func (w twist) move(variance float64) (gain, shift, deviation float64) {
	gain = 1 / (1 + w.bend*variance)
	return gain, gain * variance * (w.slope + w.bend*w.centre), math.Sqrt(gain * variance)
}

// systematic sets each ancestor by one uniform draw and the weights, which sum to total.
func systematic(ancestors []int32, weights []float64, total, uniform float64) {
	// Marking where each particle's offspring end, and then summing the marks, has no branch to mispredict.
	clear(ancestors)
	scale, position := float64(len(ancestors))/total, uniform
	for _, weight := range weights[:len(weights)-1] {
		position += weight * scale
		if int(position) < len(ancestors) {
			ancestors[int(position)]++
		}
	}
	for i, sum := 0, int32(0); i < len(ancestors); i++ {
		sum += ancestors[i]
		ancestors[i] = sum
	}
}

func gather(to, from []float64, ancestors []int32) {
	to = to[:len(ancestors)]
	for i, ancestor := range ancestors {
		to[i] = from[ancestor]
	}
}

// exponentiate turns log weights into weights whose largest is 1, and returns their sum and the largest log.
func exponentiate(weights []float64) (total, top float64) {
	top = vec.Max(weights)
	vec.Combine(weights, -top, []float64{1}, [][]float64{weights})
	vec.Exp(weights)
	return vec.Sum(weights), top
}

// filter is controlled sequential Monte Carlo (Heng et al. 2020) for the built-in model.
type filter struct {
	rng                                  *random.Source
	policy, local                        []twist // local is the quadratic nearest to each count's log-likelihood
	states, moved, values, slopes, noise []float64
	ancestors                            []int32
}

var filters = sync.Pool{New: func() any { return &filter{rng: random.New(0)} }}

// Estimate returns the log of an unbiased estimate of the series' likelihood, from a particle
// filter whose policy was refined the given number of times. With none it is the bootstrap filter.
func (s *Series) Estimate(mu, logPsi float64, particles, refinements int, seed uint64) float64 {
	return s.constant() + s.estimate(0, mu, math.Exp(logPsi), particles, refinements, random.Key(seed))
}

// estimate is for the counts from a step on, without their constant.
func (s *Series) estimate(from int, mu, psi float64, particles, refinements int, key random.Key) float64 {
	f, _ := filters.Get().(*filter)
	defer filters.Put(f)
	f.rng.Reseed(key)
	steps := len(s.Counts) - from
	f.policy, f.local, f.ancestors = vec.Zeroed(f.policy, steps+1), vec.Resize(f.local, steps), vec.Resize(f.ancestors, particles)
	for _, scratch := range []*[]float64{&f.states, &f.moved, &f.values, &f.slopes} {
		*scratch = vec.Resize(*scratch, particles)
	}
	// The passes that only learn the policy need no fresh noise: they take turns at one stock of it.
	f.noise = vec.Resize(f.noise, 5*particles)
	if refinements > 0 {
		f.rng.Normals(f.noise)
	}
	for range refinements {
		f.run(s, from, mu, psi, true)
		for t := steps - 1; t >= 0; t-- {
			ahead := f.policy[t+1].through(psi).around(f.local[t].centre)
			f.policy[t] = twist{ahead.centre, ahead.slope + f.local[t].slope, ahead.bend + f.local[t].bend}
		}
	}
	return f.run(s, from, mu, psi, false)
}

// run returns the log of the estimate, unless it is only learning.
func (f *filter) run(s *Series, from int, mu, psi float64, learning bool) float64 {
	states, moved := f.states, f.moved[:len(f.states)]
	values, noise, ancestors := f.values[:len(states)], f.noise[:len(states)], f.ancestors[:len(states)]
	states[0] = s.Baseline + mu
	clear(ancestors)
	variance := s.StartVariance
	estimate := f.policy[0].through(variance).at(states[0]) + f.policy[0].logMass(variance)
	for t, policy := range f.policy[:len(f.local)] {
		if learning {
			noise = f.noise[f.rng.IntN(4*len(states)):][:len(states)]
		} else {
			f.rng.Normals(noise)
		}
		gain, shift, deviation := policy.move(variance)
		gather(moved, states, ancestors)
		vec.Combine(states, shift, []float64{gain, deviation}, [][]float64{moved, noise})
		variance = psi
		copy(values, states)
		s.cumulant(values, f.slopes)
		count, slots := s.Counts[from+t], s.Slots[from+t]
		if learning {
			f.local[t] = nearest(s.Poisson, states, f.slopes, count, slots)
		}
		ahead := f.policy[t+1].through(psi)
		centre := policy.centre
		shifted := ahead.around(centre)
		slope, bend := count+shifted.slope-policy.slope, (shifted.bend-policy.bend)/2
		vec.Combine(moved, -centre, []float64{1}, [][]float64{states})
		vec.Mul(f.slopes, moved, moved)
		vec.Combine(values, 0, []float64{slope, -bend, -slots}, [][]float64{moved, f.slopes, values})
		total, top := exponentiate(values)
		if !learning {
			estimate += top + math.Log(total/float64(len(values))) + f.policy[t+1].logMass(psi) + ahead.at(centre) + count*centre
		}
		systematic(ancestors, values, total, f.rng.Float64())
	}
	return estimate
}

// nearest averages the log-likelihood's derivatives over the particles. For normal particles that
// is the paper's least squares, and unlike it stays concave and defined when they coincide.
func nearest(poisson bool, states, slopes []float64, count, slots float64) twist {
	centre, slope := vec.Sum(states), vec.Sum(slopes)
	bend, size := slope, float64(len(states))
	if !poisson {
		bend -= vec.Dot(slopes, slopes)
	}
	return twist{centre / size, count - slots*slope/size, slots * max(bend, 0) / size}
}

// estimated is the built-in model's likelihood by controlled SMC.
type estimated struct {
	all       []Series
	constants []float64
	config    Config
}

func (e *estimated) series() int         { return len(e.all) }
func (e *estimated) priors() []Parameter { return e.config.parameters() }
func (e *estimated) prepare(*point)      {}

func (e *estimated) log(n int, p *point, key random.Key) float64 {
	s, total := &e.all[n], math.Inf(-1)
	latencies := e.config.latencies(s)
	for latency, before := range s.atBaseline((latencies - 1) * e.config.stride()) {
		if latency%e.config.stride() != 0 {
			continue
		}
		total = vec.LogAdd(total, before+s.estimate(latency, p.Values[0], math.Exp(p.Values[1]), e.config.Particles, e.config.Refinements, key.Child(latency)))
	}
	return total + e.constants[n] - math.Log(float64(latencies))
}
