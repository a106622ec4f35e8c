package nsp_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models/nsp"
)

var (
	fivePoints = line{x: []float64{0, 0.4, 1.5, 2.1, 3.4}, background: 0.25, reach: 10}
	toyPrior   = nsp.Prior{Rate: 0.5, Shape: 2, InvScale: 0.8}
)

func enumerate(m line) (partitions [][]int32, weights []float64, index map[uint64]int) {
	partitions, index = stattest.Partitions(len(m.x)), map[uint64]int{}
	for i, partition := range partitions {
		weight := math.Pow(m.background, float64(len(m.x)))
		for _, members := range stattest.Clusters(partition) {
			weight *= stattest.ClusterWeight(len(members), toyPrior.Rate, toyPrior.Shape, toyPrior.InvScale) *
				m.marginal(members) / math.Pow(m.background, float64(len(members)))
		}
		weights, index[stattest.Code(partition)] = append(weights, weight), i
	}
	return partitions, weights, index
}

func TestEachMoveKeepsTheExactPosterior(t *testing.T) {
	screened, shortReach := fivePoints, fivePoints
	screened.screened, shortReach.reach = true, 1.3
	for name, c := range map[string]struct {
		model line
		plan  nsp.Plan
	}{
		"Gibbs":                   {fivePoints, nsp.Plan{Gibbs: true}},
		"Gibbs screened":          {screened, nsp.Plan{Gibbs: true}},
		"Gibbs in blocks":         {fivePoints, nsp.Plan{Gibbs: true, BlockSize: 2}},
		"Gibbs screened blocks":   {screened, nsp.Plan{Gibbs: true, BlockSize: 3}},
		"split-merge":             {fivePoints, nsp.Plan{SplitMerges: 3}},
		"split-merge in blocks":   {fivePoints, nsp.Plan{SplitMerges: 3, BlockSize: 3}},
		"birth-death":             {fivePoints, nsp.Plan{BirthDeaths: 6}},
		"birth-death short reach": {shortReach, nsp.Plan{BirthDeaths: 6}},
		"birth-death in blocks":   {shortReach, nsp.Plan{BirthDeaths: 6, BlockSize: 3}},
		"all in blocks":           {screened, nsp.Plan{BirthDeaths: 3, Gibbs: true, SplitMerges: 2, BlockSize: 3}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const replicates, sweeps = 30_000, 4
			c.plan.Prior = toyPrior
			partitions, weights, index := enumerate(c.model)
			sampler := nsp.NewSampler[blob](c.model)
			stattest.Invariant(t, weights, replicates, func(start, replicate int) int {
				key := random.Key(2).Child(replicate)
				p := nsp.Partition[blob]{Parent: slices.Clone(partitions[start]), Clusters: make([]nsp.Cluster[blob], 5)}
				p.Recount()
				sampler.Sweep(&p, nsp.Plan{Prior: toyPrior}, key, 1)
				for sweep := range sweeps {
					sampler.Sweep(&p, c.plan, key.Child(10+sweep), 1)
				}
				return index[stattest.Code(p.Parent)]
			})
		})
	}
}

func TestThreadedSweepsReachTheExactPosterior(t *testing.T) {
	t.Parallel()
	_, weights, index := enumerate(fivePoints)
	sampler, counts := nsp.NewSampler[blob](fivePoints), make([]float64, len(weights))
	plan := nsp.Plan{Prior: toyPrior, BirthDeaths: 2, Gibbs: true, SplitMerges: 2, BlockSize: 4}
	p := nsp.Partition[blob]{Parent: make([]int32, 5)}
	// A cluster of the two end points is freed only by a sweep without a border,
	// one in 32, so draws are taken far apart.
	const draws, gap = 1500, 150
	for sweep := range draws * gap {
		sampler.Sweep(&p, plan, random.Key(3).Child(sweep), 2)
		if sweep%gap == gap-1 {
			counts[index[stattest.Code(p.Parent)]]++
		}
	}
	stattest.Frequencies(t, counts, weights)
}

func TestSweepsDoNotDependOnThreads(t *testing.T) {
	model, rng := line{background: 0.5, reach: 4, screened: true}, random.New(4)
	for x := 0.0; len(model.x) < 600; x += rng.Gamma(0.3) * 2 {
		model.x = append(model.x, x)
	}
	run := func(threads int) nsp.Partition[blob] {
		sampler, p := nsp.NewSampler[blob](model), nsp.Partition[blob]{Parent: make([]int32, len(model.x))}
		for sweep := range 20 {
			plan := nsp.Plan{Prior: toyPrior, BirthDeaths: 50, Gibbs: true, SplitMerges: 50, BlockSize: 40}
			sampler.Sweep(&p, plan, random.Key(5).Child(sweep), threads)
		}
		return p
	}
	serial := run(1)
	if !reflect.DeepEqual(serial, run(5)) {
		t.Error("one thread and five give different partitions")
	}
	recounted := nsp.Partition[blob]{Parent: slices.Clone(serial.Parent), Clusters: slices.Clone(serial.Clusters)}
	recounted.Recount()
	if len(serial.Clusters) < 20 || !reflect.DeepEqual(serial, recounted) {
		t.Errorf("the %d clusters' sizes and ends do not match the parents", len(serial.Clusters))
	}
}

func TestTemperatureFallsGeometricallyToOne(t *testing.T) {
	for _, c := range []struct {
		stage, stages int
		want          float64
	}{{0, 3, 16}, {1, 3, 4}, {2, 3, 1}, {0, 1, 16}} {
		if got := nsp.Temperature(c.stage, c.stages, 16); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("stage %d of %d: got %g, want %g", c.stage, c.stages, got, c.want)
		}
	}
}
