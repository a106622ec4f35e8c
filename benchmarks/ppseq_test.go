package benchmarks

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq"
)

type problem struct {
	spikes models.Spikes
	config ppseq.Config
}

func realProblem(b *testing.B, file string, priors ppseq.Priors) problem {
	recording, err := readers.File(fixture.DataFile(b, file), readers.Options{})
	fixture.Check(b, err)
	config := ppseq.DefaultConfig(2)
	config.Priors, config.MaxTemperature = priors, 40
	return problem{recording.Spikes, config}
}

func songbird(b *testing.B) problem {
	return realProblem(b, "songbird/songbird_spikes.txt", songbirdPriors())
}

func hippocampus(b *testing.B) problem {
	priors := songbirdPriors()
	priors.EventRate, priors.AmplitudeMean, priors.AmplitudeVariance = 0.04, 500, 10_000
	priors.ResponseConcentration, priors.OffsetPseudoObs, priors.WidthPseudoObs = 1, 0.1, 4
	priors.BackgroundMean, priors.BackgroundVariance = 50, 50
	p := realProblem(b, "reference/achilles_spikes.csv", priors)
	// The top temperature is that of the paper's own hippocampal fits.
	p.config.MaxSequenceLength, p.config.MaxTemperature = 15, 500
	return p
}

// simulated has 100 neurons and 100 spikes a second, half of them in sequences.
func simulated(b *testing.B, spikes int) problem {
	sim, err := ppseq.Scenario{
		Neurons: 100, Types: 2, Duration: float64(spikes) / 100, SequenceDuration: 1, Width: 0.05,
		EventRate: 0.5, AmplitudeMean: 100, AmplitudeVariance: 400, BackgroundRate: 0.5,
	}.Simulate(1)
	fixture.Check(b, err)
	config := ppseq.DefaultConfig(2)
	config.AnnealStages = 0
	return problem{sim.Spikes, config}
}

func (p problem) start(b *testing.B, seed uint64) *ppseq.Chain {
	data, err := ppseq.Prepare(p.spikes)
	fixture.Check(b, err)
	config, err := ppseq.Derive(b.Context(), data, p.config, 2)
	fixture.Check(b, err)
	chain, err := ppseq.NewChain(data, config, seed, 0)
	fixture.Check(b, err)
	return chain
}

// warm returns a chain that has finished warm-up.
func (p problem) warm(b *testing.B, seed uint64) *ppseq.Chain {
	chain := p.start(b, seed)
	for range p.config.Warmup() {
		chain.Step(2)
	}
	return chain
}

// timeSweeps returns the nanoseconds a spike and sweep.
func (p problem) timeSweeps(chain *ppseq.Chain, sweeps, threads int) float64 {
	start := time.Now()
	for range sweeps {
		chain.Step(threads)
	}
	return float64(time.Since(start)) / float64(sweeps*p.spikes.Len())
}

type yardstickResult struct {
	Nanoseconds   float64 `json:"ns_per_spike_sweep"`
	LogLikelihood float64 `json:"log_likelihood"`
	Events        float64 `json:"events"`
}

// runYardstick runs the published sampler, whose program SPK_YARDSTICK names.
func (p problem) runYardstick(b *testing.B, samples int) (result yardstickResult) {
	program := os.Getenv("SPK_YARDSTICK")
	if program == "" {
		b.Skip("SPK_YARDSTICK does not name the plainppseq program")
	}
	var lines bytes.Buffer
	for i, t := range p.spikes.Time {
		fmt.Fprintln(&lines, p.spikes.Neuron[i]+1, t-p.spikes.Start)
	}
	input, c := filepath.Join(b.TempDir(), "spikes.txt"), p.config
	fixture.Check(b, os.WriteFile(input, lines.Bytes(), 0o600))
	var args []string
	for flag, value := range map[string]float64{
		"seq_event_rate": c.EventRate, "mean_event_amplitude": c.AmplitudeMean, "var_event_amplitude": c.AmplitudeVariance,
		"neuron_response_conc_param": c.ResponseConcentration, "neuron_offset_pseudo_obs": c.OffsetPseudoObs,
		"neuron_width_pseudo_obs": c.WidthPseudoObs, "neuron_width_prior": c.WidthVariance,
		"mean_bkgd_spike_rate": c.BackgroundMean, "var_bkgd_spike_rate": c.BackgroundVariance,
		"max_sequence_length": c.MaxSequenceLength, "max_temperature": c.MaxTemperature,
		"max_time": p.spikes.Duration(), "samples_after_anneal": float64(samples),
	} {
		args = append(args, fmt.Sprintf("-%s=%v", flag, value))
	}
	out, err := exec.CommandContext(b.Context(), program, append(args, input)...).Output()
	fixture.Check(b, err)
	fixture.Check(b, json.Unmarshal(out, &result))
	return result
}

// gibbsOnly turns off the moves that the yardstick lacks.
func gibbsOnly(c *ppseq.Config) {
	c.BirthDeaths, c.Divisions, c.Refits, c.SplitMerges, c.SplitMergesInWarmup = 0, 0, 0, 0, 0
}

// published is the yardstick's algorithm: annealed Gibbs sweeps from a blank start.
func published(c *ppseq.Config) {
	gibbsOnly(c)
	c.Starts, c.Reseeds = 0, 0
}

// BenchmarkYardstick times one thread against the published sampler, whose cost grows
// with the number of events that it finds. "same" runs its algorithm and schedule.
// "gibbs" is the same sweep in the mode that our default warm-up reaches, and "full"
// adds the default moves and the trace.
func BenchmarkYardstick(b *testing.B) {
	cool := func(b *testing.B) problem {
		p := hippocampus(b)
		p.config.MaxTemperature = 40
		return p
	}
	for name, load := range map[string]func(*testing.B) problem{"songbird": songbird, "hippocampus": hippocampus, "hippocampus-cool": cool} {
		b.Run(name, func(b *testing.B) {
			const sweeps = 480
			p := load(b)
			theirs := p.runYardstick(b, sweeps)
			report := func(name string, start func() *ppseq.Chain, sweeps int) {
				// The yardstick's time is a mean over many seconds, so a short run is repeated for five.
				var chain *ppseq.Chain
				var runs []float64
				for began := time.Now(); time.Since(began) < 5*time.Second; {
					chain = start()
					runs = append(runs, p.timeSweeps(chain, sweeps, 1))
				}
				nanoseconds := stat.Mean(runs, nil)
				b.ReportMetric(nanoseconds, name+"-ns")
				b.ReportMetric(theirs.Nanoseconds/nanoseconds, name+"-speedup")
				b.Logf("%s: %s", name, chain.Status())
			}
			b.ReportMetric(theirs.Nanoseconds, "yardstick-ns")
			b.Logf("yardstick: %.0f events, log-likelihood %.0f", theirs.Events, theirs.LogLikelihood)

			var checkpoint bytes.Buffer
			fixture.Check(b, p.warm(b, 1).Save(&checkpoint))
			bare := p
			warmed := func() *ppseq.Chain {
				chain := bare.start(b, 1)
				fixture.Check(b, chain.Restore(bytes.NewReader(checkpoint.Bytes())))
				return chain
			}
			report("full", warmed, sweeps)

			gibbsOnly(&bare.config)
			bare.config.TraceEvery, bare.config.WarmupTraceEvery = sweeps-1, sweeps
			report("gibbs", warmed, sweeps)

			published(&bare.config)
			report("same", func() *ppseq.Chain { return bare.start(b, 1) }, bare.config.Warmup()+sweeps)
		})
	}
}

// BenchmarkThreads alternates between one thread and two on one chain.
func BenchmarkThreads(b *testing.B) {
	p := hippocampus(b)
	chain := p.warm(b, 1)
	var one, two float64
	for range 20 {
		one += p.timeSweeps(chain, 24, 1)
		two += p.timeSweeps(chain, 24, 2)
	}
	b.ReportMetric(one/two, "speedup")
}

// BenchmarkScaling reports the time of a sweep on one thread as the recording grows.
func BenchmarkScaling(b *testing.B) {
	previous := 0.0
	for _, spikes := range []int{100_000, 1_000_000, 10_000_000} {
		p := simulated(b, spikes)
		each := p.timeSweeps(p.warm(b, 1), 24*min(10_000_000/spikes, 10), 1)
		b.ReportMetric(each, fmt.Sprintf("ns-at-%d", spikes))
		if previous > 0 {
			b.ReportMetric(10*each/previous, fmt.Sprintf("tenfold-cost-to-%d", spikes))
		}
		previous = each
	}
}

// BenchmarkMixing reports, over 20 seeds on the songbird data, the range of the mean
// log-likelihood of 1000 sweeps and the median effective samples a second.
func BenchmarkMixing(b *testing.B) {
	for name, change := range map[string]func(*ppseq.Config){
		"default":   func(*ppseq.Config) {},
		"published": published,
	} {
		b.Run(name, func(b *testing.B) {
			const sweeps = 1000
			p := songbird(b)
			change(&p.config)
			var means, rates []float64
			for seed := range uint64(20) {
				mean, rate := p.mixing(b, seed+1, sweeps)
				means, rates = append(means, mean), append(rates, rate)
			}
			slices.Sort(rates)
			b.ReportMetric(slices.Min(means), "lowest")
			b.ReportMetric(slices.Max(means), "highest")
			b.ReportMetric(diagnostics.Quantile(rates, 0.5), "ess/s")
		})
	}
}

// songbirdPriors are those of PPSeq.jl's demo.
func songbirdPriors() ppseq.Priors {
	return ppseq.Priors{
		Types: 2, TypeConcentration: 1, EventRate: 1, AmplitudeMean: 100, AmplitudeVariance: 1000,
		ResponseConcentration: 0.1, OffsetPseudoObs: 1, WidthPseudoObs: 1, WidthVariance: 0.5,
		BackgroundMean: 30, BackgroundVariance: 30, BackgroundConcentration: 0.3,
		Warps: 1, MaxWarp: 1, WarpVariance: 1,
	}
}

// BenchmarkHippocampusMixing runs one chain.
func BenchmarkHippocampusMixing(b *testing.B) {
	_, rate := hippocampus(b).mixing(b, 1, 1000)
	b.ReportMetric(rate, "ess/s")
}

// mixing returns the log-likelihood's mean after warm-up, and its effective samples a second on one thread.
func (p problem) mixing(b *testing.B, seed uint64, sweeps int) (mean, rate float64) {
	chain := p.warm(b, seed)
	seconds := p.timeSweeps(chain, sweeps, 1) * float64(sweeps*p.spikes.Len()) / 1e9
	var trace []float64
	for _, point := range chain.Record().Trace {
		trace = append(trace, point.LogLikelihood)
	}
	check := diagnostics.Diagnose("", [][]float64{trace})
	return check.Mean, check.BulkESS / seconds
}
