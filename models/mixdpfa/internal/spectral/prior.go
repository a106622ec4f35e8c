package spectral

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// maxPaths is a baseline and the most factors.
const maxPaths = 21

// Priors are those that a user can set. Their product is cut to the states in which every population
// has more members than paths, since otherwise it could hold neurons that share nothing.
type Priors struct {
	Partition *partition.MixtureOrNone
	// Dimensions has the probability of each number of factors, from 0.
	Dimensions []float64
	// LeastMembers is the size of the smallest population.
	LeastMembers int
	// ChanceCost times the share of the neurons that are in cluster 0 is the number of nats by which each population
	// lowers the probability.
	ChanceCost float64
	// SmallCost is the number of nats by which it is lowered for each member that a population lacks of AmpleMembers.
	SmallCost    float64
	AmpleMembers int
	// Known fixes each neuron's population, from 0, whatever their sizes. It is nil to sample them.
	Known []int32
}

func (p *Priors) logDimension(paths int) float64 {
	if paths < 1 || paths > len(p.Dimensions) {
		return math.Inf(-1)
	}
	return math.Log(p.Dimensions[paths-1])
}

// alikeness is the concentration of a Pólya urn on Dimensions, from which the populations draw theirs. A population
// whose data leave its dimension open thus leans to those of the others, by a few nats at most.
const alikeness = 0.5

// logAlike is the log probability of populations' numbers of paths under the urn, over that if they were independent.
func (p *Priors) logAlike(paths []int) float64 {
	var before [maxPaths + 1]float64
	product := vec.NewLogProduct()
	for k, own := range paths {
		product.Times((alikeness + before[own]/p.Dimensions[own-1]) / (alikeness + float64(k)))
		before[own]++
	}
	return product.Log()
}

// logAlikeChange is the change of logAlike if some populations give way to others with so many paths.
func (s *Sampler) logAlikeChange(old []*Cluster, fresh ...int) float64 {
	const usual = 32 // populations, for which these need no allocation
	before := make([]int, 0, usual)
	after := append(make([]int, 0, usual), fresh...)
	for _, c := range s.Clusters[1:] {
		before = append(before, c.paths())
		if !slices.Contains(old, c) {
			after = append(after, c.paths())
		}
	}
	return s.priors.logAlike(after) - s.priors.logAlike(before)
}

// logPartition is the log probability that just these neurons are in so many populations, but for logJoin.
func (s *Sampler) logPartition(clustered, populations int) float64 {
	alone := 1 - float64(clustered)/float64(max(s.data.Neurons(), 1))
	return s.priors.Partition.LogWeight(clustered, populations) - s.priors.ChanceCost*alone*float64(populations)
}

// logJoin is the factor for one more member of a population of a size.
func (p *Priors) logJoin(size int) float64 {
	factor := math.Log(float64(size) + p.Partition.Offset())
	switch {
	case size == 0:
		return factor - p.SmallCost*float64(max(p.AmpleMembers-1, 0))
	case size < p.AmpleMembers:
		return factor + p.SmallCost
	}
	return factor
}

// allows reports whether a cluster can have so many members and paths. Cluster 0 can have any members.
func (p *Priors) allows(members, paths int) bool {
	if p.Known != nil {
		return members > paths || paths == p.leastPaths()
	}
	return paths == 0 || members > paths && members >= p.LeastMembers
}

func (p *Priors) smallestPopulation() int { return max(p.LeastMembers, p.leastPaths()+1) }

func (p *Priors) leastPaths() int {
	return 1 + slices.IndexFunc(p.Dimensions, func(chance float64) bool { return chance > 0 })
}

// baselineSpread is the prior standard deviation of a loading on the baseline, whose mean is 1.
const baselineSpread = 0.3

// loadingPrior returns the mean and the precision of a loading on a path.
func loadingPrior(path int) (mean, precision float64) {
	if path == 0 {
		return 1, 1 / (baselineSpread * baselineSpread)
	}
	return 0, 1
}

// logLoadingPrior, like every density of loadings here, leaves out the powers of 2π.
func logLoadingPrior(path int, loading float64) float64 {
	mean, precision := loadingPrior(path)
	density := -precision * (loading - mean) * (loading - mean) / 2
	if path == 0 {
		density -= logBaselineSpread
	}
	return density
}

var logBaselineSpread = math.Log(baselineSpread)

func logLoadingsPrior(loadings []float64) (total float64) {
	for path, loading := range loadings {
		total += logLoadingPrior(path, loading)
	}
	return total
}
