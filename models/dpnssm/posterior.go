package dpnssm

import (
	"errors"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// An Interval is a mean with a central 95% credible interval.
type Interval = diagnostics.Interval

// A Posterior summarises chains.
type Posterior struct {
	Partitions partition.Summary
	Clusters   [][]Interval // by chosen cluster and parameter
	Series     [][]Interval // by series and parameter, over whichever cluster it is in
	Latencies  []Interval   // in steps, by series; nil unless they are tabulated
	Draws      []Draw
	Trace      diagnostics.Trace
	// Joined is set under Continuum. It is Dahl's clustering, in which clusters with no clear jump are joined if they
	// are hard to tell apart: chance alone spreads unmoved neurons to either side of 0.
	Joined []int32
}

// Chosen returns the clustering that Clusters describes, labelled from the largest cluster: Joined, or else Dahl's.
func (p *Posterior) Chosen() []int32 {
	if p.Joined != nil {
		return p.Joined
	}
	return p.Partitions.Dahl
}

// Sample runs chains for a number of sweeps after warm-up, and summarises them.
func (m *Model) Sample(chains, sweeps int, seed uint64, threads int) Posterior {
	return m.Summarize(chain.RunAll(chains, m.config.Warmup+sweeps, threads, func(c int) *Chain { return m.NewChain(seed, c) }))
}

// Summarize takes one or more of the model's chains. One still in warm-up offers its state as its only draw.
func (m *Model) Summarize(chains []*Chain) Posterior {
	p, labels := Posterior{Trace: diagnostics.Trace{Names: m.monitored(), Warmup: m.config.Warmup}}, make([][][]int32, len(chains))
	for c, chain := range chains {
		draws := chain.saved.Kept.Draws
		if len(draws) == 0 {
			draws = []Draw{chain.draw()}
		}
		for _, draw := range draws {
			labels[c] = append(labels[c], draw.Labels)
		}
		p.Draws, p.Trace.Chains = append(p.Draws, draws...), append(p.Trace.Chains, chain.saved.Trace)
	}
	p.Partitions = partition.Summarize(labels)
	if m.config.Continuum {
		p.Joined = p.Partitions.Similarity.Join(p.Partitions.Dahl, func(members []int) bool {
			jump := typical(p.Draws, members)[0]
			return jump.Lower <= 0 && 0 <= jump.Upper
		})
	}
	// Appendix C averages over the draws with just the chosen partition. If they are too few for an
	// interval, every draw's most similar cluster stands in.
	const enough = 40
	alike := slices.DeleteFunc(slices.Clone(p.Draws), func(d Draw) bool { return !slices.Equal(partition.BySize(d.Labels), p.Partitions.Dahl) })
	if len(alike) < enough {
		alike = p.Draws
	}
	for _, members := range partition.Members(p.Chosen()) {
		if m.config.Continuum {
			p.Clusters = append(p.Clusters, typical(p.Draws, members))
			continue
		}
		p.Clusters = append(p.Clusters, intervals(alike, func(d Draw) int32 { return partition.Counterpart(d.Labels, members) }))
	}
	for n := range m.series() {
		p.Series = append(p.Series, intervals(p.Draws, func(d Draw) int32 { return d.Labels[n] }))
		if m.table != nil && m.config.Continuum {
			p.Series[n][0] = m.widened(n, p.Series[n][0], p.Draws)
		}
		if m.table != nil && m.config.MaxLatency > 0 {
			p.Latencies = append(p.Latencies, m.latency(n, p.Draws))
		}
	}
	return p
}

func intervals(draws []Draw, cluster func(Draw) int32) (byParameter []Interval) {
	values := vec.Grid[float64](len(draws[0].Values[0]), len(draws))
	for d, draw := range draws {
		for i, value := range draw.Values[cluster(draw)] {
			values[i][d] = value
		}
	}
	for _, row := range values {
		byParameter = append(byParameter, diagnostics.Central(row))
	}
	return byParameter
}

func (m *Model) latency(n int, draws []Draw) (interval Interval) {
	var logs []float64
	shares := make([]float64, m.table.sheets[n].latencies)
	for _, draw := range draws {
		p := m.at(draw.Values[draw.Labels[n]])
		logs = m.table.byLatency(n, &p, logs)
		total, _ := exponentiate(logs)
		vec.AddScaled(shares, 1/(total*float64(len(draws))), logs)
	}
	below := 0.0
	for i, share := range shares {
		step := i * m.table.stride
		interval.Mean += share * float64(step)
		if below < 0.025 {
			interval.Lower = float64(step)
		}
		if below < 0.975 {
			interval.Upper = float64(step)
		}
		below += share
	}
	return interval
}

// Validate reports whether the parts have sizes that agree.
func (p *Posterior) Validate(series, parameters int) error {
	ragged := func(row []Interval) bool { return len(row) != parameters }
	if !p.Partitions.Valid(series) || len(p.Chosen()) != series || !slices.Equal(p.Chosen(), partition.BySize(p.Chosen())) ||
		!p.Trace.Valid() || len(p.Trace.Names) != 2+parameters || len(p.Series) != series || p.Latencies != nil && len(p.Latencies) != series ||
		len(p.Clusters) != len(partition.Members(p.Chosen())) || slices.ContainsFunc(slices.Concat(p.Series, p.Clusters), ragged) ||
		slices.ContainsFunc(p.Draws, func(d Draw) bool {
			return len(d.Labels) != series || slices.Min(d.Labels) < 0 || int(slices.Max(d.Labels)) >= len(d.Values)
		}) {
		return errors.New("its clusters do not match its neurons")
	}
	return nil
}
