package mixdpfa

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// dynamics are one path's: a standard normal start in each trial, and then Drift + Gain·x plus noise.
//
// The prior is the paper's, of the dynamics and the path together, conditioned on the path's
// summing to zero. That keeps the dynamics conjugate, and needs one constant, logCentred.
type dynamics struct{ Drift, Gain, Variance float64 }

func (m *Model) logVariancePrior(variance float64) float64 {
	shape, scale := m.config.StepPseudoObs/2, m.config.StepPseudoObs*m.config.StepVariance/2
	return shape*math.Log(scale) - vec.LogGamma(shape) - (shape+1)*math.Log(variance) - scale/variance
}

func (m *Model) logDynamicsPrior(d dynamics) float64 {
	return m.logVariancePrior(d.Variance) + logNormal(d.Drift, 0, d.Variance) + logNormal(d.Gain, 1, d.Variance) - m.logCentred
}

// innovations returns what the dynamics leave unexplained of each bin, which is 0 at a trial's first.
// A last 0 follows them. They are the worker's until the next call.
func (w *worker) innovations(d dynamics, path []float64) []float64 {
	vec.Combine(w.steps[1:w.bins], -d.Drift, []float64{1, -d.Gain}, [][]float64{path[1:], path})
	for _, t := range w.starts {
		w.steps[t] = 0
	}
	return w.steps
}

func (w *worker) logPathPrior(d dynamics, path []float64) float64 {
	starts, steps := 0.0, w.innovations(d, path)
	for _, t := range w.starts {
		starts += path[t] * path[t]
	}
	return -(starts + vec.Dot(steps, steps)/d.Variance + float64(w.bins-len(w.starts))*math.Log(d.Variance) + float64(w.bins)*logTwoPi) / 2
}

// drawDynamics is the conjugate update of appendix A.3.
func (m *Model) drawDynamics(path []float64, rng *random.Source) dynamics {
	// Regressing each step on the value before it keeps the sums small.
	count, sum, squares := float64(m.bins-len(m.lengths))+1, 0.0, 1.0
	var steps, products, stepSquares float64
	for _, length := range m.lengths {
		for t, value := range path[1:length] {
			step := value - path[t]
			sum, squares, steps, products, stepSquares = sum+path[t], squares+path[t]*path[t], steps+step, products+step*path[t], stepSquares+step*step
		}
		path = path[length:]
	}
	squares, products = squares-sum*sum/count, products-sum*steps/count
	residual := max(stepSquares-steps*steps/count-products*products/squares, 0)
	variance := (m.config.StepPseudoObs*m.config.StepVariance + residual) / 2 / rng.Gamma((m.config.StepPseudoObs+count-1)/2)
	pull := products/squares + math.Sqrt(variance/squares)*rng.Normal()
	return dynamics{(steps-pull*sum)/count + math.Sqrt(variance/count)*rng.Normal(), 1 + pull, variance}
}

// sumMoments describes the sum of an unconditioned path: it is drift times reach, plus noise of
// variance starts + steps times a step's.
func (m *Model) sumMoments(gain float64) (reach, starts, steps float64) {
	for _, length := range m.lengths {
		response := 1.0
		for range length - 1 {
			reach, steps, response = reach+response, steps+response*response, min(max(1+gain*response, -1e60), 1e60)
		}
		starts += response * response
	}
	return reach, starts, steps
}

// centredDensity integrates over the gain and the variance by the trapezoidal rule, on scales that resolve their peaks.
func (m *Model) centredDensity() float64 {
	const step = 0.1
	total, fine := 0.0, min(0.1/float64(m.bins), math.Sqrt(m.config.StepVariance)/10)
	var variances, masses []float64
	for u, du := -8.0, min(0.25, 0.5/math.Sqrt(m.config.StepPseudoObs)); u < 25; u += du {
		variance := m.config.StepVariance * math.Exp(u)
		variances, masses = append(variances, variance), append(masses, du*variance*math.Exp(m.logVariancePrior(variance)))
	}
	for u := -math.Asinh(100 / fine); fine*math.Sinh(u) < 100; u += step {
		pull := fine * math.Sinh(u)
		reach, starts, steps := m.sumMoments(1 + pull)
		for i, variance := range variances {
			total += step * fine * math.Cosh(u) * masses[i] * math.Exp(-pull*pull/(2*variance)) /
				(2 * math.Pi * math.Sqrt(variance*(starts+variance*(steps+reach*reach))))
		}
	}
	return math.Log(total)
}

// A gainProposal is an even mixture, given the step's standard deviation: like the prior before and
// after centring, and like the slow paths that data tend to have.
func gainProposal(deviation float64) (means, deviations [3]float64) {
	slow := min(deviation, 0.01)
	return [3]float64{1, 1 - deviation, 1 - slow}, [3]float64{deviation, deviation, slow}
}

// logVarianceSpread is the variance of a proposed log variance around a hint.
const logVarianceSpread = 1.5

// driftVariance is that of the drift under the prior, given the gain and the variance.
func (m *Model) driftVariance(d dynamics) float64 {
	reach, starts, steps := m.sumMoments(d.Gain)
	return 1 / (1/d.Variance + reach*reach/(starts+steps*d.Variance))
}

// proposeDynamics draws the variance from its prior or, as often, near a hint.
func (m *Model) proposeDynamics(hint float64, rng *random.Source) (d dynamics) {
	d.Variance = hint * math.Exp(math.Sqrt(logVarianceSpread)*rng.Normal())
	if rng.Float64() < 0.5 {
		d.Variance = m.config.StepPseudoObs * m.config.StepVariance / 2 / rng.Gamma(m.config.StepPseudoObs/2)
	}
	means, deviations := gainProposal(math.Sqrt(d.Variance))
	k := rng.IntN(len(means))
	d.Gain = means[k] + deviations[k]*rng.Normal()
	d.Drift = math.Sqrt(m.driftVariance(d)) * rng.Normal()
	return d
}

func (m *Model) logDynamicsProposal(d dynamics, hint float64) float64 {
	means, deviations := gainProposal(math.Sqrt(d.Variance))
	gain := math.Inf(-1)
	for k, mean := range means {
		gain = vec.LogAdd(gain, logNormal(d.Gain, mean, deviations[k]*deviations[k]))
	}
	variance := vec.LogAdd(m.logVariancePrior(d.Variance), logNormal(math.Log(d.Variance), math.Log(hint), logVarianceSpread)-math.Log(d.Variance))
	return variance + gain - math.Log(2*float64(len(means))) + logNormal(d.Drift, 0, m.driftVariance(d))
}
