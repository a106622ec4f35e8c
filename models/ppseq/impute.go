package ppseq

import (
	"cmp"
	"slices"
	"sort"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/nsp"
)

// An imputer fills in the unobserved spikes for one sweep, and then takes them out.
// Between sweeps a state knows only observed spikes, and events that have one.
type imputer struct {
	data    *Data
	config  *Config
	missing [][]models.Epoch // by neuron

	sampler   *sampler // of the completed spikes
	completed state
	imputed   []imputedSpike
	placeOf   []int32     // each observed spike's index among the completed
	shares    [][]float64 // by type: running sums of the weights
}

type imputedSpike struct {
	time           float64
	neuron, parent int32
}

func newImputer(data *Data, config *Config) *imputer {
	im := &imputer{data: data, config: config, placeOf: make([]int32, data.Len()), shares: make([][]float64, config.Types)}
	for _, observed := range data.observed {
		im.missing = append(im.missing, models.Subtract([]models.Epoch{{Start: data.Start, Stop: data.Stop}}, observed))
	}
	im.sampler = newSampler(index(models.Spikes{Neurons: data.Neurons, Start: data.Start, Stop: data.Stop}), config)
	return im
}

// complete draws all that is unobserved given the state, and returns the state of the
// completed spikes. It shares the parameters of st.
func (im *imputer) complete(st *state, prior nsp.Prior, rng *random.Source) *state {
	im.completed.Params, im.imputed = st.Params, im.imputed[:0]
	clusters := slices.Clone(st.Partition.Clusters)
	for r, responses := range st.Params.Responses {
		total := 0.0
		im.shares[r] = vec.Resize(im.shares[r], len(responses))
		for n, resp := range responses {
			total += resp.Weight
			im.shares[r][n] = total
		}
	}
	im.imputeBackground(st.Params.Background, rng)
	for k := range clusters {
		im.emit(&clusters[k], int32(k+1), false, rng)
	}
	// Events with no observed spike are the prior's, thinned to those that have none.
	margin := im.config.longestGap()
	span, kernel := im.data.Duration()+2*margin, im.sampler.kernel
	for range rng.Poisson(prior.Rate * span) {
		unseen := nsp.Cluster[cluster]{Amplitude: rng.Gamma(prior.Shape) / prior.InvScale, Params: cluster{
			Type: int32(rng.Categorical(st.Params.TypeShare)), Warp: kernel.warps[rng.Categorical(kernel.warpShares)],
			Time: im.data.Start - margin + span*rng.Float64(),
		}}
		if before := len(im.imputed); im.emit(&unseen, int32(len(clusters)+1), true, rng) {
			clusters = append(clusters, unseen)
		} else {
			im.imputed = im.imputed[:before]
		}
	}
	im.completed.Partition.Clusters = clusters
	im.merge(st.Partition.Parent)
	return &im.completed
}

func (im *imputer) imputeBackground(rates []float64, rng *random.Source) {
	for n, rate := range rates {
		wait := rng.Gamma(1) / rate
		for _, e := range im.missing[n] {
			for ; wait < e.Stop-e.Start; wait += rng.Gamma(1) / rate {
				im.imputed = append(im.imputed, imputedSpike{e.Start + wait, int32(n), 0})
			}
			wait -= e.Stop - e.Start
		}
	}
}

// emit draws an event's spikes and keeps the unobserved ones. If onlyUnobserved is set,
// it gives up at the first other one, and reports false.
func (im *imputer) emit(c *nsp.Cluster[cluster], parent int32, onlyUnobserved bool, rng *random.Source) bool {
	shares, responses := im.shares[c.Params.Type], im.completed.Params.Responses[c.Params.Type]
	for range rng.Poisson(c.Amplitude) {
		n := sort.SearchFloat64s(shares, rng.Float64()*shares[len(shares)-1])
		time := c.Params.Time + c.Params.Warp*(responses[n].Offset+responses[n].Width()*rng.Normal())
		if models.Contains(im.missing[n], time) {
			im.imputed = append(im.imputed, imputedSpike{time, int32(n), parent})
		} else if onlyUnobserved {
			return false
		}
	}
	return true
}

// merge interleaves the imputed spikes with the observed ones.
func (im *imputer) merge(observedParents []int32) {
	slices.SortFunc(im.imputed, func(a, b imputedSpike) int { return cmp.Compare(a.time, b.time) })
	spikes, parents, pending := im.sampler.data.Spikes, im.completed.Partition.Parent[:0], im.imputed
	spikes.Time, spikes.Neuron = spikes.Time[:0], spikes.Neuron[:0]
	add := func(s imputedSpike) {
		spikes.Time, spikes.Neuron, parents = append(spikes.Time, s.time), append(spikes.Neuron, s.neuron), append(parents, s.parent)
	}
	for i, t := range im.data.Time {
		for ; len(pending) > 0 && pending[0].time < t; pending = pending[1:] {
			add(pending[0])
		}
		im.placeOf[i] = int32(len(parents))
		add(imputedSpike{t, im.data.Neuron[i], observedParents[i]})
	}
	for _, s := range pending {
		add(s)
	}
	im.sampler.data.reindex(spikes)
	im.completed.Partition.Parent = parents
	im.completed.Partition.Recount()
}

// strip puts the completed state back into st, without what is unobserved.
func (im *imputer) strip(st *state) {
	for i, place := range im.placeOf {
		st.Partition.Parent[i] = im.completed.Partition.Parent[place]
	}
	st.Params, st.Partition.Clusters = im.completed.Params, append(st.Partition.Clusters[:0], im.completed.Partition.Clusters...)
	st.Partition.Recount()
}
