package nsp

import (
	"math"
	"slices"
)

const (
	// The event rate's prior is gamma with this shape.
	rateShape = 2
	// learnSteps is the number of Metropolis steps for the amplitudes' mean and shape.
	learnSteps = 6
	// A step shrinks as the clusters grow in number, so over a lasting background there is one more for every so many.
	clustersPerStep = 16
)

// LearnPrior updates the prior itself given a partition of a space of the given
// volume, and then redraws the amplitudes. The rate's own prior is gamma with shape 2,
// and those of the amplitudes' mean and shape are log-normal with σ = 1. centre gives
// the first's mean and the others' medians.
//
// The paper samples the empty clusters to make these updates conjugate. Here they are
// integrated out, with the rate and the amplitudes, which mixes faster.
func LearnPrior[C any](p *Partition[C], current, centre Prior, volume float64, rng *Rand) Prior {
	return learnPrior(p, current, centre, Held{}, volume, learnSteps, rng)
}

// Held says which parts of a Prior are known, and so are not learned.
type Held struct{ Rate, Mean, Shape bool }

func learnPrior[C any](p *Partition[C], current, centre Prior, held Held, volume float64, steps int, rng *Rand) Prior {
	clusters, sizes := float64(len(p.Clusters)), p.countSizes()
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
		for _, s := range sizes {
			total += s.clusters * (logGamma(q.Shape+s.size) - s.size*logShrink)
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
	for n := 0; n < steps && shapeStep+meanStep > 0; n++ {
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

// A sizeCount is the number of clusters that have one size.
type sizeCount struct{ size, clusters float64 }

// countSizes lists the sizes that occur, which are far fewer than the clusters.
func (p *Partition[C]) countSizes() (counts []sizeCount) {
	sizes := make([]int32, len(p.Clusters))
	for k := range sizes {
		sizes[k] = p.Clusters[k].Size
	}
	slices.Sort(sizes)
	for i, size := range sizes {
		if i == 0 || size != sizes[i-1] {
			counts = append(counts, sizeCount{size: float64(size)})
		}
		counts[len(counts)-1].clusters++
	}
	return counts
}
