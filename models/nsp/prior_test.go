package nsp

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/stattest"
)

func sizesOf(labels []int32) (sizes []int32, inBackground int) {
	inBackground = len(labels)
	for _, members := range stattest.Clusters(labels) {
		sizes, inBackground = append(sizes, int32(len(members))), inBackground-len(members)
	}
	return sizes, inBackground
}

func shuffled(inBackground int, sizes []int, rng *Rand) []int32 {
	labels := make([]int32, inBackground)
	for k, size := range sizes {
		labels = append(labels, slices.Repeat([]int32{int32(k + 1)}, size)...)
	}
	random.Shuffle(rng, labels)
	return labels
}

var testPriors = map[string]Prior{"gamma weights": {Rate: 1.5, Shape: 2, InvScale: 1.2}, "Dirichlet limit": {Rate: 1.3, InvScale: 0.6}}

// The generative model, with its points shuffled, must give each partition of up to four points its probability.
func TestTheSimulatorFollowsThePartitionProbability(t *testing.T) {
	const background, most = 0.7, 4
	for name, prior := range testPriors {
		t.Run(name, func(t *testing.T) {
			index, weights := map[[2]uint64]int{}, []float64{1} // the first is for more points
			for points := range most + 1 {
				for _, labels := range stattest.Partitions(points) {
					sizes, inBackground := sizesOf(append([]int32{0}, labels...))
					probability := math.Exp(prior.LogProbability(background, inBackground-1, sizes))
					index[[2]uint64{uint64(points), stattest.Code(labels)}], weights = len(weights), append(weights, probability)
					weights[0] -= probability
				}
			}
			rng, counts := random.New(1), make([]float64, len(weights))
			for range 100_000 {
				labels := shuffled(rng.Poisson(background), prior.DrawSizes(1, rng), rng)
				counts[index[[2]uint64{uint64(len(labels)), stattest.Code(labels)}]]++
			}
			stattest.Frequencies(t, counts, weights)
		})
	}
}

func TestPartitionsOfAGivenSizeFollowTheSame(t *testing.T) {
	for _, prior := range testPriors {
		index := map[uint64]int{}
		var weights []float64
		for _, labels := range stattest.Partitions(4) {
			if sizes, inBackground := sizesOf(labels); inBackground == 0 {
				index[stattest.Code(labels)], weights = len(weights), append(weights, math.Exp(prior.LogProbability(0, 0, sizes)))
			}
		}
		rng, counts := random.New(1), make([]float64, len(weights))
		for range 20_000 {
			counts[index[stattest.Code(shuffled(0, prior.DrawSizesOf(4, 1, rng), rng))]]++
		}
		stattest.Frequencies(t, counts, weights)
	}
}

func TestEmptyAndOccupiedEventsMakeUpThePoissonTotal(t *testing.T) {
	prior, rng, counts, weights := testPriors["gamma weights"], random.New(1), make([]float64, 30), make([]float64, 30)
	for range 20_000 {
		counts[len(prior.DrawSizes(2, rng))+prior.DrawEmpty(2, rng)]++
	}
	for total := range weights {
		weights[total] = distuv.Poisson{Lambda: 2 * prior.Rate}.Prob(float64(total))
	}
	stattest.Frequencies(t, counts, weights)
}

func TestTheConsensusIgnoresLabelsAndOutvotesStrays(t *testing.T) {
	got := agree([][]int32{{2, 2, 1, 1, 1, 0, 0}, {1, 1, 2, 2, 2, 3, 0}, {3, 3, 3, 1, 1, 0, 2}, {2, 2, 1, 1, 1, 0, 0}})
	if want := (Consensus{[]int32{2, 2, 1, 1, 1, 0, 0}, []float32{1, 1, 0.75, 1, 1, 1, 1}, 2}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
