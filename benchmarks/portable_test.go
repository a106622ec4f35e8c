//go:build linux && amd64

package benchmarks

import (
	"math"
	"os"
	"os/exec"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

// portableFits each run on one thread.
var portableFits = []struct {
	name string
	fit  func() error
}{
	{"ppseq", func() error { return songbirdChain().Sample(300).Err() }},
	{"ppseq-published", func() error { return songbirdChain().Published().Sample(300).Err() }},
	{"ccgpfa", func() error { return allenLatents(10).Fit().Err() }},
	{"ccgpfa-single-trial", func() error {
		return allenLatents(6).SingleTrial().Set("defaults", 1).Set("iterations", 20).Fit().Err()
	}},
}

func songbirdChain() spk.PPSeq {
	return spk.Load(datasets.Songbird).PPSeq(2).Chains(1).Threads(1).NoCache()
}

func allenLatents(latents int) spk.CCGPFA {
	return spk.Load(datasets.AllenV1).Trials().Bin(0.015).Where("split", "train").CCGPFA(latents).Threads(1).NoCache()
}

// childVariable marks a process that only runs one fit, since kernels are chosen when a process starts.
const childVariable = "SPK_BENCHMARK_CHILD"

// BenchmarkPortable gives the CPU time of a fit with the portable kernels, as a multiple of that with AVX2.
func BenchmarkPortable(b *testing.B) {
	if !cpu.X86.HasAVX2 && os.Getenv(childVariable) == "" {
		b.Skip("the processor has no AVX2 to compare with")
	}
	for _, c := range portableFits {
		b.Run(c.name, func(b *testing.B) {
			if os.Getenv(childVariable) != "" {
				b.Setenv("SPK_DATA", fixture.DataFile(b, "."))
				fixture.Check(b, c.fit())
				return
			}
			fixture.DataFile(b, ".") // skips without the data
			const rounds = 2
			vector, portable := math.Inf(1), math.Inf(1)
			for range rounds {
				vector = min(vector, childSeconds(b, c.name, ""))
				portable = min(portable, childSeconds(b, c.name, "cpu.avx2=off"))
			}
			b.ReportMetric(vector, "avx2-cpu-s")
			b.ReportMetric(portable, "portable-cpu-s")
			b.ReportMetric(portable/vector, "times-as-long")
		})
	}
}

// childSeconds returns the user and system time of a process that runs one fit.
func childSeconds(b *testing.B, name, godebug string) float64 {
	child := exec.CommandContext(b.Context(), os.Args[0],
		"-test.run=^$", "-test.bench=^BenchmarkPortable$/^"+name+"$", "-test.benchtime=1x")
	child.Env = append(os.Environ(), childVariable+"=1", "GODEBUG="+godebug)
	if output, err := child.CombinedOutput(); err != nil {
		b.Fatalf("%s: %v\n%s", name, err, output)
	}
	return (child.ProcessState.UserTime() + child.ProcessState.SystemTime()).Seconds()
}
