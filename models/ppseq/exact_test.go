package ppseq

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/nsp"
)

// fiveSpikes is a posterior small enough to enumerate, with two types, three
// warps in each direction, a tie in time and a late clock.
func fiveSpikes() (*Data, *Config, Params) {
	const clock = 18_000
	data := index(models.Spikes{
		Time:   []float64{clock + 1, clock + 1.3, clock + 1.3, clock + 1.9, clock + 2.8},
		Neuron: []int32{0, 1, 2, 0, 2}, Neurons: 3, Start: clock, Stop: clock + 4,
	})
	config := DefaultConfig(2)
	config.EventRate, config.AmplitudeMean, config.AmplitudeVariance = 0.9, 2.5, 3
	config.Warps, config.MaxWarp, config.WarpVariance, config.BackwardShare = 3, 2, 0.7, 0.3
	config.SequenceDuration, config.SplitMergeWindow = 1, 1
	return data, &config, Params{
		Background: []float64{0.2, 0.1, 0.3}, TypeShare: []float64{0.65, 0.35},
		Responses: [][]Response{
			{{0.5, -0.3, 0.09}, {0.3, 0, 0.04}, {0.2, 0.5, 0.3}},
			{{0.2, 0.4, 0.2}, {0.2, 0.1, 0.5}, {0.6, -0.2, 0.06}},
		},
	}
}

var sixWarps = []float64{0.5, 1, 2, -0.5, -1, -2}

// markWeights integrates a cluster's density over its time by the rectangle rule,
// for each type and warp. It shares no code with the sampler.
func markWeights(data *Data, p Params, members []int) (weights []float64) {
	const step = 0.02
	edge := math.Exp(-0.5 / 0.7)
	for r, share := range p.TypeShare {
		for f, warpWeight := range []float64{0.7 * edge, 0.7, 0.7 * edge, 0.3 * edge, 0.3, 0.3 * edge} {
			integral, warp := 0.0, sixWarps[f]
			for time := data.Start - 10; time < data.Stop+10; time += step {
				density := step
				for _, s := range members {
					resp := p.Responses[r][data.Neuron[s]]
					density *= resp.Weight * distuv.Normal{Mu: time + warp*resp.Offset, Sigma: math.Abs(warp) * resp.Width()}.Prob(data.Time[s])
				}
				integral += density
			}
			weights = append(weights, share*warpWeight/(1+2*edge)*integral)
		}
	}
	return weights
}

// enumerate returns the weight of each partition, and of each partition with each
// mark of its first cluster.
func enumerate(data *Data, config *Config, p Params, partitions [][]int32) (weights, marked []float64) {
	prior, known := config.eventPrior(1), map[int][]float64{}
	for _, partition := range partitions {
		weight, first := 1.0, []float64{0: 1, 11: 0}
		for s, label := range partition {
			if label == 0 {
				weight *= p.Background[data.Neuron[s]]
			}
		}
		for k, members := range stattest.Clusters(partition) {
			set := 0
			for _, s := range members {
				set |= 1 << s
			}
			if known[set] == nil {
				known[set] = markWeights(data, p, members)
			}
			weight *= stattest.ClusterWeight(len(members), prior.Rate, prior.Shape, prior.InvScale) * sum(known[set])
			if k == 0 {
				first = known[set]
			}
		}
		weights = append(weights, weight)
		for _, mark := range first {
			marked = append(marked, weight*mark/sum(first))
		}
	}
	return weights, marked
}

func sum(x []float64) (total float64) {
	for _, v := range x {
		total += v
	}
	return total
}

// unscreened is the kernel without its fast path.
type unscreened struct{ *kernel }

func (unscreened) NewScreen() nsp.Screen[cluster] { return nil }

// shortSighted is the kernel with runs so short that events are often far.
type shortSighted struct{ *kernel }

func (k shortSighted) NewScreen() nsp.Screen[cluster] { return &screen{kernel: k.kernel, runLength: 2} }

// Each replicate starts from an exact draw, so the results are independent.
func TestEachMoveKeepsTheExactPosterior(t *testing.T) {
	data, config, params := fiveSpikes()
	partitions := stattest.Partitions(data.Len())
	weights, marked := enumerate(data, config, params, partitions)
	position := map[uint64]int{}
	for i, partition := range partitions {
		position[stattest.Code(partition)] = i
	}
	for name, c := range map[string]struct {
		plan        nsp.Plan
		plain, far  bool
		extraSweeps int // for a move that few states allow
	}{
		"Gibbs":                 {plan: nsp.Plan{Gibbs: true}},
		"Gibbs plain":           {plan: nsp.Plan{Gibbs: true}, plain: true},
		"Gibbs with far events": {plan: nsp.Plan{Gibbs: true}, far: true},
		"Gibbs in blocks":       {plan: nsp.Plan{Gibbs: true, BlockSize: 3}},
		"split-merge":           {plan: nsp.Plan{SplitMerges: 3}},
		"division":              {plan: nsp.Plan{Divisions: 6}, extraSweeps: 4},
		"division in blocks":    {plan: nsp.Plan{Divisions: 12, BlockSize: 4}, extraSweeps: 12},
		"birth-death":           {plan: nsp.Plan{BirthDeaths: 6}},
		"birth-death in blocks": {plan: nsp.Plan{BirthDeaths: 6, BlockSize: 3}},
		"all in blocks":         {plan: nsp.Plan{BirthDeaths: 3, Divisions: 2, Gibbs: true, SplitMerges: 2, BlockSize: 3}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const replicates, sweeps = 40_000, 4
			k := newKernel(data, config)
			k.set(&params)
			sampler := nsp.NewSampler[cluster](k)
			if c.plain {
				sampler = nsp.NewSampler[cluster](unscreened{k})
			}
			if c.far {
				shrinkCores(k)
				sampler = nsp.NewSampler[cluster](shortSighted{k})
			}
			c.plan.Prior = config.eventPrior(1)
			counts, markedCounts := make([]float64, len(weights)), make([]float64, len(marked))
			rng, moved := random.New(1), 0
			for replicate := range replicates {
				start, key := rng.Categorical(weights), random.Key(2).Child(replicate)
				p := nsp.Partition[cluster]{Parent: slices.Clone(partitions[start]), Clusters: make([]nsp.Cluster[cluster], 5)}
				p.Recount()
				sampler.Sweep(&p, nsp.Plan{Prior: c.plan.Prior}, key, 1)
				for sweep := range sweeps + c.extraSweeps {
					sampler.Sweep(&p, c.plan, key.Child(10+sweep), 1)
				}
				end, mark := position[stattest.Code(p.Parent)], 0
				if s := slices.IndexFunc(p.Parent, func(parent int32) bool { return parent != 0 }); s >= 0 {
					first := p.Clusters[p.Parent[s]-1].Params
					mark = 6*int(first.Type) + slices.Index(sixWarps, first.Warp)
				}
				markedCounts[12*end+mark]++
				counts[end]++
				if end != start {
					moved++
				}
			}
			if moved < replicates/4 {
				t.Errorf("only %d of %d replicates moved", moved, replicates)
			}
			stattest.Frequencies(t, counts, weights)
			stattest.Frequencies(t, markedCounts, marked)
		})
	}
}
