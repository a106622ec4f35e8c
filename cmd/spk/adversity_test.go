//go:build unix

package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

const smallFit = "fit ppseq input.csv --samples 40 --chains 2 --set num_anneals=0 --set sequence_duration=1 --out "

// process runs spk in a process of its own, after a line of shell.
func process(t *testing.T, program, prelude, line string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), "sh", append([]string{"-c", prelude + `; exec "$0" "$@"`, program}, strings.Fields(line)...)...)
	command.Env = append(os.Environ(), asCommand+"=1")
	return command
}

func thisProgram(t *testing.T) string {
	program, err := os.Executable()
	fixture.Check(t, err)
	return program
}

func contents(t *testing.T, dir string) string {
	var all strings.Builder
	fixture.Check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			all.WriteString(path + read(t, path))
		}
		return err
	}))
	return all.String()
}

func TestEightProcessesShareAFit(t *testing.T) {
	workspace(t)
	program := thisProgram(t)
	parallel.For(8, 8, func(_, i int) {
		if out, err := process(t, program, ":", fmt.Sprint(smallFit, i)).CombinedOutput(); err != nil || strings.Contains(string(out), "store") {
			t.Errorf("%v: %s", err, out)
		}
	})
	succeed(t, smallFit+"alone --no-cache")
	succeed(t, smallFit+"8")
	for i := range 9 {
		if read(t, fmt.Sprint(i), "spikes.csv") != read(t, "alone", "spikes.csv") {
			t.Errorf("process %d has another result", i)
		}
	}
	if summary := read(t, "8", "summary.json"); !strings.Contains(summary, `"sweeps_run": 0`) {
		t.Errorf("the store does not hold the fit: %s", summary)
	}
}

// A limit on the size of files makes writes fail part of the way, as a full disk does.
func TestAFullDiskSpoilsNothing(t *testing.T) {
	workspace(t)
	succeed(t, smallFit+"out")
	store, results := contents(t, os.Getenv("SPK_CACHE")), contents(t, "out")
	out, err := process(t, thisProgram(t), "ulimit -f 0", smallFit+"out --seed 2").CombinedOutput()
	if err == nil || !strings.Contains(string(out), "store cannot be written") || !strings.Contains(string(out), "cannot write out") {
		t.Errorf("%v: %s", err, out)
	}
	if contents(t, os.Getenv("SPK_CACHE")) != store || contents(t, "out") != results {
		t.Error("the store or the earlier results changed")
	}
}

func TestAReadOnlyStoreIsReadAndCostsANote(t *testing.T) {
	workspace(t)
	succeed(t, smallFit+"first")
	store := filepath.Join(os.Getenv("SPK_CACHE"), "fits")
	fixture.Check(t, errors.Join(os.Chmod(store, 0o555), os.WriteFile("spk", []byte(read(t, thisProgram(t))), 0o755),
		os.Chmod(".", 0o777), os.Chmod("..", 0o755), os.Chmod("input.csv", 0o644)))
	defer func() { fixture.Check(t, os.Chmod(store, 0o755)) }()
	before := contents(t, store)
	for dir, wantNote := range map[string]bool{"stored": false, "other --seed 2": true} {
		command := process(t, "./spk", ":", smallFit+dir)
		if os.Getuid() == 0 { // root can write anywhere
			command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
		}
		if out, err := command.CombinedOutput(); err != nil || strings.Contains(string(out), "cannot be written") != wantNote {
			t.Errorf("%s: %v: %s", dir, err, out)
		}
	}
	if !strings.Contains(read(t, "stored", "summary.json"), `"sweeps_run": 0`) || contents(t, store) != before {
		t.Error("the stored fit was not read, or the store changed")
	}
}
