package dpnssm

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// mergedNodes is the number of nodes of a merged sheet for each of μ in a sheet by latency. A sum over
// latencies bends sharply where another latency takes the lead, so it needs a finer grid than its terms.
const mergedNodes = 4

func (t *tabulated) mergedMus() int { return (t.mus-1)*mergedNodes + 1 }

// merge sums a series' likelihood over its latencies, by log ψ and then μ, so that the sampler need not.
func (t *tabulated) merge(s sheet) []float64 {
	mus := t.mergedMus()
	merged, terms := make([]float64, t.psis*mus), make([]float64, s.latencies)
	var rows [order][]float64
	for i := range mus {
		across := newStencil(float64(i)/mergedNodes, t.mus)
		for row := range t.psis {
			for k := range rows {
				rows[k] = s.values[(row*t.mus+across.first+k)*s.latencies:][:s.latencies]
			}
			vec.Combine(terms, 0, across.weights[:], rows[:])
			total, top := exponentiate(terms)
			merged[row*mus+i] = top + math.Log(total)
		}
	}
	return merged
}
