package nsp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Prior is the prior on latent events and their gamma amplitudes. A Shape of 0 stands for
// the Dirichlet process limit, where α → 0 while αψ tends to the concentration γ; Rate is then γ.
type Prior struct {
	Rate     float64 // ψ, expected events per unit of space
	Shape    float64 // α
	InvScale float64 // β
}

// NewPrior returns the prior whose amplitudes have the given mean and variance.
func NewPrior(rate, mean, variance float64) Prior {
	return Prior{Rate: rate, Shape: mean * mean / variance, InvScale: mean / variance}
}

// mass is the prior weight of joining a cluster of the given size, in units
// where the background's weight is its intensity.
func (p Prior) mass(size int32) float64 {
	if size == 0 {
		return 0
	}
	return (p.Shape + float64(size)) / (1 + p.InvScale)
}

// logNewScale is the log prior weight of opening a cluster, in the units of mass.
func (p Prior) logNewScale() float64 {
	if p.Shape == 0 {
		return math.Log(p.Rate / (1 + p.InvScale))
	}
	return math.Log(p.Rate*p.Shape/(1+p.InvScale)) - p.Shape*math.Log1p(1/p.InvScale)
}

func (p Prior) weights() Weights {
	return Weights{New: math.Exp(p.logNewScale()), Shape: p.Shape, Each: 1 / (1 + p.InvScale)}
}

func (p Prior) drawAmplitude(size int32, rng *Rand) float64 {
	return rng.Gamma(p.Shape+float64(size)) / (1 + p.InvScale)
}

// occupancy is the number of clusters with a member, for each unit of Rate and of space.
func (p Prior) occupancy() float64 {
	if p.Shape == 0 {
		return math.Log1p(1 / p.InvScale)
	}
	return -math.Expm1(-p.Shape * math.Log1p(1/p.InvScale))
}

// LogWeight returns the log of the weight with which a point joins a cluster of the given
// size, or opens one if that is 0, where the background's weight is its intensity (eq. 19).
func (p Prior) LogWeight(size int32) float64 {
	if size == 0 {
		return p.logNewScale()
	}
	return math.Log(p.mass(size))
}

// LogProbability returns the log probability that a unit volume holds this many points, and that
// they are partitioned into the background and clusters of the given sizes (eq. 18). The
// background's intensity must be positive if it has a point.
func (p Prior) LogProbability(background float64, inBackground int, sizes []int32) float64 {
	total, points := -background-p.Rate*p.occupancy(), float64(inBackground)
	if inBackground > 0 {
		total += points * math.Log(background)
	}
	opening, logShrink := p.logNewScale()-logGamma(p.Shape+1), math.Log1p(p.InvScale)
	for _, size := range sizes {
		total += opening + logGamma(p.Shape+float64(size)) - float64(size-1)*logShrink
		points += float64(size)
	}
	return total - logGamma(points+1)
}

// DrawEmpty draws the number of latent events in a volume that have no member (eq. 23).
// The Dirichlet process has infinitely many, so Shape must be positive.
func (p Prior) DrawEmpty(volume float64, rng *Rand) int {
	return rng.Poisson(volume * p.Rate * (1 - p.occupancy()))
}

// DrawSizes draws the sizes of the clusters in a volume that have a member (algorithm 3).
func (p Prior) DrawSizes(volume float64, rng *Rand) (sizes []int) {
	if p.Shape > 0 {
		for range rng.Poisson(volume * p.Rate) {
			if size := rng.Poisson(rng.Gamma(p.Shape) / p.InvScale); size > 0 {
				sizes = append(sizes, size)
			}
		}
		return sizes
	}
	// In the limit sizes are logarithmic, which is a mixture of geometric distributions.
	for range rng.Poisson(volume * p.Rate * p.occupancy()) {
		goOn := -math.Expm1(-rng.Float64() * p.occupancy())
		sizes = append(sizes, 1+int(math.Log(rng.Float64())/math.Log(goOn)))
	}
	return sizes
}

// DrawSizesOf is DrawSizes given the number of points in all the clusters. Seating points one at a time by the
// weights of theorem 2 would not give this distribution. It takes time in the square of that number.
func (p Prior) DrawSizesOf(points int, volume float64, rng *Rand) (sizes []int) {
	// logTotals[n] sums the weights of all partitions of n points, over n!.
	logTotals, opening := make([]float64, points+1), math.Log(volume)+p.logNewScale()+math.Log1p(p.InvScale)-logGamma(p.Shape+1)
	// bySize splits that sum by the size of the first point's cluster, less 1.
	bySize := func(n int) (logWeights []float64) {
		for size := 1; size <= n; size++ {
			logWeights = append(logWeights, opening+logGamma(p.Shape+float64(size))-logGamma(float64(size))+logTotals[n-size]-math.Log(float64(n)))
		}
		return logWeights
	}
	for n := 1; n <= points; n++ {
		logTotals[n] = floats.LogSumExp(bySize(n))
	}
	for ; points > 0; points -= sizes[len(sizes)-1] {
		sizes = append(sizes, 1+rng.LogCategorical(bySize(points)))
	}
	return sizes
}

// heated multiplies the amplitudes' variance by a temperature, and keeps their mean.
func (p Prior) heated(temperature float64) Prior {
	if p.Shape > 0 {
		p.Shape, p.InvScale = p.Shape/temperature, p.InvScale/temperature
	}
	return p
}

// Temperature returns the factor on the amplitude prior's variance at a stage
// of annealing. It falls geometrically from top at stage 0 to 1 at the last
// stage; a single stage runs at top.
func Temperature(stage, stages int, top float64) float64 {
	return math.Pow(top, 1-float64(stage)/float64(max(stages-1, 1)))
}
