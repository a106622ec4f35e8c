package dpnssm

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
)

func fewSeries() (series []Series) {
	for n, shift := range []float64{0, 0.2, -0.5, 0.9} {
		series = append(series, synthetic(4, 30, 3, n))
		series[n].Baseline += shift
	}
	return series
}

// enumerate returns every partition with its posterior weight, and the posterior means of the first
// series' parameters, by quadrature over each cluster's.
func enumerate(m *Model) (partitions [][]int32, weights []float64, means [2]float64) {
	var grid []point
	for mu := -7.975; mu < 8; mu += 0.05 {
		for logPsi := -14.875; logPsi < 0; logPsi += 0.25 {
			grid = append(grid, m.at([]float64{mu, logPsi}))
		}
	}
	for _, labels := range stattest.Partitions(m.series()) {
		if slices.Min(labels) == 0 {
			continue
		}
		weight, sizes, own := 1.0, []int{}, [2]float64{}
		for k, members := range stattest.Clusters(labels) {
			mass := 0.0
			for _, p := range grid {
				density := p.logPrior(m.parameters)
				for _, n := range members {
					density += m.log(n, &p, 0)
				}
				mass += math.Exp(density)
				if k == 0 {
					floats.AddScaled(own[:], math.Exp(density), p.Values[:2])
				}
			}
			weight, sizes = weight*mass*0.05*0.25, append(sizes, len(members))
			if k == 0 {
				floats.Scale(1/mass, own[:])
			}
		}
		weight *= math.Exp(m.partitions.LogWeight(sizes...))
		floats.AddScaled(means[:], weight, own[:])
		partitions, weights = append(partitions, labels), append(weights, weight)
	}
	floats.Scale(1/floats.Sum(weights), means[:])
	return partitions, weights, means
}

func TestEachMoveAgainstTheExactPosterior(t *testing.T) {
	moves := map[string]func(*sampler){
		"algorithm 8": func(s *sampler) {
			for n := range s.Labels {
				s.reassign(n)
			}
		},
		"split-merge": func(s *sampler) {
			for range 6 {
				s.splitMerge()
			}
		},
	}
	for _, components := range []int{0, 3} {
		config := DefaultConfig()
		// Few particles make the estimates noisy, which is what the exactness must withstand.
		config.Components, config.Concentration, config.Auxiliaries, config.Particles, config.Refinements = components, 1.7, 2, 2, 0
		partitions, weights, means := enumerate(model(t, config, fewSeries()...))
		for _, config.Method = range []Method{Table, CSMC} {
			for name, move := range moves {
				m := model(t, config, fewSeries()...)
				t.Run(fmt.Sprint(name, config.Method, components), func(t *testing.T) {
					t.Parallel()
					s, counts, errors := &m.NewChain(1, 0).sampler, make([]float64, len(weights)), [2][]float64{}
					for range 2500 {
						for range 25 {
							move(s)
							for k := range s.Clusters {
								s.refit(int32(k))
							}
						}
						labels := slices.Clone(s.Labels)
						for n := range labels {
							labels[n]++
						}
						counts[slices.IndexFunc(partitions, func(p []int32) bool { return stattest.Code(p) == stattest.Code(labels) })]++
						for i := range errors {
							errors[i] = append(errors[i], s.Clusters[s.Labels[0]].Point.Values[i]-means[i])
						}
					}
					stattest.Frequencies(t, counts, weights)
					stattest.ZeroMean(t, "mu", errors[0])
					stattest.ZeroMean(t, "log psi", errors[1])
				})
			}
		}
	}
}

func TestThreadsAndCheckpointsChangeNoDraw(t *testing.T) {
	config := DefaultConfig()
	config.Warmup, config.Particles = 5, 8
	for _, config.Method = range []Method{Table, CSMC} {
		m := model(t, config, fewSeries()...)
		chain := m.NewChain(3, 0)
		for sweep := range 25 {
			var saved bytes.Buffer
			chain.Step(1 + sweep%3)
			fixture.Check(t, chain.Save(&saved))
			chain = m.NewChain(3, 0)
			fixture.Check(t, chain.Restore(&saved))
		}
		if !reflect.DeepEqual(m.Summarize([]*Chain{chain}), m.Sample(1, 20, 3, 1)) {
			t.Errorf("%s: the draws differ", config.Method)
		}
	}
}

func TestATruncatedPriorIsDrawnRightly(t *testing.T) {
	prior, rng, draws := Parameter{Mean: 1, SD: 2, Min: 0, Max: 2.5}, random.New(1), make([]float64, 20_000)
	for i := range draws {
		var p point
		p.draw([]Parameter{prior}, rng)
		draws[i] = p.Values[0]
	}
	stattest.Distribution(t, draws, func(x float64) float64 {
		return (prior.below(x) - prior.below(0)) / (prior.below(2.5) - prior.below(0))
	})
}
