package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// buildWithToy builds the command as if the toy model's files were in the module, and returns its path.
func buildWithToy(t *testing.T) string {
	here, err := os.Getwd()
	fixture.Check(t, err)
	added := map[string]string{}
	for place, file := range map[string]string{"models/toy/toy.go": "model/toy.go", "spk/toy.go": "glue.go", "cmd/spk/toy.go": "save.go"} {
		added[filepath.Join(here, "..", "..", place)] = filepath.Join(here, "testdata", "toy", file)
	}
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": added})
	fixture.Check(t, err)
	dir := t.TempDir()
	program, overlayFile := filepath.Join(dir, "spk"), filepath.Join(dir, "overlay.json")
	fixture.Check(t, os.WriteFile(overlayFile, overlay, 0o600))
	fixture.Output(t, "go", "build", "-overlay", overlayFile, "-o", program, ".")
	return program
}

func TestANewModelNeedsOnePackageAndOneFile(t *testing.T) {
	fixture.UseSlurm(t)
	program := buildWithToy(t)
	workspace(t)
	run := func(line string) string {
		return fixture.Output(t, program, strings.Fields(line)...)
	}
	same := func(file, dir, other string) {
		t.Helper()
		if got, want := read(t, other, file), read(t, dir, file); got != want {
			t.Errorf("%s in %s is\n%.200s\nwant that in %s:\n%.200s", file, other, got, dir, want)
		}
	}
	const draws = "draws_of_rate.csv"
	if help := run("--help"); !strings.Contains(help, "toy") {
		t.Errorf("the help does not list the model:\n%s", help)
	}

	run("fit toy input.csv --out first")
	run("fit toy input.csv --out stored")
	if first, again := readSummary(t, "first").SweepsRun, readSummary(t, "stored").SweepsRun; first != 4000 || again != 0 {
		t.Errorf("a fit ran %d sweeps and then %d, want 4000 and 0", first, again)
	}
	same(draws, "first", "stored")
	run("save-and-open opened")
	same(draws, "first", "opened")

	// A task that lost the setting would make checkpoints that the fit cannot use.
	run("fit toy input.csv --set prior_shape=500 --no-cache --out here")
	run("fit toy input.csv --set prior_shape=500 --slurm --out there")
	same(draws, "here", "there")
	if got := readSummary(t, "there").SweepsRun; got != 0 {
		t.Errorf("%d sweeps of a fit on Slurm ran here, want 0", got)
	}

	run("sweep toy input.csv --vary prior_shape=1,9000 --no-cache --out swept")
	run("sweep toy input.csv --vary prior_shape=1,9000 --slurm --out swept-there")
	same("sweep.csv", "swept", "swept-there")
}
