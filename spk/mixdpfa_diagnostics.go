package spk

import (
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/models/mixdpfa"
)

// monitored returns the quantities of the trace, and those that Clusters reports.
func (f MixDPFAFit) monitored() []monitored {
	quantities := f.traced()
	for k, cluster := range f.result.Posterior.Clusters {
		if cluster.Draws == nil || f.trace.Sampled(0) == nil {
			continue
		}
		dimension := monitored{name: fmt.Sprint("dimension_of_cluster_", k+1)}
		norm := monitored{name: fmt.Sprint("baseline_norm_of_cluster_", k+1)}
		for _, draws := range cluster.Draws {
			dimension.chains = append(dimension.chains, draws.Dimensions)
			norm.chains = append(norm.chains, draws.Norms)
		}
		quantities = append(quantities, dimension, norm)
	}
	return quantities
}

// Verdict judges whether the chains agree on each neuron's cluster, on each cluster's dimension and
// baseline, and on the trace. It names what they disagree on, and what can be quoted all the same.
func (f MixDPFAFit) Verdict() Verdict {
	return f.verdict(func() Verdict {
		verdict := f.judge(f.monitored())
		verdict.Text += f.describeAdoption()
		return verdict
	})
}

// describeAdoption warns where the chains did not each find the populations by themselves.
func (f MixDPFAFit) describeAdoption() string {
	p := &f.result.Posterior
	chains := len(p.Trace.Chains)
	if p.Adopted == 0 || chains == 1 {
		return ""
	}
	return fmt.Sprintf(" In warm-up %d of the %d took over the populations of a pilot chain, which fitted better than "+
		"their own, so agreement does not rule out a better grouping.", p.Adopted, chains)
}

// Diagnostics returns a row for each monitored quantity. The columns are quantity, mean, sd, rhat,
// ess_bulk, ess_tail and reason (for an NA). Under the algorithm spectral, the rows split_acceptance
// and merge_acceptance have as their mean the share of those moves that were accepted after warm-up,
// and pilot_adoption has the share of the chains that took over the pilot's populations in warm-up.
func (f MixDPFAFit) Diagnostics() dataframe.DataFrame {
	return frame(f.Err(), func() table.Table { return diagnosticsTable(f.checks()) })
}

func (f MixDPFAFit) checks() []diagnostics.Convergence {
	checks := diagnose(f.monitored())
	if p := &f.result.Posterior; p.Config.Algorithm == mixdpfa.Spectral {
		checks = append(checks,
			rateRow("split_acceptance", p.Splits.Accepted, p.Splits.Proposed, "proposals"),
			rateRow("merge_acceptance", p.Merges.Accepted, p.Merges.Proposed, "proposals"),
			rateRow("pilot_adoption", p.Adopted, len(p.Trace.Chains), "chains"))
	}
	return checks
}

func rateRow(name string, count, total int, of string) diagnostics.Convergence {
	return diagnostics.Convergence{
		Quantity: name, Mean: float64(count) / float64(total),
		SD: notAvailable, RHat: notAvailable, BulkESS: notAvailable, TailESS: notAvailable,
		Reason: fmt.Sprintf("a rate: %d of %d %s", count, total, of),
	}
}

// ClusterTrace returns a row for each cluster and kept draw, of which a chain has up to 512. The columns
// are cluster, chain, draw (as in Trace), baseline_norm and dimension. A fit of the first release has no rows.
func (f MixDPFAFit) ClusterTrace() dataframe.DataFrame {
	return limited(f.Err(), func() table.Table {
		var clusters, chains, sweeps []int
		var norms, dimensions []float64
		for k, cluster := range f.result.Posterior.Clusters {
			for c, draws := range cluster.Draws {
				clusters = append(clusters, slices.Repeat([]int{k + 1}, len(draws.Norms))...)
				chains = append(chains, slices.Repeat([]int{c + 1}, len(draws.Norms))...)
				for d := range draws.Norms {
					sweeps = append(sweeps, 1+d*draws.Every)
				}
				norms = append(norms, draws.Norms...)
				dimensions = append(dimensions, draws.Dimensions...)
			}
		}
		return table.Table{Rows: len(norms), Columns: []table.Column{
			table.Ints("cluster", func(row int) int { return clusters[row] }),
			table.Ints("chain", func(row int) int { return chains[row] }),
			table.Ints("draw", func(row int) int { return sweeps[row] }),
			table.Floats("baseline_norm", func(row int) float64 { return norms[row] }),
			table.Ints("dimension", func(row int) int { return int(dimensions[row]) }),
		}}
	})
}
