package partition

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/testing/stattest"
)

func TestIndicesByHand(t *testing.T) {
	// Of 15 pairs, 6 are together in a, 3 in b and 2 in both.
	a, b := []int{0, 0, 0, 1, 1, 1}, []int{0, 0, 1, 1, 2, 2}
	if got := AdjustedRand(a, b); math.Abs(got-(2-1.2)/(4.5-1.2)) > 1e-12 || AdjustedRand(a, []int{7, 7, 7, 3, 3, 3}) != 1 || AdjustedRand(a[:3], a[3:]) != 1 {
		t.Error(got)
	}
	if got := CoOccupancyAccuracy(a, b); math.Abs(got-26.0/36) > 1e-12 {
		t.Error(got)
	}
}

func TestEstimatesAgainstBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 30 {
		var draws [][]int32
		for range 40 {
			draw := []int32{0, 0, 0, 1, 1, 2}
			draw[rng.IntN(6)], draw[rng.IntN(6)] = rng.Int32N(4), rng.Int32N(3)
			draws = append(draws, draw)
		}
		s := Summarize([][][]int32{draws[:20], draws[20:]})
		distance := func(labels []int32) (sum float64) {
			for i, row := range NewSimilarity([][]int32{labels}) {
				for j, value := range row {
					sum += math.Pow(float64(value-s.Similarity[i][j]), 2)
				}
			}
			return sum
		}
		count := func(labels []int32) int {
			return len(slices.DeleteFunc(slices.Clone(draws), func(draw []int32) bool { return AdjustedRand(draw, labels) < 1 }))
		}
		all, total := s.Similarity.within(make([]int32, 6))
		pear := func(labels []int32) float64 {
			together, expected := s.Similarity.within(labels)
			return adjusted(together, total, expected, all)
		}
		for _, draw := range draws {
			if distance(draw) < distance(s.Dahl)-1e-5 || count(draw) > count(s.MAP) || pear(draw) > pear(s.MaxPEAR)+1e-9 || !s.Valid(6) {
				t.Fatalf("%v beats one of %+v", draw, s)
			}
		}
	}
}

// The prior of the partition, summed over the components, must be that of the generative model.
func TestMixtureOfMixturesAgainstSimulation(t *testing.T) {
	m, rng := MixtureOfMixtures{Items: 4, Stop: 0.3, Concentration: 1}, rand.New(rand.NewPCG(2, 2))
	index, weights := map[uint64]int{}, []float64{}
	for _, labels := range stattest.Partitions(m.Items) {
		if slices.Min(labels) > 0 {
			var sizes []int
			for _, members := range stattest.Clusters(labels) {
				sizes = append(sizes, len(members))
			}
			index[stattest.Code(labels)], weights = len(weights), append(weights, math.Exp(m.Prior().LogWeight(sizes...)))
		}
	}
	counts, components := make([]float64, len(weights)), make([]float64, len(m.Components(2)))
	for range 100_000 {
		cuts, labels := []float64{}, make([]int32, m.Items)
		for rng.Float64() > m.Stop {
			cuts = append(cuts, rng.Float64())
		}
		slices.Sort(cuts)
		for i := range labels {
			at, _ := slices.BinarySearch(cuts, rng.Float64())
			labels[i] = int32(at + 1)
		}
		counts[index[stattest.Code(labels)]]++
		if slices.Max(BySize(labels)) == 1 {
			components[len(cuts)+1]++
		}
	}
	stattest.Frequencies(t, counts, weights)
	stattest.Frequencies(t, components, m.Components(2))
	if p := m.Prior(); math.Abs(p.LogSplit(2, 1, 2)-(p.LogWeight(1, 1, 2)-p.LogWeight(1, 3))) > 1e-12 || math.Abs(floats.Sum(m.Components(2))-1) > 1e-12 {
		t.Error("a split's ratio or the total probability is wrong")
	}
}
