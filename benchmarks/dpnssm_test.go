package benchmarks

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/dpnssm"
	"github.com/spikebook/spikebook/spk"
)

func seconds(run func()) float64 {
	start := time.Now()
	run()
	return time.Since(start).Seconds()
}

// leastESS returns the smallest bulk effective sample size of a fit's monitored quantities.
func leastESS(diagnostics dataframe.DataFrame) float64 {
	return slices.Min(append(slices.DeleteFunc(diagnostics.Col("ess_bulk").Float(), math.IsNaN), math.Inf(1)))
}

func responders(neurons int) spk.DPnSSM {
	trials, _ := dpnssm.Simulate(neurons/5, 0, 1)
	return spk.FromTrials(trials, dpnssm.SimulatedBin).DPnSSM().NoCache()
}

// BenchmarkDPnSSMPeer sets whole fits of the paper's simulation beside the authors' seconds for an iteration.
func BenchmarkDPnSSMPeer(b *testing.B) {
	theirs, builder := peerSeconds(b, "SPK_PEER_DPNSSM"), responders(25)
	b.ReportMetric(theirs, "authors-s")
	var fit spk.DPnSSMFit
	whole := seconds(func() { fit = builder.Sample(10_000) })
	fixture.Check(b, fit.Err())
	b.ReportMetric(whole, "four-chains-s")
	b.ReportMetric(10_000*theirs/whole, "four-chains-speedup")
	b.ReportMetric(leastESS(fit.Diagnostics())/whole, "ESS/s")
	b.ReportMetric(10_000*theirs/seconds(func() { fixture.Check(b, builder.Chains(1).Sample(10_000).Err()) }), "one-chain-speedup")
	const sweeps = 40
	b.ReportMetric(sweeps*theirs/seconds(func() {
		fixture.Check(b, builder.Set("likelihood_method", "csmc").Set("warmup", 0).Chains(1).Sample(sweeps).Err())
	}), "csmc-speedup")
}

// BenchmarkDPnSSMScaling times whole fits at two numbers of neurons.
func BenchmarkDPnSSMScaling(b *testing.B) {
	few, many := responders(100).Chains(2), responders(1000).Chains(2)
	short, long := seconds(func() { fixture.Check(b, few.Sample(2000).Err()) }), seconds(func() { fixture.Check(b, many.Sample(2000).Err()) })
	b.ReportMetric(long, "many-s")
	b.ReportMetric(long/short, "times-as-long")
}

// BenchmarkControlledSMC compares variances at log psi = -12 with mu off by 0.5, after giving the
// bootstrap filter as many particles as the same time allows.
func BenchmarkControlledSMC(b *testing.B) {
	trials, _ := dpnssm.Simulate(1, 0, 1)
	series, _, err := dpnssm.Design{Slots: 5, StartVariance: 1e-10}.Series(trials)
	fixture.Check(b, err)
	measure := func(particles, refinements int) (variance, cost float64) {
		estimates := make([]float64, 500)
		cost = seconds(func() {
			for seed := range estimates {
				estimates[seed] = series[0].Estimate(0.5, -12, particles, refinements, uint64(seed))
			}
		})
		return stat.Variance(estimates, nil), cost
	}
	controlled, budget := measure(64, 3)
	_, cost := measure(256, 0)
	bootstrap, _ := measure(int(256*budget/cost), 0)
	b.ReportMetric(bootstrap/controlled, "variance-ratio")
}

// BenchmarkDPnSSMZhangDesimone runs one chain, on one thread, of the responses to faces. The times include tabulation.
func BenchmarkDPnSSMZhangDesimone(b *testing.B) {
	b.Setenv("SPK_DATA", fixture.DataFile(b, "."))
	trials := spk.Load(datasets.ZhangDesimone).Trials().Where("position", "middle").Where("stimulus", "face")
	builder := trials.Bin(0.02).DPnSSM().Chains(1).Threads(1).NoCache()
	run := func(name string, variant spk.DPnSSM, sweeps int) {
		b.Run(name, func(b *testing.B) {
			var fit spk.DPnSSMFit
			whole := seconds(func() { fit = variant.Sample(sweeps) })
			fixture.Check(b, fit.Err())
			b.ReportMetric(1000*whole/float64(fit.SweepsRun()), "ms/sweep")
			b.ReportMetric(leastESS(fit.Diagnostics())/whole, "ESS/s")
		})
	}
	run("tables", builder.MaxLatency(0), 10_000)
	run("latencies", builder.MaxLatency(0.2), 2000)
	run("csmc", builder.Set("likelihood_method", "csmc").Set("warmup", 20), 80)
}
