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
	return learnPrior(p, current, centre, Held{}, volume, rng)
}

// Held says which parts of a Prior are known, and so are not learned.
type Held struct{ Rate, Mean, Shape bool }

func learnPrior[C any](p *Partition[C], current, centre Prior, held Held, volume float64, rng *Rand) Prior {
	clusters := float64(len(p.Clusters))
	// Clusters with a member arrive at the rate times this, and the rate's prior adds to it.
	rateExposure := func(q Prior) float64 {
		return rateShape/centre.Rate + volume*q.occupancy()
	}
	logPosterior := func(q Prior) float64 {
		total := -(rateShape + clusters) * math.Log(rateExposure(q))
		if held.Rate {
			total = -q.Rate * volume * q.occupancy()
		}
		mean, shape := math.Log(centre.InvScale/q.InvScale), 0.0
		if q.Shape > 0 {
			shape = math.Log(q.Shape / centre.Shape)
			mean += shape
			total -= clusters * (logGamma(q.Shape) + q.Shape*math.Log1p(1/q.InvScale))
		}
		total -= 0.5 * (mean*mean + shape*shape)
		logShrink := math.Log1p(q.InvScale)
		for k := range p.Clusters {
			size := float64(p.Clusters[k].Size)
			total += logGamma(q.Shape+size) - size*logShrink
		}
		return total
	}
	step := 1 / math.Sqrt(1+clusters)
	score, shapeStep, meanStep := logPosterior(current), 1.5*step, 0.5*step
	if held.Shape || current.Shape == 0 {
		shapeStep, meanStep = 0, 2*meanStep
	}
	if held.Mean {
		meanStep = 0
	}
	for n := 0; n < learnSteps && shapeStep+meanStep > 0; n++ {
		next, shapeFactor := current, math.Exp(shapeStep*rng.Normal())
		next.Shape, next.InvScale = next.Shape*shapeFactor, next.InvScale*shapeFactor*math.Exp(meanStep*rng.Normal())
		if proposed := logPosterior(next); math.Log(rng.Float64()) < proposed-score {
			current, score = next, proposed
		}
	}
	if !held.Rate {
		current.Rate = rng.Gamma(rateShape+clusters) / rateExposure(current)
	}
	for k := range p.Clusters {
		p.Clusters[k].Amplitude = current.drawAmplitude(p.Clusters[k].Size, rng)
	}
	return current
}
