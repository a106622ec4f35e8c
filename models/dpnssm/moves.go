package dpnssm

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

// state is the sampler's. An estimated likelihood leaves the posterior exact only if the estimate
// for the current state is kept, never drawn again.
type state struct {
	Labels   []int32
	Clusters []cluster
	Logs     []float64 // each series' log-likelihood in its cluster
}

type cluster struct {
	Point point
	Size  int
}

type sampler struct {
	*Model
	*state
	rng        *random.Source
	threads    int
	candidates []point
	members    []int
	logs, odds []float64
}

// evaluate fills logs with the likelihood of each task's series at its point, unless the series is -1.
func (s *sampler) evaluate(tasks int, task func(k int) (series int, p *point)) {
	s.logs = vec.Resize(s.logs, tasks)
	if s.table != nil {
		for k := range s.logs {
			if n, p := task(k); n >= 0 {
				s.logs[k] = s.table.log(n, p, 0)
			}
		}
		return
	}
	s.estimate(task)
}

func (s *sampler) estimate(task func(k int) (series int, p *point)) {
	key, series, points := random.Key(s.rng.IntN(math.MaxInt)), make([]int, len(s.logs)), make([]*point, len(s.logs))
	for k := range series {
		series[k], points[k] = task(k)
	}
	parallel.For(s.threads, len(series), func(_, k int) {
		if series[k] >= 0 {
			s.logs[k] = s.log(series[k], points[k], key.Child(k))
		}
	})
}

func (s *sampler) remove(k int32) {
	last := int32(len(s.Clusters) - 1)
	s.Clusters[k], s.Clusters = s.Clusters[last], s.Clusters[:last]
	for n, label := range s.Labels {
		if label == last {
			s.Labels[n] = k
		}
	}
}

// reassign is Neal's algorithm 8. A series that is alone keeps its parameters as one of the auxiliary values.
func (s *sampler) reassign(n int) {
	own := s.Labels[n]
	s.Clusters[own].Size--
	others, fresh := len(s.Clusters), s.config.Auxiliaries
	if s.Clusters[own].Size == 0 {
		others, fresh = others-1, fresh-1
	}
	logNew := s.partitions.LogNew(others) - math.Log(float64(s.config.Auxiliaries))
	if math.IsInf(logNew, -1) {
		fresh = 0
	}
	s.candidates = vec.Resize(s.candidates, fresh)
	for i := range s.candidates {
		s.candidates[i].draw(s.parameters, s.rng)
		s.prepare(&s.candidates[i])
	}
	known := len(s.Clusters)
	s.evaluate(known+fresh, func(k int) (int, *point) {
		switch {
		case k == int(own):
			return -1, nil
		case k < known:
			return n, &s.Clusters[k].Point
		}
		return n, &s.candidates[k-known]
	})
	s.logs[own], s.odds = s.Logs[n], vec.Resize(s.odds, len(s.logs))
	for k, value := range s.logs {
		s.odds[k] = value + logNew
		if k < known && s.Clusters[k].Size > 0 {
			s.odds[k] = value + math.Log(float64(s.Clusters[k].Size)+s.partitions.Offset)
		}
	}
	chosen := int(own)
	if !math.IsInf(slices.Max(s.odds), -1) {
		chosen = s.rng.LogCategorical(s.odds)
	}
	s.Logs[n] = s.logs[chosen]
	if chosen >= known {
		s.Clusters, chosen = append(s.Clusters, cluster{Point: s.candidates[chosen-known]}), known
	}
	s.Clusters[chosen].Size++
	s.Labels[n] = int32(chosen)
	if s.Clusters[own].Size == 0 {
		s.remove(own)
	}
}

func (s *sampler) gather(a, b int32) {
	s.members = s.members[:0]
	for n, label := range s.Labels {
		if label == a || label == b {
			s.members = append(s.members, n)
		}
	}
}

// tablesPerEstimate is how many more Metropolis steps a cluster gets when they are cheap.
const tablesPerEstimate = 6

// refit is a Metropolis-Hastings step in a cluster's parameters, particle marginal if the likelihood
// is estimated. Its scale is random, since a cluster's posterior may be of any width.
func (s *sampler) refit(k int32) {
	s.gather(k, k)
	s.candidates = vec.Resize(s.candidates, 1)
	current, proposed, steps := &s.Clusters[k].Point, &s.candidates[0], 1
	if s.table != nil {
		steps = tablesPerEstimate
	}
	for range steps {
		*proposed = *current
		ratio := 0.0
		for i, prior := range s.parameters {
			proposed.Values[i] += prior.Step * vec.Decay(4*s.rng.Float64()) * s.rng.Normal()
			ratio += prior.logDensity(proposed.Values[i]) - prior.logDensity(current.Values[i])
		}
		if math.IsInf(ratio, -1) {
			continue
		}
		s.prepare(proposed)
		s.evaluate(len(s.members), func(i int) (int, *point) { return s.members[i], proposed })
		for i, n := range s.members {
			ratio += s.logs[i] - s.Logs[n]
		}
		if math.Log(s.rng.Float64()) < ratio {
			*current = *proposed
			for i, n := range s.members {
				s.Logs[n] = s.logs[i]
			}
		}
	}
}

// splitMerge picks two series. If they share a cluster, the second proposes to found a new one,
// with a random share of the rest; if not, its cluster proposes to join the first's. Who goes where
// is summed over, so the ratio does not depend on it.
func (s *sampler) splitMerge() {
	i, j := s.rng.IntN(len(s.Labels)), s.rng.IntN(len(s.Labels))
	if i == j {
		return
	}
	home, away, offset := s.Labels[i], s.Labels[j], s.partitions.Offset
	s.candidates = vec.Resize(s.candidates, 1)
	stay, leave, share, merged := &s.Clusters[home].Point, &s.candidates[0], s.rng.Float64(), len(s.Clusters)
	switch {
	case home != away:
		*leave, merged = s.Clusters[away].Point, merged-1
		share = 1 / (1 + s.rng.Gamma(float64(s.Clusters[home].Size)+offset)/s.rng.Gamma(float64(s.Clusters[away].Size)+offset))
	case s.table != nil:
		s.table.propose(j, leave, s.rng)
	default:
		leave.draw(s.parameters, s.rng)
	}
	s.gather(home, away)
	size := float64(len(s.members))
	ratio := s.partitions.LogNew(merged) + offset*math.Log(share*(1-share)) + vec.LogGamma(size+2*offset) - vec.LogGamma(size+offset) - vec.LogGamma(1+offset)
	if s.table != nil {
		ratio += leave.logPrior(s.parameters) - s.table.logProposal(j, leave)
	}
	if !(ratio > math.Inf(-1)) {
		return
	}
	s.prepare(leave)
	s.evaluate(len(s.members), func(k int) (int, *point) {
		if s.Labels[s.members[k]] == home {
			return s.members[k], leave
		}
		return s.members[k], stay
	})
	logStay, logLeave := math.Log1p(-share), math.Log(share)
	for k, n := range s.members {
		gain := s.logs[k] - s.Logs[n]
		if s.Labels[n] != home {
			gain = -gain
		}
		if n == j {
			ratio += gain
		} else if n != i {
			ratio += vec.LogAdd(logStay, logLeave+gain)
		}
	}
	switch threshold := math.Log(s.rng.Float64()); {
	case home == away && threshold < ratio:
		s.Clusters = append(s.Clusters, cluster{Point: *leave})
		for k, n := range s.members {
			if n == j || n != i && s.rng.Float64()*(1+math.Exp(logStay-logLeave+s.Logs[n]-s.logs[k])) < 1 {
				s.transfer(n, int32(merged), s.logs[k])
			}
		}
	case home != away && threshold < -ratio:
		for k, n := range s.members {
			if s.Labels[n] == away {
				s.transfer(n, home, s.logs[k])
			}
		}
		s.remove(away)
	}
}

func (s *sampler) transfer(n int, to int32, log float64) {
	s.Clusters[s.Labels[n]].Size--
	s.Clusters[to].Size++
	s.Labels[n], s.Logs[n] = to, log
}

// start puts every series in one cluster, with parameters from the prior.
func (s *sampler) start() {
	*s.state = state{Labels: make([]int32, s.series()), Clusters: []cluster{{Size: s.series()}}}
	first := &s.Clusters[0].Point
	first.draw(s.parameters, s.rng)
	s.prepare(first)
	s.evaluate(s.series(), func(n int) (int, *point) { return n, first })
	s.Logs = slices.Clone(s.logs)
}

func (s *sampler) sweep() {
	for n := range s.Labels {
		s.reassign(n)
	}
	for range s.rng.Round(s.config.SplitMerges) {
		s.splitMerge()
	}
	for k := range s.Clusters {
		s.refit(int32(k))
	}
}
