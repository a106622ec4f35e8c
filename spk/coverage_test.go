package spk_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/spk"
)

// A coverage counts how often intervals hold the truth.
type coverage struct{ held, tried int }

func (c *coverage) add(lower, truth, upper float64) {
	c.tried++
	if lower <= truth && truth <= upper {
		c.held++
	}
}

func (c coverage) String() string { return fmt.Sprintf("%d of %d", c.held, c.tried) }

// thirtyMembers simulates one type of 30 neurons with uneven weights, among others that take no part.
func thirtyMembers(neurons int, variation float64, seed uint64) (ppseq.Simulation, error) {
	const members, amplitude, width = 30, 45, 0.02
	rng := random.New(random.Key(seed))
	weights := slices.Repeat([]float64{4}, members)
	rng.Dirichlet(weights)
	params := ppseq.Params{Background: slices.Repeat([]float64{1}, neurons), TypeShare: []float64{1}}
	params.Responses = append(params.Responses, slices.Repeat([]ppseq.Response{{Variance: width * width}}, neurons))
	for n, weight := range weights {
		params.Responses[0][n] = ppseq.Response{Weight: weight, Offset: 0.5*float64(n)/(members-1) - 0.25, Variance: width * width}
	}
	priors := ppseq.Priors{EventRate: 0.25, AmplitudeMean: amplitude, AmplitudeVariance: variation * variation * amplitude * amplitude, Warps: 1}
	return ppseq.Simulate(priors, params, 200, seed)
}

func TestIntervalsCover(t *testing.T) {
	simulations := 1
	if *full {
		simulations = 10
	}
	var allCounts coverage
	for _, c := range []struct {
		neurons   int
		variation float64
	}{{30, 0.2}, {300, 0.2}, {60, 0.7}} {
		var counts, amplitudes, weights coverage
		strayWeight := 0.0
		for seed := range uint64(simulations) {
			sim, err := thirtyMembers(c.neurons, c.variation, studySeed+seed+uint64(c.neurons))
			fit := spk.Simulated(sim, err).PPSeq(1).Chains(1).NoCache().Sample(600)
			fixture.Check(t, fit.Err())

			fired := slices.Compact(slices.Sorted(slices.Values(append(sim.Parent, 0))))
			interval := diagnostics.Central(columns(t, fit.Trace())["events"])
			counts.add(interval.Lower, float64(len(fired)-1), interval.Upper)
			events, pairs := columns(t, fit.Events()), columns(t, fit.Match(sim.Truth.Events, 0.1))
			for i, event := range pairs["event"] {
				truth := sim.Truth.Events[slices.Index(sim.Times(), pairs["true_time"][i])]
				amplitudes.add(events["amplitude_lower"][int(event)-1], truth.Amplitude, events["amplitude_upper"][int(event)-1])
			}
			neurons := columns(t, fit.Neurons())
			for n, truth := range sim.Truth.Params.Responses[0] {
				if truth.Weight > 0 {
					weights.add(neurons["weight_lower"][n], truth.Weight, neurons["weight_upper"][n])
				} else {
					strayWeight += neurons["weight"][n] / float64(simulations)
				}
			}
		}
		allCounts.held += counts.held
		allCounts.tried += counts.tried
		t.Logf("%+v: counts %v, amplitudes %v, weights %v; %.3f of the weight goes to other neurons", c, counts, amplitudes, weights, strayWeight)
		// One simulation's 30 weights fall below 90% by chance one time in sixteen, and below 75% once in 100,000.
		least := 0.75
		if *full {
			least = 0.9
		}
		for _, checked := range []coverage{amplitudes, weights} {
			if checked.tried == 0 || float64(checked.held) < least*float64(checked.tried) || strayWeight > 0.05 {
				t.Errorf("%+v: want %g of the amplitudes and weights covered, and under 0.05 of the weight astray", c, least)
			}
		}
	}
	if *full && 10*allCounts.held < 9*allCounts.tried {
		t.Errorf("the event count's interval covers in %v, want 90%%", allCounts)
	}
}
