package spk

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/plotting"
)

// sampled is what fits by Markov chains share.
type sampled struct {
	fitted
	trace *diagnostics.Trace
}

// Verdict judges the chains' convergence. After an error it holds the error's text.
func (s sampled) Verdict() Verdict {
	return s.verdict(func() Verdict {
		verdict := diagnostics.Judge(s.trace.Diagnose(), len(s.trace.Sampled(0)))
		return Verdict{string(verdict.Grade), verdict.Text}
	})
}

// Diagnostics returns a row for each monitored quantity. The columns are quantity, mean, sd,
// rhat, ess_bulk, ess_tail and reason (for an NA).
func (s sampled) Diagnostics() dataframe.DataFrame {
	return frame(s.Err(), func() table.Table { return diagnosticsTable(s.trace.Diagnose()) })
}

// Trace returns a row for each sweep after warm-up. The columns are chain, draw, and the
// monitored quantities, from log_likelihood and clusters on.
func (s sampled) Trace() dataframe.DataFrame { return limited(s.Err(), s.traceTable) }

func (s sampled) traceTable() table.Table {
	starts := []int{0}
	for c, chain := range s.trace.Chains {
		starts = append(starts, starts[c]+max(len(chain[0])-s.trace.Warmup, 0))
	}
	chain := func(row int) int { return sort.SearchInts(starts, row+1) - 1 }
	t := table.Table{Rows: starts[len(starts)-1], Columns: []table.Column{
		table.Ints("chain", func(row int) int { return chain(row) + 1 }), table.Ints("draw", func(row int) int { return row - starts[chain(row)] + 1 }),
	}}
	for q, name := range s.trace.Names {
		t.Columns = append(t.Columns, table.Floats(name, func(row int) float64 { return s.trace.Chains[chain(row)][q][s.trace.Warmup+row-starts[chain(row)]] }))
	}
	return t
}

// Traces draws the monitored quantities by sweep, with a line for each chain.
func (s sampled) Traces() Figure {
	return s.figure(func() Figure {
		figure := plotting.Traces{Title: "Traces"}
		for _, name := range s.trace.Names {
			figure.Quantities = append(figure.Quantities, strings.ToUpper(name[:1])+strings.NewReplacer("_likelihood", "-likelihood", "_", " ").Replace(name[1:]))
		}
		for c, name := range numbered("chain ", len(s.trace.Chains)) {
			values := slices.Clone(s.trace.Chains[c])
			// The first sweeps are so far off that they would flatten the rest.
			skipped := min(s.trace.Warmup, len(values[0])) / 10
			values[0] = slices.Concat(slices.Repeat([]float64{notAvailable}, skipped), values[0][skipped:])
			figure.Chains = append(figure.Chains, plotting.Trace{Name: name, Sweeps: steps(float64(1-s.trace.Warmup), len(values[0])), Values: values})
		}
		return figure.Figure()
	})
}

// ClusterCount draws each chain's posterior of the number of clusters.
func (s sampled) ClusterCount() Figure {
	return s.figure(func() Figure {
		figure := plotting.Histogram{Title: "Number of clusters", XLabel: "Clusters"}
		for _, values := range s.clusterCounts() {
			counts := make([]int, len(values))
			for i, value := range values {
				counts[i] = int(value)
			}
			figure.Counts = append(figure.Counts, counts)
		}
		figure.Groups = numbered("chain ", len(figure.Counts))
		if figure.Counts == nil {
			return plotting.Failed(errors.New("the fit was stopped during warm-up, so there are no draws to count"))
		}
		return figure.Figure()
	})
}

func (s sampled) clusterCounts() [][]float64 { return s.trace.Sampled(1) }

func (s sampled) facts() []display.Fact {
	facts := []display.Fact{s.samplingFact()}
	if counts := slices.Concat(s.clusterCounts()...); counts != nil {
		interval := diagnostics.Central(counts)
		facts = append(facts, display.Fact{Name: "Clusters (95% interval)", Value: fmt.Sprintf("%.1f (%.0f to %.0f)", interval.Mean, interval.Lower, interval.Upper)})
	}
	return facts
}
