package ppseq

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/models/ppseq/internal/sparse"
)

// A chain watches, for each type, its number of events and then the weight and offset of each member that the
// search found. Whole draws are too few for that: R-hat would pass 1.01 by chance among so many quantities.
const (
	watchedValues             = 2_000_000 // in one chain
	leastWatched, mostWatched = 256, 4096 // sweeps
	// A member's weight and offset are judged if it belongs to the type in this share of the draws.
	judgedMembership = 0.5
)

func (m *Model) mostWatched() int {
	values := 1
	for _, t := range m.finding.State.Types {
		values += 1 + 2*len(t.Members)
	}
	return min(max(watchedValues/values, leastWatched), mostWatched)
}

// watch gives an outsider a weight of 0 and an offset of NaN. Offsets are without the type's common shift.
func (m *Model) watch(c *sparse.Chain) (values []float32) {
	for r, found := range m.finding.State.Types {
		t := &c.State.Types[r]
		values = append(values, float32(c.FiredEvents(r)))
		amplitude, shift, members := t.Amplitude(), c.Shift(r), t.Members
		for _, watched := range found.Members {
			for len(members) > 0 && members[0].Neuron < watched.Neuron {
				members = members[1:]
			}
			if len(members) == 0 || members[0].Neuron != watched.Neuron {
				values = append(values, 0, float32(math.NaN()))
				continue
			}
			values = append(values, float32(members[0].Weight/amplitude), float32(members[0].Offset-shift))
		}
	}
	return values
}

// A ResponseCheck holds the diagnostics of one member of a type.
type ResponseCheck struct {
	Type, Neuron   int
	Weight, Offset diagnostics.Convergence
	// TwoLags says that chains put the neuron at lags that are more than its width apart.
	TwoLags bool
}

// checkWatched diagnoses each type's number of events, and each member's weight and offset.
func (m *Model) checkWatched(chains []*ModelChain, threads int) (counts []diagnostics.Convergence, checks []ResponseCheck) {
	series := func(column int) (byChain [][]float64) {
		for _, c := range chains {
			var values []float64
			for _, row := range c.saved.Watch.Draws {
				if value := float64(row[column]); !math.IsNaN(value) {
					values = append(values, value)
				}
			}
			if len(c.saved.Watch.Draws) > 0 {
				byChain = append(byChain, values)
			}
		}
		return byChain
	}
	var columns []int
	var widths []float64
	column := 0
	for r, t := range m.finding.State.Types {
		counts = append(counts, diagnostics.Diagnose(eventsOfTypeName(r), series(column)))
		for i := 0; i < len(t.Members) && !m.finding.Priors[r].Frozen; i++ {
			checks = append(checks, ResponseCheck{Type: r, Neuron: t.Members[i].Neuron})
			columns = append(columns, column+1+2*i)
			widths = append(widths, t.Members[i].Width)
		}
		column += 1 + 2*len(t.Members)
	}

	parallel.For(threads, len(checks), func(_, i int) {
		weights, offsets := series(columns[i]), series(columns[i]+1)
		if float64(len(slices.Concat(offsets...))) <= judgedMembership*float64(len(slices.Concat(weights...))) {
			return
		}
		checks[i].Weight = diagnostics.Diagnose("weight", weights)
		checks[i].Offset = diagnostics.Diagnose("offset", offsets)
		var medians []float64
		for _, values := range offsets {
			if len(values) > 0 {
				medians = append(medians, medianEstimate(values).Value)
			}
		}
		checks[i].TwoLags = slices.Max(medians)-slices.Min(medians) > widths[i]
	})
	return counts, slices.DeleteFunc(checks, func(c ResponseCheck) bool { return c.Weight.Quantity == "" })
}
