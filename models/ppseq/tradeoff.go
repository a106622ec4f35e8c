package ppseq

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// A tradeoff is a neuron's response to one type, with its weight given as the log
// odds that a spike comes from that type and not from the background.
type tradeoff struct{ logOdds, offset, variance float64 }

// maxLogOdds keeps weights and rates above random.MinShare. Beyond it a neuron
// is left to the Gibbs steps.
const maxLogOdds = 100

// wander runs a reversible Metropolis chain from x, whose target is the prior times
// exp(logLikelihood). A step is a jump to a fresh draw or a random walk of random size.
func (x tradeoff) wander(priors *Priors, steps int, rng *random.Source, logLikelihood func(tradeoff) float64) (end tradeoff, moved bool) {
	if steps == 0 || !x.inRange() {
		return x, false
	}
	current := logLikelihood(x)
	logBeta := mathext.Lbeta(priors.ResponseConcentration, priors.BackgroundConcentration)
	for range steps {
		var (
			next     tradeoff
			logRatio float64
		)
		if rng.Float64() < 0.5 {
			next = jump(priors, rng)
			logRatio = next.logPriorOverJump(priors, logBeta) - x.logPriorOverJump(priors, logBeta)
		} else {
			next = x.walk(rng)
			logRatio = next.logPrior(priors) - x.logPrior(priors)
		}
		if !next.inRange() {
			continue
		}
		if proposed := logLikelihood(next); math.Log(rng.Float64()) < logRatio+proposed-current {
			x, current, moved = next, proposed, true
		}
	}
	return x, moved
}

func (x tradeoff) inRange() bool { return math.Abs(x.logOdds) < maxLogOdds }

// jump draws the timing from its prior, and the evoked fraction from an even
// mixture of its beta prior and a uniform.
func jump(priors *Priors, rng *random.Source) tradeoff {
	timing := drawTiming(lagSums{}, priors, rng)
	evoked, quiet := 1.0, 1.0
	if rng.Float64() < 0.5 {
		evoked, quiet = priors.ResponseConcentration, priors.BackgroundConcentration
	}
	return tradeoff{rng.LogGamma(evoked) - rng.LogGamma(quiet), timing.Offset, timing.Variance}
}

// walk is symmetric in the log odds, the offset and the log variance.
func (x tradeoff) walk(rng *random.Source) tradeoff {
	size := math.Exp2(-4 * rng.Float64())
	variance := x.variance * math.Exp(size*rng.Normal())
	width := math.Sqrt(math.Sqrt(variance) * math.Sqrt(x.variance))
	return tradeoff{x.logOdds + 2*size*rng.Normal(), x.offset + size*width*rng.Normal(), variance}
}

// logFractions returns the logs of the evoked and the background fraction.
func (x tradeoff) logFractions() (evoked, quiet float64) {
	quiet = -math.Log1p(math.Exp(x.logOdds))
	return x.logOdds + quiet, quiet
}

// logPrior is the density in the coordinates of walk, up to a constant.
func (x tradeoff) logPrior(priors *Priors) float64 {
	evoked, quiet := x.logFractions()
	scale := priors.WidthPseudoObs*priors.WidthVariance + priors.OffsetPseudoObs*x.offset*x.offset
	return priors.ResponseConcentration*evoked + priors.BackgroundConcentration*quiet -
		0.5*((priors.WidthPseudoObs+1)*math.Log(x.variance)+scale/x.variance)
}

// logPriorOverJump is the log of the prior's density over jump's, up to a constant.
func (x tradeoff) logPriorOverJump(priors *Priors, logBeta float64) float64 {
	evoked, quiet := x.logFractions()
	uniformOverBeta := logBeta + (1-priors.ResponseConcentration)*evoked + (1-priors.BackgroundConcentration)*quiet
	return -max(uniformOverBeta, 0) - math.Log1p(math.Exp(-math.Abs(uniformOverBeta)))
}
