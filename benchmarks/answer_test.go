package benchmarks

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/coactive"
	"github.com/spikebook/spikebook/internal/fixture"
	"github.com/spikebook/spikebook/internal/random"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/spk"
)

// An answer is what one default fit by the command took and gave.
type answer struct {
	seconds, fewestSamples float64
	grade                  string
}

func timeAnswer(b *testing.B, program, input string) answer {
	dir, start := b.TempDir(), time.Now()
	output, err := exec.CommandContext(b.Context(), program, "fit", "ppseq", input, "--no-cache", "--out", dir).CombinedOutput()
	if err != nil {
		b.Fatalf("%s: %v\n%s", program, err, output)
	}
	a := answer{seconds: time.Since(start).Seconds(), fewestSamples: math.Inf(1)}
	var summary struct {
		Verdict     struct{ Grade string }
		Diagnostics map[string]struct {
			Bulk float64 `json:"ess_bulk"`
		}
	}
	text, err := os.ReadFile(filepath.Join(dir, "summary.json"))
	fixture.Check(b, err)
	fixture.Check(b, json.Unmarshal(text, &summary))
	a.grade = summary.Verdict.Grade
	for _, quantity := range summary.Diagnostics {
		if quantity.Bulk > 0 {
			a.fewestSamples = min(a.fewestSamples, quantity.Bulk)
		}
	}
	return a
}

// neuropixels is 35 minutes of 400 neurons with log-normal rates, and two sequences of 40 neurons, one event every 6 s.
func neuropixels(b *testing.B, bursty bool) spk.Planted {
	const neurons, seconds, medianRate, logSpread, burstSize = 400, 2100, 1.5, 1.1, 1.54
	rng, spikes := random.New(1), models.Spikes{Neurons: neurons, Stop: seconds}
	for n := range int32(neurons) {
		expected := seconds * medianRate * math.Exp(logSpread*rng.Normal())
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
	planted := spk.Simulated(ppseq.Simulation{Spikes: spikes}, nil).Plant(spk.Planting{Events: seconds / 12})
	fixture.Check(b, planted.Err())
	return planted
}

// BenchmarkAnswer times the default fit from file to report, beside the released command that SPK_TEST_RELEASED names.
func BenchmarkAnswer(b *testing.B) {
	released := os.Getenv("SPK_TEST_RELEASED")
	if released == "" {
		b.Skip("SPK_TEST_RELEASED does not name the released command")
	}
	ours := buildCommand(b)
	for _, name := range []string{"songbird", "achilles"} {
		b.Run(name, func(b *testing.B) {
			was, now := timeAnswer(b, released, "dataset:"+name), timeAnswer(b, ours, "dataset:"+name)
			b.Logf("released %+v, now %+v", was, now)
			b.ReportMetric(was.seconds/now.seconds, "speed-up")
			b.ReportMetric(now.fewestSamples/now.seconds/(was.fewestSamples/was.seconds), "effective-speed-up")
		})
	}
}

// BenchmarkNeuropixels times the default fit of a large simulation.
func BenchmarkNeuropixels(b *testing.B) {
	for name, bursty := range map[string]bool{"steady": false, "bursty": true} {
		b.Run(name, func(b *testing.B) {
			planted := neuropixels(b, bursty)
			b.ResetTimer()
			fit := planted.PPSeq(2).NoCache().Fit()
			b.StopTimer()
			fixture.Check(b, fit.Err())
			recovery := planted.Recovery(fit, 0.25)
			b.ReportMetric(recovery.Col("recall").Min(), "recall")
			b.ReportMetric(recovery.Col("precision").Min(), "precision")
			b.Log(planted.Info().Spikes, "spikes.", fit.Verdict())
		})
	}
}
