package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func TestADetachedJobOutlivesItsProgram(t *testing.T) {
	fixture.UseSlurm(t)
	self, err := os.Executable()
	fixture.Check(t, err)
	workspace(t)
	line := quickSweep + "--vary num_sequence_types=1,2"
	succeed(t, line+" --no-cache")
	want := read(t, "out", "sweep.csv")

	t.Setenv("SPK_CACHE", "relative")
	t.Setenv(asCommand, "1")
	fixture.Check(t, os.WriteFile("temporary", []byte(read(t, self)), 0o700))
	out := fixture.Output(t, "./temporary", strings.Fields(line+" --slurm --detach --sbatch=--hold")...)
	job := regexp.MustCompile(`scancel (\d+)`).FindStringSubmatch(out)
	if job == nil {
		t.Fatal(out)
	}
	fixture.Check(t, os.Remove("temporary"))
	fixture.Check(t, os.RemoveAll("out"))
	fixture.Output(t, "scontrol", "release", job[1])
	// A new job would be refused, so these results are the first one's.
	succeed(t, line+" --slurm --partition none")
	if got := read(t, "out", "sweep.csv"); got != want {
		t.Errorf("on Slurm:\n%shere:\n%s", got, want)
	}
}

func TestFitRunsItsChainsOnSlurm(t *testing.T) {
	fixture.UseSlurm(t)
	workspace(t)
	line := strings.Replace(quickSweep, "sweep", "fit", 1) + "--chains 2"
	succeed(t, line+" --no-cache")
	want := read(t, "out", "draws.csv")
	succeed(t, line+" --slurm")
	if read(t, "out", "draws.csv") != want || !strings.Contains(read(t, "out", "summary.json"), `"sweeps_run": 0,`) {
		t.Error("the draws differ, or the chains ran here")
	}
}
