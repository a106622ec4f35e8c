package ppseq

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

const (
	// A trial goes from SearchTemperature to 1, and is then scored.
	trialCooling = 40
	trialScoring = 10
	// A hot trial lets small events grow. A cold one admits only events of full size, which
	// keeps a type from settling on fragments that several sequences share.
	hotSearch, coldSearch = 10, 0.01

	// Births are proposed in bulk just after a guess, which would otherwise be
	// redrawn from the prior for want of events.
	seedingBirthDeaths = 100
	searchEffort       = 4
)

// search looks for a good mode on an excerpt, by short trials: Starts from
// nothing, then Reseeds for each type from the best state so far. None of it
// leaves the posterior invariant. The fields are its checkpoint.
type search struct {
	Current, Best    *state
	Merit, BestMerit float64
}

func (c *Config) freeTypes() int { return c.Types - len(c.Frozen) }

func (c *Config) trials() int {
	if c.freeTypes() == 0 {
		return 1
	}
	return c.Starts + c.Reseeds*c.freeTypes()
}

func (c *Config) trialSweeps() int { return c.Types + trialCooling + trialScoring }

func (c *Config) searchSweeps() int {
	if c.Starts == 0 {
		return 0
	}
	return c.trials() * c.trialSweeps()
}

// step runs the search's n-th sweep.
func (s *search) step(sampler *sampler, n int, key random.Key, threads int) {
	config, rng := sampler.config, random.New(key.Child(-1))
	trial, sweep := n/config.trialSweeps(), n%config.trialSweeps()
	cooled := min(float64(max(sweep-config.Types, 0))/trialCooling, 1)
	m := config.routine(sweep, math.Pow(config.SearchTemperature, 1-cooled), sampler.warmupSplitMerges(), searchEffort)
	switch fresh := trial < config.Starts; {
	case fresh && sweep < config.Types:
		if sweep == 0 {
			s.Current = sampler.blankState(rng)
		}
		sampler.reseed(s.Current, sweep, rng)
		if guess := sweep - len(config.Frozen); trial == 0 && config.Initial != nil && guess >= 0 {
			copy(s.Current.Params.Responses[sweep], config.Initial[guess])
		}
		m.birthDeaths = seedingBirthDeaths
	case sweep == 0:
		s.Current = s.Best.clone()
		r, found := s.Current.unusedType(len(config.Frozen))
		if !found {
			r = len(config.Frozen) + trial%config.freeTypes()
		}
		sampler.reseed(s.Current, r, rng)
		m.birthDeaths = seedingBirthDeaths
	case sweep < config.Types+birthPeriod:
		m.birthDeaths = seedingBirthDeaths / 4
	case sweep%birthPeriod == 0 && sweep < config.Types+trialCooling:
		sampler.centreWarps(s.Current)
	}
	sampler.sweep(s.Current, m, key, threads)

	if sweep >= config.Types+trialCooling {
		s.Merit += sampler.merit(s.Current, threads) / trialScoring
	}
	if sweep == config.trialSweeps()-1 {
		if s.Best == nil || s.Merit > s.BestMerit {
			s.Best, s.BestMerit = s.Current, s.Merit
		}
		s.Current, s.Merit = nil, 0
	}
}

// warmupSplitMerges gives an excerpt about as much effort a spike as the default.
func (s *sampler) warmupSplitMerges() float64 {
	return min(float64(s.config.SplitMergesInWarmup), 2*splitMergesPerEvent*float64(s.data.Len())/s.config.AmplitudeMean)
}

// unusedType returns a type, after the frozen ones, with fewer than two events:
// one that is not a recurring sequence.
func (s *state) unusedType(frozen int) (r int, found bool) {
	events := make([]int, len(s.Params.TypeShare))
	for _, c := range s.Partition.Clusters {
		events[c.Params.Type]++
	}
	r = slices.IndexFunc(events[frozen:], func(count int) bool { return count < 2 })
	return frozen + r, r >= 0
}

// embed returns a state found on an excerpt as a state of the whole recording.
func (s *state) embed(first, spikes int) *state {
	whole := s.clone()
	whole.Partition.Parent = make([]int32, spikes)
	copy(whole.Partition.Parent[first:], s.Partition.Parent)
	whole.Partition.Recount()
	return whole
}

// excerptSpikes is the size of the excerpt to search: enough for some dozens of
// events of each type.
func (c *Config) excerptSpikes(data *Data) int {
	spikes := 50 * float64(c.Types) / c.EventRate * data.rate()
	return int(min(max(spikes, 20_000), 500_000))
}
