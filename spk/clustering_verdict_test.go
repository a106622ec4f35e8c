package spk

import (
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
)

// madeUp returns a fit of four chains and twenty neurons, with the given labels and values of one quantity, mu.
func madeUp(label func(chain, draw, neuron int) int32, shift func(chain, draw int) float64) clustered {
	const chains, draws, neurons = 4, 400, 20
	rng, trace := random.New(1), &diagnostics.Trace{Names: []string{"mu"}}
	labels := make([][][]int32, chains)
	for c := range chains {
		values := rng.Normals(make([]float64, draws))
		for d := range draws {
			values[d] += shift(c, d)
			labels[c] = append(labels[c], make([]int32, neurons))
			for n := range neurons {
				labels[c][d][n] = label(c, d, n)
			}
		}
		trace.Chains = append(trace.Chains, [][]float64{values})
	}
	summary := partition.SummarizeWithNone(labels)
	return clustered{sampled{fitted{about: &about{}}, trace}, recording.Table{IDs: recording.Count(0, neurons)}, &summary, summary.MaxPEAR}
}

func TestTheVerdictOnClusterings(t *testing.T) {
	steady := func(_, _ int) float64 { return 0 }
	fourOfFive := func(_, _, n int) int32 { return int32(n / 5) }
	joined := func(when func(chain, draw int) bool) func(int, int, int) int32 {
		return func(c, d, n int) int32 {
			if when(c, d) {
				return min(int32(n/5), 2)
			}
			return int32(n / 5)
		}
	}
	stray := func(when func(chain, draw int) bool) func(int, int, int) int32 {
		return func(c, d, n int) int32 {
			if n == 7 && when(c, d) {
				return partition.None
			}
			return 0
		}
	}
	for name, c := range map[string]struct {
		fit   clustered
		grade string
		words []string
	}{
		"perfect agreement": {madeUp(fourOfFive, steady), "converged", []string{"index of 1.00"}},
		"no population":     {madeUp(func(_, _, _ int) int32 { return partition.None }, steady), "converged", nil},
		// The chains' own estimates differ, with an adjusted Rand index of 0.
		"one cluster and a doubtful neuron": {madeUp(stray(func(c, d int) bool { return d%20 < 9+c }), steady), "converged", nil},
		"one neuron in dispute": {
			madeUp(stray(func(c, _ int) bool { return c == 0 }), steady), "rough",
			[]string{"1 of 20 neurons (7)", "others can be quoted", "unlikely to help"},
		},
		"a chain joins two clusters": {
			madeUp(joined(func(c, _ int) bool { return c == 0 }), steady), "not converged",
			[]string{"10 of 20 neurons", "clusters 1, 2 can be quoted", "unlikely to help"},
		},
		"and is leaving that state": {
			madeUp(joined(func(c, d int) bool { return c == 0 && d < 320 }), steady), "not converged", []string{"should help"},
		},
		"a stuck quantity": {
			madeUp(fourOfFive, func(c, _ int) float64 { return float64(20 * c) }), "not converged",
			[]string{"clusters can be quoted", "Do not quote yet: mu", "unlikely to help"},
		},
		"a drifting quantity": {
			madeUp(fourOfFive, func(_, d int) float64 { return float64(d) / 10 }), "not converged", []string{"Do not quote yet: mu", "should help"},
		},
	} {
		verdict := c.fit.Verdict()
		if verdict.Grade != c.grade || slices.ContainsFunc(c.words, func(words string) bool { return !strings.Contains(verdict.Text, words) }) {
			t.Errorf("%s: got %v, want %s with %q", name, verdict, c.grade, c.words)
		}
	}
}
