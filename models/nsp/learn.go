package nsp

import "math"

const (
	// The event rate's prior is gamma with this shape.
	rateShape = 2
	// learnSteps is the number of Metropolis steps for the amplitudes' mean and shape.
	learnSteps = 6
)

// LearnPrior updates the prior itself given a partition of a space of the given
// volume, and then redraws the amplitudes. The rate's own prior is gamma with shape 2,
// and those of the amplitudes' mean and shape are log-normal with σ = 1. centre gives
// the first's mean and the others' medians.
//
// The paper samples the empty clusters to make these updates conjugate. Here they are
// integrated out, with the rate and the amplitudes, which mixes faster.
func LearnPrior[C any](p *Partition[C], current, centre Prior, volume float64, rng *Rand) Prior {
	clusters := float64(len(p.Clusters))
	// Clusters with a member arrive at the rate times this, and the rate's prior adds to it.
	rateExposure := func(q Prior) float64 {
		return rateShape/centre.Rate - volume*math.Expm1(-q.Shape*math.Log1p(1/q.InvScale))
	}
	logPosterior := func(q Prior) float64 {
		mean, shape := math.Log(q.Shape/q.InvScale*centre.InvScale/centre.Shape), math.Log(q.Shape/centre.Shape)
		total := -0.5*(mean*mean+shape*shape) - (rateShape+clusters)*math.Log(rateExposure(q)) -
			clusters*(logGamma(q.Shape)+q.Shape*math.Log1p(1/q.InvScale))
		logShrink := math.Log1p(q.InvScale)
		for k := range p.Clusters {
			size := float64(p.Clusters[k].Size)
			total += logGamma(q.Shape+size) - size*logShrink
		}
		return total
	}
	score, step := logPosterior(current), 1/math.Sqrt(1+clusters)
	for range learnSteps {
		next, shapeFactor := current, math.Exp(1.5*step*rng.Normal())
		next.Shape, next.InvScale = next.Shape*shapeFactor, next.InvScale*shapeFactor*math.Exp(0.5*step*rng.Normal())
		if proposed := logPosterior(next); math.Log(rng.Float64()) < proposed-score {
			current, score = next, proposed
		}
	}
	current.Rate = rng.Gamma(rateShape+clusters) / rateExposure(current)
	for k := range p.Clusters {
		p.Clusters[k].Amplitude = current.drawAmplitude(p.Clusters[k].Size, rng)
	}
	return current
}
