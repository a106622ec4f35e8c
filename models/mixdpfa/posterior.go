package mixdpfa

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/chain"
	"github.com/spikebook/spikebook/internal/diagnostics"
	"github.com/spikebook/spikebook/internal/partition"
	"github.com/spikebook/spikebook/internal/vec"
)

// An Interval is a mean with a 95% interval of highest posterior density.
type Interval = diagnostics.Interval

// A Posterior summarises chains. The chosen clustering is maxPEAR's, labelled from the largest cluster.
type Posterior struct {
	Config     Config
	Partitions partition.Summary
	Clusters   []Population
	Components []float64   // the probability of each number of components, from 0, empty ones included
	Rates      [][]float32 // expected counts, by neuron and bin
	Score      Score
	Trace      diagnostics.Trace
}

// A Population describes a chosen cluster by the cluster of each draw that has most of its members.
type Population struct {
	Dimensions []float64 // the probability of each, from 0
	Norm       Interval  // of the baseline
	Baseline   []Interval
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
		labels = make([][][]int32, len(chains))
		draws  []keptDraw
		paths  []baselines
	)
	for c, chain := range chains {
		record := chain.saved
		if record.Rated == 0 {
			record.record(&chain.sampler)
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
	p.Partitions, p.Score = partition.Summarize(labels), m.score(p.Rates)
	for _, members := range partition.Members(p.Partitions.MaxPEAR) {
		p.Clusters = append(p.Clusters, describe(members, draws, paths))
	}
	occupied := make([]float64, len(m.neurons)+1)
	for _, draw := range draws {
		occupied[len(draw.Norms)] += 1 / float64(len(draws))
	}
	for clusters, share := range occupied {
		if share > 0 {
			given := m.mixture.Components(clusters)
			p.Components = append(p.Components, make([]float64, max(len(given)-len(p.Components), 0))...)
			floats.AddScaled(p.Components[:len(given)], share, given)
		}
	}
	return p
}

func describe(members []int, draws []keptDraw, paths []baselines) Population {
	p, norms := Population{Dimensions: make([]float64, MaxDimension+1)}, make([]float64, len(draws))
	for d, draw := range draws {
		k := partition.Counterpart(draw.Labels, members)
		p.Dimensions[draw.Dimensions[k]] += 1 / float64(len(draws))
		norms[d] = draw.Norms[k]
	}
	p.Norm = diagnostics.HighestDensity(norms)
	own, values := make([][]float32, len(paths)), make([]float64, len(paths))
	for d, draw := range paths {
		own[d] = draw.Paths[partition.Counterpart(draw.Labels, members)]
	}
	for t := range own[0] {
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
	if !p.Partitions.Valid(neurons) || !p.Trace.Valid() || len(p.Trace.Names) < 2 || len(p.Rates) != neurons || len(p.Clusters) != len(partition.Members(p.Partitions.MaxPEAR)) ||
		slices.ContainsFunc(p.Rates, func(row []float32) bool { return len(row) != bins }) ||
		slices.ContainsFunc(p.Clusters, func(c Population) bool { return len(c.Baseline) != bins || len(c.Dimensions) == 0 }) {
		return errors.New("its clusters do not match its neurons and bins")
	}
	return nil
}
