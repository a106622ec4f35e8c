//go:build linux

package benchmarks

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ccgpfa"
	"github.com/spikebook/spikebook/models/documents"
	"github.com/spikebook/spikebook/models/dpnssm"
	"github.com/spikebook/spikebook/plotting"
)

func buildCommand(b *testing.B) string {
	program := filepath.Join(b.TempDir(), "spk")
	fixture.Check(b, exec.CommandContext(b.Context(), "go", "build", "-o", program, "../cmd/spk").Run())
	return program
}

// measureFit reports the time and peak memory of spk fit, from reading the file to writing the report.
func measureFit(b *testing.B, program, model, input, flags string) (results string) {
	results = b.TempDir()
	command := exec.CommandContext(b.Context(), program, append([]string{"fit", model, input, "--out", results}, strings.Fields(flags)...)...)
	elapsed, peak := runMeasured(b, command)
	b.ReportMetric(elapsed, "s")
	b.ReportMetric(peak/1e9, "peak-GB")
	return results
}

// runMeasured runs spk with an empty store, which the benchmark then shares, and returns its seconds and its peak memory in bytes.
func runMeasured(b *testing.B, command *exec.Cmd) (elapsed, peak float64) {
	var out bytes.Buffer
	b.Setenv("SPK_CACHE", b.TempDir())
	command.Stdout, command.Stderr = &out, &out
	watched := make(chan float64, 1)
	elapsed = seconds(func() {
		fixture.Check(b, command.Start())
		go func() { watched <- peakBytes(command.Process.Pid) }()
		if err := command.Wait(); err != nil {
			b.Fatalf("%v: %s", err, &out)
		}
	})
	return elapsed, <-watched
}

// peakBytes watches a process until it ends. The peak that wait reports is no use, as it starts from the parent's.
func peakBytes(pid int) (peak float64) {
	for ; ; time.Sleep(10 * time.Millisecond) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid)) // an ended process has no figure
		_, line, _ := strings.Cut(string(status), "VmHWM:")
		var kilobytes float64
		if _, err := fmt.Sscan(line, &kilobytes); err != nil {
			return peak
		}
		peak = 1024 * kilobytes
	}
}

// BenchmarkMemory fits PP-Seq to three numbers of spikes.
func BenchmarkMemory(b *testing.B) {
	program := buildCommand(b)
	for _, spikes := range []int{100_000, 1_000_000, 10_000_000} {
		b.Run(fmt.Sprint(spikes), func(b *testing.B) {
			input := writeCSV(b, simulated(b, spikes).spikes, inTimeOrder, "%.5f")
			measureFit(b, program, "ppseq", input, "--samples 40 --set num_anneals=0 --set background=constant")
		})
	}
}

func writeCounts(b *testing.B, trials []models.Trial) string {
	var values []int32
	for _, trial := range trials {
		for _, counts := range trial.Counts {
			values = append(values, counts...)
		}
	}
	path, shape := filepath.Join(b.TempDir(), "counts.npy"), fmt.Sprintf("%d, %d, %d", len(trials), len(trials[0].Counts), trials[0].Bins())
	fixture.Check(b, os.WriteFile(path, fixture.NPY("<i4", shape, values), 0o600))
	return path
}

func writeText(b *testing.B, text []byte) string {
	path := filepath.Join(b.TempDir(), "table.csv")
	fixture.Check(b, os.WriteFile(path, text, 0o600))
	return path
}

func writePoints(b *testing.B, count int) string {
	points, text := manyPoints(count), []byte("x,y\n")
	for i := range points.Len() {
		text = fmt.Appendln(text, points[0][i], ",", points[1][i])
	}
	return writeText(b, text)
}

// writeDocuments writes 2,000 documents, with ten events among them, for each hundred days.
func writeDocuments(b *testing.B, hundreds int) string {
	scenario := documents.Scenario{Span: 100 * float64(hundreds), Background: 1500 * hundreds, Authors: 100, Vocabulary: 5000, Length: 40, EventShare: 0.25}
	for k := range 10 * hundreds {
		scenario.Events = append(scenario.Events, documents.ScenarioEvent{Time: 10*float64(k) + 5, Width: 1, Size: 50})
	}
	corpus, _ := scenario.Simulate(1)
	return writeCorpus(b, corpus)
}

func writeCorpus(b *testing.B, corpus *documents.Corpus) string {
	text := []byte("time,author,text")
	for d, day := range corpus.Times {
		text = fmt.Appendf(text, "\n%.4f,post%d,", day, corpus.Authors[d])
		for at := corpus.Starts[d]; at < corpus.Starts[d+1]; at++ {
			text = append(text, strings.Repeat(fmt.Sprint(" word", corpus.Words[at]), int(corpus.Counts[at]))...)
		}
	}
	return writeText(b, text)
}

// BenchmarkSizes fits each model but PP-Seq at a usual size, and at ten times that.
func BenchmarkSizes(b *testing.B) {
	program := buildCommand(b)
	for _, times := range []int{1, 10} {
		run := func(model, flags string, trials func(*testing.B) []models.Trial) {
			b.Run(fmt.Sprintf("%s/%dx", model, times), func(b *testing.B) { measureFit(b, program, model, writeCounts(b, trials(b)), flags) })
		}
		run("ccgpfa", "--bin 0.01", func(b *testing.B) []models.Trial {
			trials, _, err := ccgpfa.PaperScenario(10_000 * times).Simulate(1)
			fixture.Check(b, err)
			return trials[:1]
		})
		run("dpnssm", "--bin 0.005 --onset 0.5", func(*testing.B) []models.Trial {
			trials, _ := dpnssm.Simulate(20*times, 0, 1)
			return trials
		})
		run("mixdpfa", "--bin 0.1 --samples 10 --set warmup=10 --set initial_clusters=50", func(b *testing.B) []models.Trial {
			return populations(b, 100, 1000*times).Trials
		})
		b.Run(fmt.Sprintf("spatial/%dx", times), func(b *testing.B) {
			measureFit(b, program, "spatial", writePoints(b, 10_000*times), "--samples 100")
		})
		b.Run(fmt.Sprintf("documents/%dx", times), func(b *testing.B) {
			measureFit(b, program, "documents", writeDocuments(b, times), "--samples 50")
		})
	}
}

// BenchmarkRaster saves a raster of a million spikes in each format.
func BenchmarkRaster(b *testing.B) {
	spikes := simulated(b, 1_000_000).spikes
	figure := plotting.Raster{
		Span: plotting.Span{To: spikes.Stop}, Time: spikes.Time, Rows: make([]string, spikes.Neurons),
		Row: func(spike int) int { return int(spikes.Neuron[spike]) },
	}.Figure()
	for _, format := range []string{"png", "svg", "pdf"} {
		start := time.Now()
		fixture.Check(b, figure.Save(filepath.Join(b.TempDir(), "raster."+format)))
		b.ReportMetric(time.Since(start).Seconds(), format+"-s")
	}
}

// BenchmarkWarps reports the cost of a full sweep with eleven warps against one.
func BenchmarkWarps(b *testing.B) {
	plain := simulated(b, 200_000)
	warped := plain
	warped.config.Warps, warped.config.MaxWarp = 11, 3
	plainChain, warpedChain := plain.warm(b, 1), warped.warm(b, 1)
	var one, eleven float64
	for range 10 {
		one += plain.timeSweeps(plainChain, 24, 1)
		eleven += warped.timeSweeps(warpedChain, 24, 1)
	}
	b.ReportMetric(eleven/one, "times-as-long")
}
