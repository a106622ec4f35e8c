package benchmarks

import (
	"runtime"
	"testing"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/ccgpfa"
	"github.com/spikebook/spikebook/spk"
)

// BenchmarkCCGPFAPeer times whole fits of the Allen training trials beside the authors' 100 iterations.
func BenchmarkCCGPFAPeer(b *testing.B) {
	b.Setenv("SPK_DATA", fixture.DataFile(b, "."))
	theirs := peerSeconds(b, "SPK_PEER_CCGPFA")
	builder := spk.Load(datasets.AllenV1).Trials().Bin(0.015).Where("split", "train").CCGPFA(10).NoCache()
	b.ReportMetric(theirs, "authors-s")
	for name, variant := range map[string]spk.CCGPFA{"default": builder, "published": builder.Published()} {
		ours := fastest(func() { fixture.Check(b, variant.Fit().Err()) })
		b.ReportMetric(ours, name+"-s")
		b.ReportMetric(theirs/ours, name+"-speedup")
	}
}

// BenchmarkCCGPFAScaling times whole fits of the paper's simulation at two lengths.
func BenchmarkCCGPFAScaling(b *testing.B) {
	seconds := func(bins int) float64 {
		trials, _, err := ccgpfa.PaperScenario(bins).Simulate(1)
		fixture.Check(b, err)
		return fastest(func() {
			_, err := ccgpfa.Run(b.Context(), trials[:7], ccgpfa.DefaultConfig(10), 1, runtime.GOMAXPROCS(0))
			fixture.Check(b, err)
		})
	}
	short, long := seconds(1500), seconds(15_000)
	b.ReportMetric(long, "long-s")
	b.ReportMetric(long/short, "times-as-long")
}

// BenchmarkCCGPFADatasets times the notebooks' fits on one thread. A variational fit has no effective samples.
func BenchmarkCCGPFADatasets(b *testing.B) {
	b.Setenv("SPK_DATA", fixture.DataFile(b, "."))
	allen := spk.Load(datasets.AllenV1).Trials().Bin(0.015).Where("split", "train")
	run := func(name string, builder spk.CCGPFA) {
		b.Run(name, func(b *testing.B) {
			var fit spk.CCGPFAFit
			whole := seconds(func() { fit = builder.Threads(1).NoCache().Fit() })
			fixture.Check(b, fit.Err())
			b.ReportMetric(whole, "s/fit")
			b.ReportMetric(1000*whole/float64(fit.Trace().Nrow()), "ms/iteration")
		})
	}
	run("allen-v1", allen.CCGPFA(10))
	run("allen-v1-single-trial", allen.CCGPFA(6).SingleTrial())
	run("mc-maze", spk.Load(datasets.MCMaze).Trials().Bin(0.005).CCGPFA(20).Conditions("condition"))
}
