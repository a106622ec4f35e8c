//go:build linux

package benchmarks

import (
	"syscall"
	"testing"

	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/documents"
	"github.com/spikebook/spikebook/models/nsp"
	"github.com/spikebook/spikebook/models/spatial"
)

// sweepCosts warms two chains up, and returns the CPU seconds of a further sweep of each. They take
// turns, so that other work on the machine slows both alike.
func sweepCosts(b *testing.B, chains [2]chain.Chain, warmup, sweeps int) (each [2]float64) {
	used := func() float64 {
		var usage syscall.Rusage
		fixture.Check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
	}
	for sweep := range warmup + sweeps {
		for i, c := range chains {
			before := used()
			c.Step(1)
			if sweep >= warmup {
				each[i] += (used() - before) / float64(sweeps)
			}
		}
	}
	return each
}

func pointsChain(b *testing.B, points spatial.Points, config spatial.Config) chain.Chain {
	model, err := spatial.NewModel(points, config)
	fixture.Check(b, err)
	return model.NewChain(1, 0)
}

func documentsChain(b *testing.B, corpus *documents.Corpus, config documents.Config) chain.Chain {
	model, err := documents.NewModel(corpus, config)
	fixture.Check(b, err)
	return model.NewChain(1, 0)
}

// BenchmarkLastingCost compares a sweep of the real data under today's defaults with one under the first release's.
// A draw over topics includes its share of the restarts, of which the 36 draws hold about one.
func BenchmarkLastingCost(b *testing.B) {
	report := func(b *testing.B, each [2]float64) {
		b.ReportMetric(1e3*each[0], "first-ms/sweep")
		b.ReportMetric(1e3*each[1], "current-ms/sweep")
		b.ReportMetric(each[1]/each[0], "ratio")
	}
	b.Run("earthquakes", func(b *testing.B) {
		points, current := earthquakes(b), spatial.RecommendedConfig()
		current.Time = 3
		chains := [2]chain.Chain{pointsChain(b, points, spatial.DefaultConfig()), pointsChain(b, points, current)}
		report(b, sweepCosts(b, chains, 300, 100))
	})
	b.Run("senate", func(b *testing.B) {
		corpus := senate(b)
		chains := [2]chain.Chain{
			documentsChain(b, &corpus, documents.DefaultConfig()), documentsChain(b, &corpus, documents.RecommendedConfig()),
		}
		report(b, sweepCosts(b, chains, 40, 36))
	})
}

// BenchmarkLastingScaling compares a row's share of a sweep over each lasting background at two numbers
// of rows, with events at one density. The ratio is 1 if the cost is linear.
func BenchmarkLastingScaling(b *testing.B) {
	compare := func(b *testing.B, simulate func(factor int) (c chain.Chain, rows int)) {
		const warmup, sweeps, factor = 12, 6, 8
		small, fewRows := simulate(1)
		large, manyRows := simulate(factor)
		each := sweepCosts(b, [2]chain.Chain{small, large}, warmup, sweeps)
		b.ReportMetric(1e9*each[0]/float64(fewRows), "ns/row")
		b.ReportMetric(each[1]/float64(manyRows)/(each[0]/float64(fewRows)), "ratio")
	}
	b.Run("points", func(b *testing.B) {
		compare(b, func(factor int) (chain.Chain, int) {
			points, config := manyPoints(25_000*factor), spatial.RecommendedConfig()
			config.Time, config.Schedule = 2, nsp.Schedule{}
			return pointsChain(b, points, config), points.Len()
		})
	})
	b.Run("documents", func(b *testing.B) {
		compare(b, func(factor int) (chain.Chain, int) {
			scenario, config := documents.CablesScenario(), documents.RecommendedConfig()
			scenario.Background, scenario.Authors, scenario.Events = 2000*factor, 100, scenario.Events[:10*factor]
			config.AnnealSweeps, config.SettleSweeps = 2, 0
			corpus, _ := scenario.Simulate(1)
			return documentsChain(b, corpus, config), corpus.Len()
		})
	})
}
