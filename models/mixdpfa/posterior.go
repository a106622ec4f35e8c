package mixdpfa

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/mixdpfa/internal/spectral"
)

// An Interval is a mean with a 95% interval of highest posterior density.
type Interval = diagnostics.Interval

// A Posterior summarises chains. The chosen clustering is Partitions.MaxPEAR, labelled from 0 and from the
// largest cluster. Under Spectral it has the commonest number of clusters, and the label -1 for no population.
type Posterior struct {
	Config     Config
	Partitions partition.Summary
	Clusters   []Population
	Components []float64   // the probability of each number of components, from 0, empty ones included
	Rates      [][]float32 // expected counts, by neuron and bin
	Score      Score
	Trace      diagnostics.Trace
	// These count the moves after warm-up, in all chains. Only Spectral counts them.
	Splits, Merges Tally
	// Adopted counts the chains that gave up the populations of their own warm-up for the pilot's, under Spectral.
	Adopted int
}

// A Tally counts the proposals of a move, and those that were accepted.
type Tally struct{ Proposed, Accepted int }

func (t *Tally) add(other spectral.Tally) {
	t.Proposed += other.Proposed
	t.Accepted += other.Accepted
}

// A Population describes a chosen cluster by the cluster of each draw that has most of its members.
type Population struct {
	Dimensions []float64 // the probability of each, from 0
	Norm       Interval  // of the baseline
	Baseline   []Interval
	Draws      []PopulationDraws // by chain; fits of the first release have none
}

// PopulationDraws follow a population through one chain's kept draws, which are Every sweeps apart.
// Both values are 0 in a draw that has all of its members in no population.
type PopulationDraws struct {
	Every             int
	Norms, Dimensions []float64
}

// MeanDimension returns the posterior mean of the number of factors.
func (p Population) MeanDimension() (mean float64) {
	for dimension, probability := range p.Dimensions {
		mean += float64(dimension) * probability
	}
	return mean
}

// A Score is the mean log-likelihood of a count under its posterior mean rate, less that under
// its neuron's mean training count.
type Score struct {
	Train, Test float64
	HeldOut     int // counts
	// TestShares are the neurons' shares of Test.
	TestShares []float64
}

// Sample runs chains for a number of sweeps after warm-up, and summarises them.
func (m *Model) Sample(chains, sweeps int, seed uint64, threads int) Posterior {
	return m.Summarize(chain.RunAll(chains, m.config.Warmup+sweeps, threads, func(c int) *Chain { return m.NewChain(seed, c) }))
}

// Summarize takes one or more of the model's chains. One still in warm-up offers its state as its only draw.
func (m *Model) Summarize(chains []*Chain) Posterior {
	p := Posterior{Config: m.config, Trace: diagnostics.Trace{Names: monitored, Warmup: m.config.Warmup}, Rates: vec.Grid[float32](len(m.neurons), m.bins)}
	var (
		labels  = make([][][]int32, len(chains))
		byChain []chain.Thinned[keptDraw]
		draws   []keptDraw
		paths   []baselines
	)
	for c, chain := range chains {
		record := chain.saved
		if record.Rated == 0 {
			record.record(m, chain.engine)
		}
		byChain = append(byChain, record.Draws)
		p.Splits.add(record.Spectral.Splits)
		p.Merges.add(record.Spectral.Merges)
		if record.Spectral.Adopted {
			p.Adopted++
		}
		for _, draw := range record.Draws.Draws {
			labels[c] = append(labels[c], draw.Labels)
		}
		draws, paths, p.Trace.Chains = append(draws, record.Draws.Draws...), append(paths, record.Baselines.Draws...), append(p.Trace.Chains, record.Trace)
		for n, sums := range record.Rates {
			for t, sum := range sums {
				p.Rates[n][t] += sum / float32(record.Rated*len(chains))
			}
		}
	}
	summarize := partition.Summarize
	if m.spectral != nil {
		summarize = partition.SummarizeWithNone
		m.spectral.applyOwnGains(p.Rates)
	}
	p.Partitions, p.Score = summarize(labels), m.score(p.Rates)
	for _, members := range partition.Members(p.Partitions.MaxPEAR) {
		population := describe(members, draws, paths, m.bins)
		for _, own := range byChain {
			population.Draws = append(population.Draws, follow(members, own))
		}
		p.Clusters = append(p.Clusters, population)
	}
	p.Components = m.components(draws)
	return p
}

// components returns the probability of each number of components, from 0.
func (m *Model) components(draws []keptDraw) (probabilities []float64) {
	type occupancy struct{ clusters, neurons int }
	shares := map[occupancy]float64{}
	for _, draw := range draws {
		shares[occupancy{len(draw.Norms), len(draw.Labels) - len(partition.Unclustered(draw.Labels))}] += 1 / float64(len(draws))
	}
	inOrder := func(a, b occupancy) int { return cmp.Or(a.clusters-b.clusters, a.neurons-b.neurons) }
	for _, occupied := range slices.SortedFunc(maps.Keys(shares), inOrder) {
		given := []float64{1} // with no neuron in a population, there is none
		if occupied.neurons > 0 {
			mixture := m.mixture
			mixture.Items = occupied.neurons
			given = mixture.Components(occupied.clusters)
		}
		probabilities = append(probabilities, make([]float64, max(len(given)-len(probabilities), 0))...)
		floats.AddScaled(probabilities[:len(given)], shares[occupied], given)
	}
	return probabilities
}

// counterpart returns the norm and the dimension of the cluster that has most of the members.
func (d keptDraw) counterpart(members []int) (norm float64, dimension int) {
	k := partition.Counterpart(d.Labels, members)
	if k == partition.None {
		return 0, 0
	}
	return d.Norms[k], d.Dimensions[k]
}

func follow(members []int, kept chain.Thinned[keptDraw]) PopulationDraws {
	followed := PopulationDraws{Every: 1 << kept.Halvings}
	for _, draw := range kept.Draws {
		norm, dimension := draw.counterpart(members)
		followed.Norms = append(followed.Norms, norm)
		followed.Dimensions = append(followed.Dimensions, float64(dimension))
	}
	return followed
}

func describe(members []int, draws []keptDraw, paths []baselines, bins int) Population {
	p, norms := Population{Dimensions: make([]float64, MaxDimension+1)}, make([]float64, len(draws))
	for d, draw := range draws {
		norm, dimension := draw.counterpart(members)
		p.Dimensions[dimension] += 1 / float64(len(draws))
		norms[d] = norm
	}
	p.Norm = diagnostics.HighestDensity(norms)
	own, flat := make([][]float32, len(paths)), make([]float32, bins)
	for d, draw := range paths {
		own[d] = flat
		if k := partition.Counterpart(draw.Labels, members); k != partition.None {
			own[d] = draw.Paths[k]
		}
	}
	values := make([]float64, len(paths))
	for t := range bins {
		for d := range own {
			values[d] = float64(own[d][t])
		}
		p.Baseline = append(p.Baseline, diagnostics.HighestDensity(values))
	}
	return p
}

func (m *Model) score(rates [][]float32) (s Score) {
	seen := 0.0
	for n, own := range m.neurons {
		logSteady := m.logRate(n)
		gain := func(bin int, count float64) float64 {
			rate := max(float64(rates[n][bin]), 1e-30)
			return count*(math.Log(rate)-logSteady) - rate + math.Exp(logSteady)
		}
		before := s.Test
		for _, h := range own.hidden {
			s.Test, s.HeldOut = s.Test+gain(int(h.bin), float64(h.count)), s.HeldOut+1
		}
		s.TestShares = append(s.TestShares, s.Test-before)
		for bin, count := range own.counts {
			s.Train, seen = s.Train+own.seen[bin]*gain(bin, count), seen+own.seen[bin]
		}
	}
	floats.Scale(1/max(float64(s.HeldOut), 1), s.TestShares)
	return Score{s.Train / max(seen, 1), s.Test / max(float64(s.HeldOut), 1), s.HeldOut, s.TestShares}
}

// Validate reports whether the parts have sizes that agree.
func (p *Posterior) Validate(neurons, bins int) error {
	ragged := func(d PopulationDraws) bool { return len(d.Norms) != len(d.Dimensions) || len(d.Norms) == 0 }
	if !p.Partitions.Valid(neurons) || !p.Trace.Valid() || len(p.Trace.Names) < 2 || len(p.Rates) != neurons || len(p.Clusters) != len(partition.Members(p.Partitions.MaxPEAR)) ||
		slices.ContainsFunc(p.Rates, func(row []float32) bool { return len(row) != bins }) ||
		slices.ContainsFunc(p.Clusters, func(c Population) bool {
			return len(c.Baseline) != bins || len(c.Dimensions) == 0 || slices.ContainsFunc(c.Draws, ragged)
		}) {
		return errors.New("its clusters do not match its neurons and bins")
	}
	return nil
}
