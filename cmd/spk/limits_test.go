//go:build linux

package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// underLimit runs spk with so many gigabytes of address space, of which Go reserves over one for itself.
func underLimit(t *testing.T, gigabytes float64, line string) (stderr string, status int) {
	self, err := os.Executable()
	fixture.Check(t, err)
	script := fmt.Sprintf(`ulimit -v %.0f && exec "$0" "$@"`, gigabytes*1e6)
	command, errs := exec.CommandContext(t.Context(), "sh", append([]string{"-c", script, self}, strings.Fields(line)...)...), new(bytes.Buffer)
	command.Env, command.Stderr = append(os.Environ(), asCommand+"=1", "GOMAXPROCS=2", "MALLOC_ARENA_MAX=1"), errs
	_ = command.Run() // its status is the result
	return errs.String(), command.ProcessState.ExitCode()
}

// wideRecording has 2,000 neurons over 1,000 s.
func wideRecording(t *testing.T) {
	text := bytes.NewBufferString("neuron,time\n")
	for n := range 2000 {
		fmt.Fprintf(text, "%d,%g\n", n, float64(n*n%1999)/2+0.25)
	}
	fixture.Check(t, os.WriteFile("wide.csv", text.Bytes(), 0o600))
}

func TestLimitsHoldUnderARealUlimit(t *testing.T) {
	workspace(t)
	wideRecording(t)
	fixture.Check(t, os.WriteFile("claim.npy", fixture.NPY("<f8", "4000000000, 2", []float64{1, 2}), 0o600))
	fixture.Check(t, os.WriteFile("many.npy", fixture.NPY("<f8", "1, 3", []float64{1e8, 1e8, 1e8}), 0o600))
	t.Setenv("SPK_READ_LIMIT_GB", "100")
	for _, c := range []struct {
		gigabytes  float64
		line, want string
	}{
		{12, "fit ccgpfa wide.csv --bin 0.0021 --out fit", "that ulimit -v leaves; use wider bins"},
		{12, "fit mixdpfa wide.csv --bin 0.0021 --out fit", "that ulimit -v leaves; use wider bins"},
		{3, "fit dpnssm wide.csv --bin 0.0021 --out fit", "counting in bins of 0.0021 s would need about 3.8 GB"},
		{3, "fit convnmf wide.csv --set sequence_duration=0.001 --set bin_width=0.00005 --out fit", "that ulimit -v leaves; use a larger bin_width"},
		{3, "info many.npy --bin 1", "that ulimit -v leaves"},
		{3, "info claim.npy", "truncated"},
	} {
		if stderr, status := underLimit(t, c.gigabytes, c.line); status != failed || !strings.Contains(stderr, c.want) {
			t.Errorf("%s: got status %d and %.300q, want %q", c.line, status, stderr, c.want)
		}
	}
	if stderr, status := underLimit(t, 3, "fit ccgpfa input.csv --bin 1 --set latents=1 --out fit"); status != 0 {
		t.Errorf("a small fit gave status %d and %.300q", status, stderr)
	}
}

// A pipe that is never written to stands for any step that takes long, so without the deadline this would never end.
func TestASignalEndsACommandThatIsStuck(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			pipe := t.TempDir() + "/pipe"
			fixture.Check(t, syscall.Mkfifo(pipe, 0o600))
			command, stderr := start(t, "fit ppseq "+pipe+" --no-cache --out "+t.TempDir())
			writer, err := os.OpenFile(pipe, os.O_WRONLY, 0) // returns once the command is reading
			fixture.Check(t, err)
			defer writer.Close()
			fixture.Check(t, command.Process.Signal(signal))
			_ = command.Wait()
			if status := command.ProcessState.ExitCode(); status != interrupted {
				t.Errorf("got status %d and %q, want %d", status, stderr, interrupted)
			}
		})
	}
}
