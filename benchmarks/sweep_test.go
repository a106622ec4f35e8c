//go:build linux

package benchmarks

import (
	"fmt"
	"os/exec"
	"testing"
)

// sweepCommand builds spk, and returns a way to run a sweep of the built-in simulation in an empty store.
func sweepCommand(b *testing.B) func(flags ...string) (elapsed, peakMB float64) {
	program := buildCommand(b)
	return func(flags ...string) (elapsed, peakMB float64) {
		command := exec.CommandContext(b.Context(), program, append([]string{"sweep", "ppseq", "dataset:simulation", "--out", b.TempDir(),
			"--vary", "num_sequence_types=1,2,3,4", "--set", "sequence_duration=1", "--set", "num_anneals=0"}, flags...)...)
		elapsed, peak := runMeasured(b, command)
		return elapsed, peak / 1e6
	}
}

// BenchmarkSweepCores times spk sweep on one thread and on two, for twelve fits of two chains.
func BenchmarkSweepCores(b *testing.B) {
	sweep := sweepCommand(b)
	one, _ := sweep("--repeats", "3", "--chains", "2", "--samples", "200", "--threads", "1")
	two, _ := sweep("--repeats", "3", "--chains", "2", "--samples", "200", "--threads", "2")
	b.ReportMetric(one, "one-thread-s")
	b.ReportMetric(two, "two-threads-s")
	b.ReportMetric(one/two, "times-as-fast")
}

// BenchmarkSweepMemory reports the peak memory of spk sweep for 16 fits and for 160.
func BenchmarkSweepMemory(b *testing.B) {
	sweep := sweepCommand(b)
	for _, fits := range []int{16, 160} {
		_, peak := sweep("--repeats", fmt.Sprint(fits/4), "--chains", "1", "--samples", "200", "--threads", "2", "--set", "num_starts=1", "--set", "num_reseeds=0")
		b.ReportMetric(peak, fmt.Sprintf("peak-MB-%d-fits", fits))
	}
}
