package ppseq

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/models/nsp"
)

// refitter moves each neuron's response to one type against its background rate,
// with its spikes' parents summed out, and then redraws those parents. Gibbs steps
// take thousands of sweeps to switch a broad response on or off, because the
// parents and the weight hold each other in place.
//
// The weights are let off the simplex, with a gamma-distributed total, while the
// product of amplitude and weight stays fixed for all other neurons. Neurons then
// interact only through two totals, of the weights and of the background rates.
// Each neuron runs a short Metropolis chain that ignores those, in parallel, and
// its end point is accepted or not on the totals' own terms: a surrogate
// transition (Liu 2001, Monte Carlo Strategies in Scientific Computing, 9.4.3).
type refitter struct {
	data   *Data
	priors *Priors

	kind      int     // the type being refitted
	exposure  float64 // the sum of its events' amplitudes
	totalDraw float64 // the auxiliary total of its weights
	tracks    []track
	events    []Event

	proposals []refit
	parents   []int32 // proposed, by spike
	workers   []*refitWorker
	rng       *random.Source
}

// A refit is a neuron's proposed response and background rate.
type refit struct {
	response   Response
	background float64
	moved      bool
}

type refitWorker struct {
	rng           *random.Source
	others, rates []float64
	causes        causes
}

const (
	// Refits run on one sweep in refitPeriod, as redrawing parents is their main cost.
	refitPeriod = 24
	// A neuron with many more spikes than this gets fewer steps, which seldom help it.
	refitSpikes = 300
)

// run updates the state, with about the given number of steps for each neuron.
func (f *refitter) run(st *state, steps float64, prior nsp.Prior, key random.Key, threads int) {
	for len(f.workers) < threads {
		f.workers = append(f.workers, &refitWorker{rng: random.New(0)})
	}
	f.rng.Reseed(key.Child(-1))
	f.kind, f.exposure = f.rng.IntN(f.priors.Types), 0
	f.events = st.appendEvents(f.events[:0])
	for _, e := range f.events {
		if e.Type == f.kind {
			f.exposure += e.Amplitude
		}
	}
	if f.exposure == 0 || f.kind < len(f.priors.Frozen) {
		return
	}
	f.tracks = layTracks(f.tracks, f.events, f.priors.Types)
	f.totalDraw = f.rng.Gamma(f.priors.ResponseConcentration * float64(f.data.Neurons))
	f.proposals, f.parents = vec.Resize(f.proposals, f.data.Neurons), vec.Resize(f.parents, f.data.Len())
	parallel.For(threads, f.data.Neurons, func(worker, task int) {
		w, n := f.workers[worker], f.data.busiest[task]
		w.rng.Reseed(key.Child(n))
		share := max(min(refitSpikes/float64(len(f.data.timesOf[n])+1), 1), 0.1)
		f.proposals[n] = f.propose(w, &st.Params, n, w.rng.Round(steps*share))
	})
	f.commit(st, prior)
}

// propose runs neuron n's chain and, if it moved, draws its spikes' parents.
func (f *refitter) propose(w *refitWorker, p *Params, n, steps int) refit {
	times := f.data.timesOf[n]
	floor := 1e-2 * negligible * float64(len(times)+1) / f.data.Duration()
	w.others, w.rates = vec.Resize(w.others, len(times)), vec.Resize(w.rates, len(times))
	clear(w.others)
	for r := range f.tracks {
		if r != f.kind {
			f.tracks[r].addRates(p.Responses[r][n], floor, times, w.others)
		}
	}
	start := p.Responses[f.kind][n]
	evoked, quiet := start.Weight*f.exposure, p.Background[n]*f.data.Duration()
	at := func(x tradeoff) refit {
		// The neuron's expected number of spikes is the same at every step.
		return refit{
			response:   Response{(evoked + quiet) / (1 + math.Exp(-x.logOdds)) / f.exposure, x.offset, x.variance},
			background: (evoked + quiet) / (1 + math.Exp(x.logOdds)) / f.data.Duration(),
			moved:      true,
		}
	}
	end, moved := tradeoff{math.Log(evoked / quiet), start.Offset, start.Variance}.wander(f.priors, steps, w.rng,
		func(x tradeoff) float64 {
			candidate := at(x)
			copy(w.rates, w.others)
			floats.AddConst(candidate.background, w.rates)
			f.tracks[f.kind].addRates(candidate.response, floor, times, w.rates)
			return vec.SumLog(w.rates) - f.totalDraw*candidate.response.Weight
		})
	if !moved {
		return refit{}
	}
	proposal := at(end)
	w.causes.reset(f.tracks)
	for r := range f.tracks {
		if r == f.kind {
			w.causes.setResponse(r, proposal.response, floor)
		} else {
			w.causes.setResponse(r, p.Responses[r][n], floor)
		}
	}
	for i, spike := range f.data.byNeuron[n] {
		parents, rates := w.causes.at(times[i], proposal.background)
		f.parents[spike] = parents[w.rng.Categorical(rates)]
	}
	return proposal
}

// commit accepts or rejects each neuron's proposal in turn, and puts the weights
// back on the simplex.
func (f *refitter) commit(st *state, prior nsp.Prior) {
	priors := f.priors
	weightPower := prior.Shape * float64(len(f.tracks[f.kind].pulses))
	backgroundInvScale := priors.BackgroundMean / priors.BackgroundVariance
	backgroundPower := priors.BackgroundMean*backgroundInvScale - priors.BackgroundConcentration*float64(f.data.Neurons)

	responses, backgrounds := st.Params.Responses[f.kind], st.Params.Background
	weight, background := 1.0, st.Params.backgroundRate()
	for n, proposal := range f.proposals {
		if !proposal.moved {
			continue
		}
		gained, quieter := proposal.response.Weight-responses[n].Weight, proposal.background-backgrounds[n]
		logRatio := weightPower*math.Log1p(gained/weight) - prior.InvScale*f.exposure*gained +
			backgroundPower*math.Log1p(quieter/background) - backgroundInvScale*quieter
		// A total that all but vanishes has lost its digits.
		sound := min(weight+gained, (background+quieter)/background) > 1e-9
		if sound && math.Log(f.rng.Float64()) < logRatio && f.adoptParents(st, n) {
			responses[n], backgrounds[n] = proposal.response, proposal.background
			weight, background = weight+gained, background+quieter
		}
	}
	weight = 0
	for _, resp := range responses {
		weight += resp.Weight
	}
	for n := range responses {
		responses[n].Weight /= weight
	}
	for k := range st.Partition.Clusters {
		if c := &st.Partition.Clusters[k]; int(c.Params.Type) == f.kind {
			c.Amplitude *= weight
		}
	}
	st.Partition.Recount()
}

// adoptParents gives neuron n's spikes their proposed parents, unless that would
// leave an event without spikes.
func (f *refitter) adoptParents(st *state, n int) bool {
	clusters, parents := st.Partition.Clusters, st.Partition.Parent
	swap := func() {
		for _, spike := range f.data.byNeuron[n] {
			from, to := parents[spike], f.parents[spike]
			if from != 0 {
				clusters[from-1].Size--
			}
			if to != 0 {
				clusters[to-1].Size++
			}
			parents[spike], f.parents[spike] = to, from
		}
	}
	swap()
	for _, spike := range f.data.byNeuron[n] {
		if left := f.parents[spike]; left != 0 && clusters[left-1].Size == 0 {
			swap()
			return false
		}
	}
	return true
}
