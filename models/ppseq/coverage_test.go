package ppseq

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/nsp"
)

func rateOf(draw Draw, n int, time float64) float64 {
	rate := draw.Params.Background[n]
	for _, e := range draw.Events {
		resp := draw.Params.Responses[e.Type][n]
		rate += e.Amplitude * resp.Weight * distuv.Normal{Mu: e.Time + e.Warp*resp.Offset, Sigma: math.Abs(e.Warp) * resp.Width()}.Prob(time)
	}
	return rate
}

func TestTheHeldOutScoreMatchesNumericalIntegration(t *testing.T) {
	sim, _ := messy(t, 4, 20)
	for k := 0; k < len(sim.Truth.Events); k += 2 {
		sim.Truth.Events[k].Warp *= -1
	}
	neurons, epochs := sim.Spikes.Neurons, []models.Epoch{{Start: 0, Stop: 8}, {Start: 11, Stop: 20}}
	masks, err := Speckle(neurons, 0, 20, 0.7, 0.3, 1)
	check(t, err)
	data, err := PrepareCovered(sim.Spikes, Coverage{Epochs: epochs, HeldOut: masks})
	check(t, err)
	const step = 2e-4
	var excess, exposure float64
	for n := range neurons {
		var held []float64
		trainSpikes, trainTime := 0.5, 17.0
		for i, time := range sim.Spikes.Time {
			switch {
			case int(sim.Spikes.Neuron[i]) != n || 8 <= time && time < 11:
			case models.Contains(masks[n], time):
				held = append(held, time)
			default:
				trainSpikes++
			}
		}
		heldTime := 0.0
		for _, e := range models.Intersect(masks[n], epochs) {
			steps := math.Ceil((e.Stop - e.Start) / step)
			for i, width := 0.5, (e.Stop-e.Start)/steps; i < steps; i++ {
				excess, heldTime = excess-width*rateOf(sim.Truth, n, e.Start+i*width), heldTime+width
			}
		}
		steady := trainSpikes / (trainTime - heldTime)
		for _, time := range held {
			excess += math.Log(rateOf(sim.Truth, n, time) / steady)
		}
		excess, exposure = excess+steady*heldTime, exposure+heldTime/float64(neurons)
	}
	if got, want := newJudge(data).score(sim.Truth, 1).TestExcess, excess/exposure; math.Abs(got-want) > 1e-4 || want == 0 {
		t.Errorf("the score is %g, want %g", got, want)
	}
}

func TestSpeckleHoldsOutItsFractionInMergedMasks(t *testing.T) {
	masks, err := Speckle(400, 50, 150, 2, 0.4, 1)
	check(t, err)
	var errors []float64
	for _, own := range masks {
		for i := 1; i < len(own); i++ {
			if own[i].Start < own[i-1].Stop+1.999 {
				t.Fatalf("%v and %v touch", own[i-1], own[i])
			}
		}
		errors = append(errors, models.TotalLength(own)-40)
	}
	stattest.ZeroMean(t, "held-out time less the fraction", errors)
}

func TestHeldOutSpikesAndThreadsChangeNoDraw(t *testing.T) {
	t.Parallel()
	sim, _ := messy(t, 2, 60)
	masks, err := Speckle(sim.Spikes.Neurons, 0, 60, 1, 0.2, 1)
	check(t, err)
	run := func(spikes models.Spikes, threads int) Record {
		data, err := PrepareCovered(spikes, Coverage{Epochs: []models.Epoch{{Start: 0, Stop: 20}, {Start: 35, Stop: 60}}, HeldOut: masks})
		check(t, err)
		config := DefaultConfig(2)
		config.Starts, config.Reseeds, config.AnnealStages, config.Warps, config.MaxWarp, config.SequenceDuration = 1, 0, 0, 3, 2, 1
		config, err = Derive(t.Context(), data, config, threads)
		check(t, err)
		chain, err := NewChain(data, config, 1, 0)
		check(t, err)
		for range config.Warmup() + 10 {
			chain.Step(threads)
		}
		return chain.Record()
	}
	a := run(sim.Spikes, 1)
	b := run(sim.Spikes.Filter(func(n int32, t float64) bool { return n%2 == 0 || !models.Contains(masks[n], t) }), 3)
	if !reflect.DeepEqual(a.Draws, b.Draws) || a.Trace[9].TrainExcess != b.Trace[9].TrainExcess || a.Trace[9].TestExcess == b.Trace[9].TestExcess {
		t.Error("the held-out spikes must change the test score and nothing else")
	}
}

// Three spikes are observed in two short windows for each neuron, so most of an event is
// hidden. A cluster's weight is then an integral over its time with the amplitude's
// exposure cut to the observed share, which the sampler never computes.
func TestImputationKeepsTheExactPosterior(t *testing.T) {
	t.Parallel()
	_, config, params := fiveSpikes()
	observed := [][]models.Epoch{{{Start: 0.5, Stop: 1.2}}, {{Start: 0, Stop: 0.4}, {Start: 1, Stop: 2}}, {{Start: 1.4, Stop: 2.5}}}
	data := indexObserved(models.Spikes{Time: []float64{1, 1.3, 1.6}, Neuron: []int32{0, 1, 2}, Neurons: 3, Start: -7, Stop: 9},
		func(n int) []models.Epoch { return observed[n] })
	prior, partitions := config.eventPrior(1), stattest.Partitions(data.Len())
	warps, warpShares := config.warpGrid()
	clusterWeight := func(members []int) (weight float64) {
		const step = 0.02
		size := float64(len(members))
		for mark := range 2 * len(warps) {
			responses, warp := params.Responses[mark%2], warps[mark/2]
			for time := data.Start; time < data.Stop; time += step {
				density, share := step*params.TypeShare[mark%2]*warpShares[mark/2], 0.0
				for n, resp := range responses {
					peak := distuv.Normal{Mu: time + warp*resp.Offset, Sigma: math.Abs(warp) * resp.Width()}
					for _, e := range observed[n] {
						share += resp.Weight * (peak.CDF(e.Stop) - peak.CDF(e.Start))
					}
					if slices.Contains(members, n) { // spike n is neuron n's
						density *= resp.Weight * peak.Prob(data.Time[n])
					}
				}
				weight += density / math.Pow(prior.InvScale+share, prior.Shape+size)
			}
		}
		return weight * prior.Rate * math.Pow(prior.InvScale, prior.Shape) * math.Gamma(prior.Shape+size) / math.Gamma(prior.Shape)
	}
	weights, position := make([]float64, len(partitions)), map[uint64]int{}
	for i, partition := range partitions {
		weights[i], position[stattest.Code(partition)] = 1, i
		for s, label := range partition {
			if label == 0 {
				weights[i] *= params.Background[s]
			}
		}
		for _, members := range stattest.Clusters(partition) {
			weights[i] *= clusterWeight(members)
		}
	}

	const draws, thinning = 5000, 12
	im, st := newImputer(data, config), &state{Params: params, Partition: nsp.Partition[cluster]{Parent: make([]int32, data.Len())}}
	counts, rng := make([]float64, len(weights)), random.New(1)
	for sweep := 1; sweep <= draws*thinning; sweep++ {
		completed := im.complete(st, prior, rng)
		im.sampler.kernel.set(&completed.Params)
		im.sampler.partition.Sweep(&completed.Partition, nsp.Plan{Prior: prior, Gibbs: true, BirthDeaths: 2}, random.Key(2).Child(sweep), 1)
		im.strip(st)
		if sweep%thinning == 0 {
			counts[position[stattest.Code(st.Partition.Parent)]]++
		}
	}
	stattest.Frequencies(t, counts, weights)
}
