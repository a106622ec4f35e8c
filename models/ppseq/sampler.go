package ppseq

import (
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models/nsp"
)

// sampler runs sweeps over one spike train. It holds only scratch memory.
type sampler struct {
	data      *Data
	config    *Config
	kernel    *kernel
	partition *nsp.Sampler[cluster]
	tally     tally
	scorer    scorer
	refitter  refitter
	imputer   *imputer // made when needed
	events    []Event
	rng       *random.Source
}

// moves says what one sweep does beside reassigning every spike.
type moves struct {
	temperature float64
	birthDeaths float64 // as in Config
	splitMerges float64
	refits      float64 // steps for each neuron
	holdGlobals bool
}

func newSampler(data *Data, config *Config) *sampler {
	k := newKernel(data, config)
	return &sampler{
		data: data, config: config, kernel: k, partition: nsp.NewSampler[cluster](k), rng: random.New(0),
		refitter: refitter{data: data, priors: &config.Priors, rng: random.New(0)},
	}
}

// Births and deaths run on one sweep in birthPeriod, as they have a set-up cost.
const birthPeriod = 8

// routine returns the moves of the n-th sweep of a stage, where the occasional
// ones get effort times their configured share.
func (c *Config) routine(n int, temperature, splitMerges, effort float64) moves {
	m := moves{temperature: temperature, splitMerges: splitMerges}
	if n%birthPeriod == 0 {
		m.birthDeaths = effort * c.BirthDeaths * birthPeriod
	}
	if n%refitPeriod == refitPeriod/2 {
		m.refits = c.Refits * refitPeriod
	}
	return m
}

// usable leaves out threads that would cost more to wake than they save.
func (s *sampler) usable(threads int) int {
	return max(min(threads, s.data.Len()/minBlockSize), 1)
}

func (s *sampler) sweep(st *state, m moves, key random.Key, threads int) {
	if s.data.observed == nil {
		s.sweepComplete(st, m, key, threads)
		return
	}
	if s.imputer == nil {
		s.imputer = newImputer(s.data, s.config)
	}
	s.rng.Reseed(key.Child(3))
	completed := s.imputer.complete(st, s.config.priorOf(&st.Params, m.temperature), s.rng)
	s.imputer.sampler.sweepComplete(completed, m, key, threads)
	s.imputer.strip(st)
}

// sweepComplete is sweep for data with nothing missing.
func (s *sampler) sweepComplete(st *state, m moves, key random.Key, threads int) {
	threads = s.usable(threads)
	prior := s.config.priorOf(&st.Params, m.temperature)
	if m.refits > 0 {
		s.refitter.run(st, m.refits, prior, key.Child(2), threads)
	}
	s.kernel.set(&st.Params)
	reach := s.kernel.spikesInReach()
	s.partition.Sweep(&st.Partition, nsp.Plan{
		Prior:       prior,
		BirthDeaths: m.birthDeaths * float64(s.data.Len()) / reach,
		Divisions:   s.config.Divisions * float64(s.data.Len()) / max(s.config.AmplitudeMean, minAmplitude),
		Gibbs:       true,
		SplitMerges: m.splitMerges,
		BlockSize:   int(max(reachesPerBlock*reach, minBlockSize)),
	}, key.Child(0), threads)
	if m.holdGlobals {
		return
	}
	s.rng.Reseed(key.Child(1))
	s.tally.count(s.data, st, threads)
	s.tally.shiftTypes(st, &s.config.Priors, s.rng)
	s.tally.drawGlobals(&st.Params, &s.config.Priors, s.data.Duration(), s.rng)
	if s.config.LearnEvents && m.temperature == 1 {
		st.Params.EventPrior = nsp.LearnPrior(&st.Partition, prior, s.config.eventPrior(1), s.data.Duration(), s.rng)
	}
}

func (s *sampler) logLikelihood(st *state, threads int) float64 {
	s.events = st.appendEvents(s.events[:0])
	return s.scorer.logLikelihood(s.data, Draw{st.Params, s.events}, s.usable(threads))
}
