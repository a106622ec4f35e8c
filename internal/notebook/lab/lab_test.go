//go:build unix

package lab

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func TestTheSourceIsFoundFromAnyFolder(t *testing.T) {
	want, err := filepath.Abs("../../..")
	fixture.Check(t, err)
	t.Chdir(t.TempDir())
	if got, err := FindModule(t.Context(), ""); got != want {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestAnEarlierKernelIsKept(t *testing.T) {
	kernels, mine := t.TempDir(), `{"display_name": "Go (gonb)"}`
	path := filepath.Join(kernels, kernelName, "kernel.json")
	fixture.Check(t, errors.Join(os.Mkdir(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(mine), 0o600)))
	bin := filepath.Join(kernels, "my $bin")
	fixture.Check(t, os.Mkdir(bin, 0o700))
	for range 2 {
		fixture.Check(t, writeSpec(kernels, bin, "/my source", io.Discard))
	}
	if kept, _ := os.ReadFile(filepath.Join(kernels, earlierName, "kernel.json")); string(kept) != mine {
		t.Errorf("the earlier kernel is now %q", kept)
	}
	var spec kernelSpec
	text, _ := os.ReadFile(path)
	fixture.Check(t, json.Unmarshal(text, &spec))
	if !slices.Contains(spec.Argv, "--go_work=/my source") || !strings.HasSuffix(spec.Env["PATH"], "/my $$bin:${PATH}") {
		t.Errorf("the kernel is %+v", spec)
	}
}

func TestJupyterStartsInTheFolderOrIsExplained(t *testing.T) {
	bin, folder := t.TempDir(), t.TempDir()
	t.Setenv("PATH", bin)
	if err := StartJupyter(t.Context(), folder); !errors.Is(err, ErrNoJupyter) {
		t.Errorf("without Jupyter: %v", err)
	}
	fixture.Check(t, os.WriteFile(filepath.Join(bin, "jupyter-notebook"), []byte("#!/bin/sh\n: > started\n"), 0o700))
	fixture.Check(t, StartJupyter(t.Context(), folder))
	if _, err := os.Stat(filepath.Join(folder, "started")); err != nil {
		t.Error(err)
	}
}
