package sparse

import (
	"math"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// clusterWeight integrates one event that caused just the given spikes over its time, warp and gain.
func (w world) clusterWeight(spikes models.Spikes, members []int) (total float64) {
	const step = 0.005
	shape, count := w.priors[0].GainShape, float64(len(members))
	for f, warp := range w.warps.Values {
		for _, epoch := range w.domain(0) {
			for time := epoch.Start + step/2; time < epoch.Stop; time += step {
				e, density, exposure := Event{Time: time, Gain: 1, Warp: warp}, 1.0, 0.0
				explained := 0
				for _, m := range frozenMembers() {
					train := trains.Train{Observed: observedIn(m.Neuron)}
					exposure += m.Weight * train.Mass(e.Peak(m))
					for _, i := range members {
						if centre, width := e.Peak(m); int(spikes.Neuron[i]) == m.Neuron {
							density *= m.Weight * math.Exp(logNormalDensity(spikes.Time[i], centre, width))
							explained++
						}
					}
				}
				gains := math.Exp(vec.LogGamma(shape+count) - vec.LogGamma(shape) + shape*math.Log(shape) - (shape+count)*math.Log(shape+exposure))
				if explained == len(members) {
					total += w.totalRate * w.warps.Shares[f] * step * density * gains
				}
			}
		}
	}
	return total
}

// outcome numbers what the sampler reports of a partition: its events, and each neuron's spikes in them.
func outcome(events int, evoked []int) int {
	for _, count := range evoked {
		events = 3*events + count
	}
	return events
}

// Five spikes by a mask and a gap, with warps: the chain must reach the posterior that all their partitions add up to.
func TestTheChainReachesTheExactPosterior(t *testing.T) {
	t.Parallel()
	prior := freePrior()
	prior.Frozen, prior.Amplitude, prior.GainShape = true, 3, 2
	w := world{priors: []Prior{prior}, warps: template.Warps{Values: []float64{1, -0.7}, Shares: []float64{0.6, 0.4}}, totalRate: 0.6}
	spikes := models.Spikes{Time: []float64{0.9, 1.1, 1.35, 1.5, 3.9}, Neuron: []int32{0, 1, 3, 3, 1}, Neurons: worldNeurons, Stop: 8}

	ofSubset := make([]float64, 1<<spikes.Len())
	for subset := range ofSubset {
		var members []int
		for i := range spikes.Len() {
			if subset>>i&1 == 1 {
				members = append(members, i)
			}
		}
		ofSubset[subset] = w.clusterWeight(spikes, members)
	}
	exact := make([]float64, outcome(spikes.Len()+1, make([]int, worldNeurons)))
	var assign func(i int, clusters []int, evoked []int, weight float64)
	assign = func(i int, clusters []int, evoked []int, weight float64) {
		if i == spikes.Len() {
			for _, subset := range clusters {
				weight *= ofSubset[subset]
			}
			for n, total := range spikes.Counts() {
				quiet := float64(total - evoked[n])
				weight *= math.Gamma(1+quiet) / math.Pow(1+backgroundIntegral(n), 1+quiet)
			}
			exact[outcome(len(clusters), evoked)] += weight
			return
		}
		n := int(spikes.Neuron[i])
		assign(i+1, clusters, evoked, weight*backgroundAt(n, spikes.Time[i]))
		evoked = slices.Clone(evoked)
		evoked[n]++
		for k := range len(clusters) + 1 {
			joined := append(slices.Clone(clusters), 0)[:max(k+1, len(clusters))]
			joined[k] |= 1 << i
			assign(i+1, joined, evoked, weight)
		}
	}
	assign(0, nil, make([]int, worldNeurons), 1)

	const draws, apart = 8000, 20
	model := w.model(spikes)
	model.Rehearse(t.Context(), w.drawState(random.New(2)), 3, 1)
	if len(model.guideSets) == 1 {
		t.Fatal("the rehearsal added no guides, so the chain would not show that a choice among them is exact")
	}
	c, counts := model.NewChain(w.drawState(random.New(1))), make([]float64, len(exact))
	for sweep := range (draws + 1) * apart {
		c.Sweep(random.Key(sweep))
		if sweep%apart == 0 && sweep > 0 {
			counts[outcome(c.FiredEvents(0), c.evoked)]++
		}
	}
	stattest.Frequencies(t, counts, exact)
}
