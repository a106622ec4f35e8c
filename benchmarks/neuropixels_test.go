//go:build linux

package benchmarks

import (
	"context"
	"math"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/coactive"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/spk"
)

const neuropixelsSeconds = 35 * 60

// neuropixels has 400 neurons with log-normal rates, and two sequences of 40 neurons, one event every 6 s.
func neuropixels(b *testing.B, seconds float64, bursty bool) spk.Planted {
	const neurons, medianRate, logSpread, burstSize, secondsPerEventOfAType = 400, 1.5, 1.1, 1.54, 12
	rng, spikes := random.New(1), models.Spikes{Neurons: neurons, Stop: seconds}
	rates := random.New(2) // apart, so that they are the same at any length
	for n := range int32(neurons) {
		expected := seconds * medianRate * math.Exp(logSpread*rates.Normal())
		if bursty {
			expected /= burstSize
		}
		for range rng.Poisson(expected) {
			spikes.Time = append(spikes.Time, seconds*rng.Float64())
			spikes.Neuron = append(spikes.Neuron, n)
		}
	}
	spikes.Sort()
	if bursty {
		spikes = coactive.Bursts(spikes, 1)
	}
	planted := spk.Simulated(ppseq.Simulation{Spikes: spikes}, nil).Plant(spk.Planting{Events: int(seconds / secondsPerEventOfAType)})
	fixture.Check(b, planted.Err())
	return planted
}

// fitPlanted times the command's default fit of a planted recording, and logs how well it did. It returns the input file too.
func fitPlanted(b *testing.B, program, name string, planted spk.Planted) (elapsed float64, input string) {
	input = filepath.Join(b.TempDir(), "spikes.csv")
	fixture.Check(b, planted.SaveCSV(input))
	command := exec.CommandContext(b.Context(), program, "fit", "ppseq", input, "--out", b.TempDir())
	elapsed, peak := runMeasured(b, command)
	fit := spk.Load(input).PPSeq(2).Fit()
	if fit.SweepsRun() > 0 {
		b.Fatal("the command's fit was not in the store")
	}
	recovery := planted.Recovery(fit, matchSeconds)
	fixture.Check(b, recovery.Err)
	b.Logf("%s, %d spikes: %.1f s, %.2f GB, recall %.3f, precision %.3f, %s", name, planted.Info().Spikes, elapsed, peak/1e9,
		recovery.Col("recall").Min(), recovery.Col("precision").Min(), fit.Verdict().Grade)
	return elapsed, input
}

// BenchmarkNeuropixels fits a large simulation from file to report.
func BenchmarkNeuropixels(b *testing.B) {
	ours := buildCommand(b)
	b.Run("beside the release", func(b *testing.B) {
		// The release would take many minutes more, so it is stopped once it has taken this many times as long.
		const patience = 15
		released := releasedCommand(b)
		now, input := fitPlanted(b, ours, "steady", neuropixels(b, neuropixelsSeconds, false))
		ctx, stop := context.WithTimeout(b.Context(), time.Duration(patience*now*float64(time.Second)))
		defer stop()
		was := seconds(func() {
			output, err := exec.CommandContext(ctx, released, "fit", "ppseq", input, "--no-cache", "--out", b.TempDir()).CombinedOutput()
			if err != nil && ctx.Err() == nil {
				b.Fatalf("%v: %s", err, output)
			}
		})
		b.Logf("the release: %.0f s, stopped before its end: %v", was, ctx.Err() != nil)
		b.ReportMetric(was/now, "speed-up-at-least")
	})
	b.Run("bursty", func(b *testing.B) { fitPlanted(b, ours, "bursty", neuropixels(b, neuropixelsSeconds, true)) })
	for name, length := range map[string]float64{"from a tenth": neuropixelsSeconds / 10, "to ten times": neuropixelsSeconds} {
		b.Run(name, func(b *testing.B) {
			short, _ := fitPlanted(b, ours, "short", neuropixels(b, length, false))
			long, _ := fitPlanted(b, ours, "long", neuropixels(b, 10*length, false))
			b.ReportMetric(long/short, "times-as-long")
		})
	}
}
