//go:build unix

package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// start runs spk as a process of its own, with its standard error piped.
func start(t *testing.T, line string) (*exec.Cmd, *bytes.Buffer) {
	self, err := os.Executable()
	fixture.Check(t, err)
	command, stderr := exec.CommandContext(t.Context(), self, strings.Fields(line)...), new(bytes.Buffer)
	command.Env, command.Stderr = append(os.Environ(), asCommand+"=1"), stderr
	fixture.Check(t, command.Start())
	return command, stderr
}

// await returns once the store has an entry of the given kind.
func await(t *testing.T, kind string) {
	for deadline := time.Now().Add(3 * time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if found, _ := filepath.Glob(filepath.Join(os.Getenv("SPK_CACHE"), "fits", "*."+kind)); len(found) > 0 {
			return
		}
	}
	t.Fatalf("no %s entry was written", kind)
}

// sweepsDone returns the sweeps in the latest checkpoint, warm-up included.
func sweepsDone(t *testing.T) (most int) {
	entries, err := store.Open().Entries()
	fixture.Check(t, err)
	for _, entry := range entries {
		most = max(most, entry.Sweeps)
	}
	return most
}

// Each run asks for more sweeps than it can finish, so the signal always lands.
func TestASignalledFitResumesToTheSameDraws(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			workspace(t)
			const fit = quickFit + "--chains 1 "
			command, stderr := start(t, fit+"--samples 100000000 --out first")
			await(t, "priors")
			if signal == syscall.SIGKILL {
				await(t, "chain") // the timed checkpoint
			}
			time.Sleep(300 * time.Millisecond)
			fixture.Check(t, command.Process.Signal(signal))
			_ = command.Wait()
			if signal != syscall.SIGKILL {
				if status := command.ProcessState.ExitCode(); status != interrupted || strings.Count(stderr.String(), "\n") != 1 || !readSummary(t, "first").Partial {
					t.Errorf("status %d, error %q", status, stderr)
				}
			}
			samples := fmt.Sprint("--samples ", sweepsDone(t)+10)
			succeed(t, fit+samples+" --out resumed")
			succeed(t, fit+samples+" --out unbroken --no-cache")
			if resumed, unbroken := readSummary(t, "resumed"), readSummary(t, "unbroken"); resumed.Partial || resumed.SweepsRun >= unbroken.SweepsRun {
				t.Errorf("resuming ran %d of %d sweeps", resumed.SweepsRun, unbroken.SweepsRun)
			}
			for _, name := range []string{"trace.csv", "events.csv", "spikes.csv", "neurons.csv"} {
				if read(t, "resumed", name) != read(t, "unbroken", name) {
					t.Errorf("%s differs from an unbroken run's", name)
				}
			}
		})
	}
}
