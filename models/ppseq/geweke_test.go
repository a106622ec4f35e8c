package ppseq

import (
	"math"
	randv2 "math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/nsp"
)

// A world is a joint draw of parameters, events, parents and spikes.
//
// The model lets an event's time run past the recording's ends, and the simulator
// does not. The recording is 400 widths long, so few events come near them.
// A learned prior adds that up to a shortfall of 2% in the clustered spikes, too little to show here.
type world struct {
	data  *Data
	state *state
}

const (
	worldNeurons  = 3
	worldDuration = 80.0
)

func worldConfig() *Config {
	config := DefaultConfig(2)
	config.Priors = Priors{
		Types: 2, TypeConcentration: 1.5, EventRate: 4 / worldDuration, AmplitudeMean: 4, AmplitudeVariance: 5,
		ResponseConcentration: 0.7, OffsetPseudoObs: 0.8, WidthPseudoObs: 7, WidthVariance: 0.04,
		BackgroundMean: 0.4, BackgroundVariance: 0.01, BackgroundConcentration: 1.6,
		Warps: 3, MaxWarp: 1.5, WarpVariance: 1,
	}
	config.SequenceDuration, config.SplitMergeWindow = 1, 1
	return &config
}

// priorParams draws with gonum's generators, so as to share no code with the updates.
func priorParams(p Priors, src randv2.Source) Params {
	gamma := func(shape float64) float64 { return distuv.Gamma{Alpha: shape, Beta: 1, Src: src}.Rand() }
	dirichlet := func(concentration float64, size int) (shares []float64) {
		for range size {
			shares = append(shares, gamma(concentration))
		}
		total := sum(shares)
		for i := range shares {
			shares[i] /= total
		}
		return shares
	}
	params := Params{TypeShare: dirichlet(p.TypeConcentration, p.Types)}
	rate := gamma(p.BackgroundMean*p.BackgroundMean/p.BackgroundVariance) * p.BackgroundVariance / p.BackgroundMean
	for _, share := range dirichlet(p.BackgroundConcentration, worldNeurons) {
		params.Background = append(params.Background, rate*share)
	}
	if p.LearnEvents {
		around := func(centre float64) float64 { return distuv.LogNormal{Mu: math.Log(centre), Sigma: 1, Src: src}.Rand() }
		shape := around(p.AmplitudeMean * p.AmplitudeMean / p.AmplitudeVariance)
		params.EventPrior = nsp.Prior{Rate: gamma(2) * p.EventRate / 2, Shape: shape, InvScale: shape / around(p.AmplitudeMean)}
	}
	for _, frozen := range p.Frozen {
		params.Responses = append(params.Responses, slices.Clone(frozen))
	}
	for range p.Types - len(p.Frozen) {
		var responses []Response
		for _, weight := range dirichlet(p.ResponseConcentration, worldNeurons) {
			variance := p.WidthPseudoObs * p.WidthVariance / distuv.ChiSquared{K: p.WidthPseudoObs, Src: src}.Rand()
			offset := distuv.Normal{Sigma: math.Sqrt(variance / p.OffsetPseudoObs), Src: src}.Rand()
			responses = append(responses, Response{weight, offset, variance})
		}
		params.Responses = append(params.Responses, responses)
	}
	return params
}

// A setup is a model, and the time in which each neuron is observed; nil for all of it.
type setup struct {
	*Config
	observed [][]models.Epoch
}

func setups() map[string]setup {
	replay, learned := worldConfig(), worldConfig()
	replay.MinWarp, replay.MaxWarp, replay.BackwardShare = 0.3, 0.9, 0.4
	replay.Frozen = [][]Response{{{0.5, -0.3, 0.04}, {0.3, 0, 0.02}, {0.2, 0.4, 0.06}}}
	learned.LearnEvents = true
	// The stretches are no longer than an event, so that edges matter everywhere.
	speckled := make([][]models.Epoch, worldNeurons)
	for n := range speckled {
		for start := 12 + 0.3*float64(n); start < 67; start += 1.1 {
			speckled[n] = append(speckled[n], models.Epoch{Start: start, Stop: start + 0.5 + 0.2*float64(n)})
		}
	}
	return map[string]setup{
		"plain": {Config: worldConfig()}, "frozen and backward": {Config: replay}, "learned events": {Config: learned},
		"masked": {worldConfig(), speckled}, "masked, frozen and backward": {replay, speckled},
	}
}

func (s setup) drawWorld(key random.Key) world {
	params, rng := priorParams(s.Priors, randv2.NewPCG(uint64(key), 1)), random.New(key)
	return s.observe(Draw{params, drawEvents(s.Priors, params, worldDuration, rng)}, rng)
}

func (s setup) observe(truth Draw, rng *random.Source) world {
	sim := drawSpikes(truth, worldDuration, interval{math.Inf(-1), math.Inf(1)}, rng)
	if s.observed == nil {
		return world{index(sim.Spikes), trueState(sim)}
	}
	seen := func(n int32, t float64) bool { return models.Contains(s.observed[n], t) }
	var parents []int32
	for i, t := range sim.Spikes.Time {
		if seen(sim.Spikes.Neuron[i], t) {
			parents = append(parents, sim.Parent[i])
		}
	}
	sim.Parent = parents
	return world{indexObserved(sim.Spikes.Filter(seen), func(n int) []models.Epoch { return s.observed[n] }), trueState(sim)}
}

func trueState(sim Simulation) *state {
	st := &state{Params: sim.Truth.Params.clone(), Partition: nsp.Partition[cluster]{Parent: sim.Parent}}
	for _, e := range sim.Truth.Events {
		st.Partition.Clusters = append(st.Partition.Clusters,
			nsp.Cluster[cluster]{Params: cluster{Type: int32(e.Type), Warp: e.Warp, Time: e.Time}, Amplitude: e.Amplitude})
	}
	st.Partition.Recount()
	return st
}

// reobserve draws new spikes given the parameters and events, after restoring
// the events that had no observed spike.
func (s setup) reobserve(w world, rng *random.Source) world {
	truth := w.state.draw()
	for k, e := range truth.Events {
		truth.Events[k].Time = math.Mod(e.Time+worldDuration, worldDuration)
	}
	for _, e := range drawEvents(s.Priors, truth.Params, worldDuration, rng) {
		alone := Draw{Params{Background: make([]float64, worldNeurons), Responses: truth.Params.Responses}, []Event{e}}
		if s.observe(alone, rng).data.Len() == 0 {
			truth.Events = append(truth.Events, e)
		}
	}
	return s.observe(truth, rng)
}

// statistics are functions of the parameters alone, and of parameters and data together.
func (w world) statistics() map[string]float64 {
	p, draw := w.state.Params, w.state.draw()
	stats := map[string]float64{
		"background rate":  p.backgroundRate(),
		"background share": math.Log(p.Background[0] / p.backgroundRate()),
		"type share":       p.TypeShare[0],
		"type balance":     p.TypeShare[0] * p.TypeShare[1],
		"events":           float64(len(draw.Events)),
		"clustered spikes": float64(w.state.clusteredSpikes()),
		"log-likelihood":   LogLikelihood(w.data, draw),
	}
	for _, responses := range p.Responses {
		common := 0.0
		for _, resp := range responses {
			stats["log weight"] += math.Log(resp.Weight)
			stats["log variance"] += math.Log(resp.Variance)
			stats["offset"] += resp.Offset
			stats["squared offset"] += resp.Offset * resp.Offset / resp.Variance
			common += resp.Offset / resp.Width()
		}
		stats["common offset"] += common * common
	}
	var amplitude, logWarp, logShare, misfit, direction float64
	for _, e := range draw.Events {
		amplitude, logWarp, logShare = amplitude+e.Amplitude, logWarp+math.Log(math.Abs(e.Warp)), logShare+math.Log(p.TypeShare[e.Type])
		direction += math.Copysign(1, e.Warp)
	}
	for s, parent := range w.state.Partition.Parent {
		if parent != 0 {
			e := draw.Events[parent-1]
			resp := p.Responses[e.Type][w.data.Neuron[s]]
			misfit += math.Abs((w.data.Time[s]-e.Time)/e.Warp-resp.Offset) / resp.Width()
		}
	}
	stats["amplitude"], stats["log warp"], stats["share of events"], stats["misfit"] = amplitude, logWarp, logShare, misfit
	stats["direction"] = direction
	if prior := p.EventPrior; prior.Rate > 0 {
		// A learned prior gives sums over spikes and events such heavy tails that a chain's standard error
		// is far too small whenever it has not visited them. They are compared on a logarithmic scale.
		for _, name := range []string{"events", "clustered spikes", "log-likelihood", "amplitude", "misfit"} {
			stats[name] = math.Asinh(stats[name])
		}
		stats["log rate"], stats["log shape"], stats["log mean"] = math.Log(prior.Rate), math.Log(prior.Shape), math.Log(prior.Shape/prior.InvScale)
	}
	return stats
}

type series map[string][]float64

func (s series) add(values map[string]float64) {
	for name, value := range values {
		s[name] = append(s[name], value)
	}
}

// An update that keeps the posterior keeps the joint distribution, so no
// statistic of a draw from it changes on average.
func TestEachUpdateKeepsTheJointDistribution(t *testing.T) {
	for name, update := range map[string]func(*sampler, *state, random.Key){
		"globals": func(s *sampler, st *state, key random.Key) {
			s.tally.count(s.data, st, 1)
			s.tally.drawGlobals(&st.Params, &s.config.Priors, s.data.Duration(), random.New(key))
		},
		"shift": func(s *sampler, st *state, key random.Key) {
			rng := random.New(key)
			s.tally.count(s.data, st, 1)
			s.tally.shiftTypes(st, &s.config.Priors, rng)
			s.tally.drawGlobals(&st.Params, &s.config.Priors, s.data.Duration(), rng)
		},
		"refit": func(s *sampler, st *state, key random.Key) { s.refitter.run(st, 4, s.config.eventPrior(1), key, 1) },
		"events": func(s *sampler, st *state, key random.Key) {
			s.kernel.set(&st.Params)
			s.partition.Sweep(&st.Partition, nsp.Plan{Prior: s.config.eventPrior(1)}, key, 1)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const replicates, updates = 12_000, 6
			config, changes, moved := worldConfig(), series{}, 0
			for replicate := range replicates {
				key := random.Key(3).Child(replicate)
				w := setup{Config: config}.drawWorld(key)
				before, s := w.statistics(), newSampler(w.data, config)
				for i := range updates {
					update(s, w.state, key.Child(i))
				}
				change := w.statistics()
				for name := range change {
					// Rounding to nine places hides only floating-point noise.
					change[name] = math.Round((change[name]-before[name])*1e9) / 1e9
				}
				changes.add(change)
				if change["log-likelihood"] != 0 {
					moved++
				}
			}
			if moved < replicates/2 {
				t.Errorf("only %d of %d replicates moved", moved, replicates)
			}
			for name, values := range changes {
				stattest.ZeroMean(t, name, values)
			}
		})
	}
}

// Geweke (2004): alternating a sweep with fresh spikes must visit the prior.
func TestGewekeWholeSweep(t *testing.T) {
	for name, s := range setups() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const independent, successive = 20_000, 60_000
			prior, chain := series{}, series{}
			for i := range independent {
				prior.add(s.drawWorld(random.Key(4).Child(i)).statistics())
			}
			w, rng := s.drawWorld(5), random.New(6)
			for i := range successive {
				m := moves{temperature: 1, birthDeaths: 1, splitMerges: 2, refits: 2}
				newSampler(w.data, s.Config).sweep(w.state, m, random.Key(7).Child(i), 1)
				chain.add(w.statistics())
				w = s.reobserve(w, rng)
			}
			for name := range prior {
				stattest.SameMean(t, name, prior[name], chain[name])
			}
			for r, frozen := range s.Frozen {
				if !slices.Equal(w.state.Params.Responses[r], frozen) {
					t.Error("a frozen type moved")
				}
			}
		})
	}
}
