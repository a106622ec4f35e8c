package benchmarks

import (
	"testing"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

// compareDefaults times a fit against the same one with the first release's defaults.
func compareDefaults(b *testing.B, name string, fit func(defaults int) error) {
	b.Run(name, func(b *testing.B) {
		first := seconds(func() { fixture.Check(b, fit(1)) })
		current := seconds(func() { fixture.Check(b, fit(2)) })
		b.ReportMetric(current, "s/fit")
		b.ReportMetric(current/first, "times-as-long")
	})
}

// BenchmarkCountDefaults times default fits of ccGPFA and DPnSSM against the same calls with the first release's defaults.
func BenchmarkCountDefaults(b *testing.B) {
	b.Setenv("SPK_DATA", fixture.DataFile(b, "."))
	latents := func(name string, builder spk.CCGPFA) {
		compareDefaults(b, name, func(defaults int) error { return builder.NoCache().Set("defaults", defaults).Fit().Err() })
	}
	responses := func(name string, builder spk.DPnSSM) {
		compareDefaults(b, name, func(defaults int) error { return builder.NoCache().Set("defaults", defaults).Fit().Err() })
	}
	allen := spk.Load(datasets.AllenV1).Trials().Bin(0.015).Where("split", "train")
	latents("ccgpfa-allen", allen.CCGPFA(10))
	latents("ccgpfa-maze", spk.Load(datasets.MCMaze).Trials().Bin(0.005).CCGPFA(20).Conditions("condition"))
	latents("single-trials", allen.CCGPFA(10).SingleTrial())
	middle := spk.Load(datasets.ZhangDesimone).Trials().Where("position", "middle")
	responses("dpnssm-simulation", responders(25))
	responses("dpnssm-faces", middle.Where("stimulus", "face").Bin(0.02).DPnSSM())
	responses("dpnssm-over-trials", middle.Where("stimulus", "face", "flower").Bin(0.01).DPnSSM().OverTrials(20))
}
