//go:build linux

package benchmarks

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/fixture"
	"github.com/spikebook/spikebook/plotting"
)

// BenchmarkMemory reports the peak memory of spk fit on ten million spikes, from
// reading the file to writing the report.
func BenchmarkMemory(b *testing.B) {
	dir := b.TempDir()
	program, input := filepath.Join(dir, "spk"), writeCSV(b, simulated(b, 10_000_000).spikes, inTimeOrder, "%.5f")
	fixture.Check(b, exec.CommandContext(b.Context(), "go", "build", "-o", program, "../cmd/spk").Run())

	for _, chains := range []string{"1", "4"} {
		b.Run("chains="+chains, func(b *testing.B) {
			command := exec.CommandContext(b.Context(), program, "fit", "ppseq", input, "--out", filepath.Join(dir, "out"),
				"--chains", chains, "--samples", "40", "--set", "num_anneals=0")
			command.Env = append(os.Environ(), "SPK_CACHE="+b.TempDir())
			if out, err := command.CombinedOutput(); err != nil {
				b.Fatalf("%v: %s", err, out)
			}
			if usage, ok := command.ProcessState.SysUsage().(*syscall.Rusage); ok {
				b.ReportMetric(float64(usage.Maxrss)*1024/1e9, "peak-GB")
			}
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
