package benchmarks

import (
	"fmt"
	"math"
	"testing"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/mixdpfa"
	"github.com/spikebook/spikebook/spk"
)

// paperIteration is the seconds that the paper reports for its MATLAB code, on another machine.
const paperIteration = 2.73

func populations(b *testing.B, clusters, bins int) mixdpfa.Simulation {
	scenario := mixdpfa.PaperScenario()
	scenario.Clusters, scenario.Bins = clusters, bins
	sim, err := scenario.Simulate(1, 1)
	fixture.Check(b, err)
	return sim
}

// sweepSeconds times one chain's sweeps after warm-up, on one thread and on two.
func sweepSeconds(b *testing.B, bins, sweeps int) (each [2]float64) {
	config := mixdpfa.DefaultConfig()
	model, err := mixdpfa.NewModel(populations(b, 10, bins).Trials, config)
	fixture.Check(b, err)
	chain := model.NewChain(1, 0)
	for range config.Warmup {
		chain.Step(2)
	}
	for sweep := range 2 * sweeps {
		each[sweep%2] += seconds(func() { chain.Step(1 + sweep%2) }) / float64(sweeps)
	}
	return each
}

// BenchmarkMixDPFA times a sweep of the Poisson model on the paper's simulation, and of one ten times as long.
func BenchmarkMixDPFA(b *testing.B) {
	usual, long := sweepSeconds(b, 1000, 200), sweepSeconds(b, 10_000, 30)
	b.ReportMetric(1000*usual[0], "ms/sweep")
	b.ReportMetric(paperIteration/usual[0], "one-thread-speedup")
	b.ReportMetric(paperIteration/usual[1], "two-thread-speedup")
	b.ReportMetric(long[0]/usual[0], "times-as-long")
}

// BenchmarkMixDPFAAlgorithms compares the default updates with the published ones.
func BenchmarkMixDPFAAlgorithms(b *testing.B) {
	sim := populations(b, 10, 1000)
	builder := spk.FromTrials(sim.Trials, 0.1).MixDPFA().NoCache().Chains(2)
	for name, variant := range map[string]spk.MixDPFA{"default": builder, "laplace": builder.Set("defaults", 1), "published": builder.Published().Set("warmup", 150).Set("samples", 150)} {
		var fit spk.MixDPFAFit
		whole := seconds(func() { fit = variant.Fit() })
		fixture.Check(b, fit.Err())
		b.ReportMetric(2000*whole/float64(fit.SweepsRun()), name+"-ms/sweep")
		b.ReportMetric(fit.Diagnostics().Col("ess_bulk").Float()[0]/whole, name+"-ESS/s")
		b.ReportMetric(spk.AdjustedRand(fit.Labels(), sim.Labels), name+"-adjusted-Rand")
	}
}

// steinmetzEpoch is the first epoch of the three regions' notebook.
func steinmetzEpoch(b *testing.B) spk.Counts {
	b.Setenv("SPK_DATA", fixture.DataFile(b, "."))
	trials := spk.Load(datasets.Steinmetz).Region("LGd", "CA1", "VISp").WhereRate(2, math.Inf(1)).Trials()
	return trials.WhereBetween("trial", 0, 82).Bin(0.04)
}

// BenchmarkMixDPFASteinmetz runs one chain of it, on one thread.
func BenchmarkMixDPFASteinmetz(b *testing.B) {
	builder := steinmetzEpoch(b).MixDPFA().Set("component_stop", 0.33).Set("warmup", 300).Chains(1).Threads(1).NoCache()
	var fit spk.MixDPFAFit
	whole := seconds(func() { fit = builder.Sample(300) })
	fixture.Check(b, fit.Err())
	b.ReportMetric(1000*whole/float64(fit.SweepsRun()), "ms/sweep")
	b.ReportMetric(fit.Diagnostics().Col("ess_bulk").Float()[0]/whole, "ESS/s")
}

// BenchmarkMixDPFADefaults times one chain of the default fit against one with the first release's defaults.
// The pilot, which all chains share, counts in full against the default.
func BenchmarkMixDPFADefaults(b *testing.B) {
	compare := func(name string, counts spk.Counts) {
		builder := counts.MixDPFA().NoCache().Chains(1).Threads(1)
		compareDefaults(b, name, func(defaults int) error { return builder.Set("defaults", defaults).Fit().Err() })
	}
	compare("simulation", spk.FromTrials(populations(b, 10, 1000).Trials, 0.1))
	compare("steinmetz", steinmetzEpoch(b))
}

// BenchmarkMixDPFAConverges grades the default fit of the paper's simulation, on seeds that played no part in its design.
func BenchmarkMixDPFAConverges(b *testing.B) {
	for seed := 101; seed <= 110; seed++ {
		b.Run(fmt.Sprint(seed), func(b *testing.B) {
			sim, err := mixdpfa.PaperScenario().Simulate(uint64(seed), uint64(seed))
			fixture.Check(b, err)
			fit := spk.FromTrials(sim.Trials, 0.1).MixDPFA().NoCache().Seed(seed).Fit()
			fixture.Check(b, fit.Err())
			dimensions, squaredError := fit.Clusters().Col("mean_dimension").Float(), 0.0
			for _, dimension := range dimensions {
				squaredError += (dimension - 2) * (dimension - 2) / float64(len(dimensions))
			}
			b.Log(fit.Verdict())
			b.ReportMetric(squaredError, "squared-error")
			b.ReportMetric(spk.AdjustedRand(fit.Labels(), sim.Labels), "adjusted-Rand")
		})
	}
}
