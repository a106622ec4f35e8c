//go:build linux || darwin

package spk_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

// inKernel makes the test a notebook's cells, and returns a function that counts their snapshots.
func inKernel(t *testing.T) func() int {
	dir := t.TempDir()
	t.Setenv("GONB_TMP_DIR", dir)
	return func() int {
		files, _ := filepath.Glob(filepath.Join(dir, ".spikebook", "*"))
		return len(files)
	}
}

func TestALaterCellNeverGetsAStaleRecording(t *testing.T) {
	const times, oneNeuron, twoNeurons = "0.25\n0.5\n1.5\n", "7\n7\n7\n", "7\n3\n7\n"
	type files map[string]string
	paired := files{"times.txt": times, "ids.txt": oneNeuron}
	cases := map[string]struct{ before, after files }{
		"the file itself":         {files{"times.txt": times}, files{"times.txt": "0.25\n0.7\n1.5\n"}},
		"a file beside it":        {paired, files{"ids.txt": twoNeurons}},
		"a new file beside it":    {files{"times.txt": times}, files{"ids.txt": twoNeurons}},
		"a lost file beside it":   {paired, files{"ids.txt": ""}},
		"the file itself is lost": {paired, files{"times.txt": ""}},
	}
	// Every file gets the same time, as cp -p and rsync can leave it.
	root, modified := t.TempDir(), time.Now().Add(-time.Hour)
	write := func(dir string, all files) {
		fixture.Check(t, os.MkdirAll(filepath.Join(root, dir), 0o700))
		for name, text := range all {
			path := filepath.Join(root, dir, name)
			fixture.Check(t, os.WriteFile(path, []byte(text), 0o600))
			fixture.Check(t, os.Chtimes(path, modified, modified))
			if text == "" {
				fixture.Check(t, os.Remove(path))
			}
		}
	}
	load := func(dir string, options ...spk.Option) string {
		r := spk.Load(filepath.Join(root, dir, "times.txt"), options...)
		return fmt.Sprint(r, r.ReadAs(), r.Spikes())
	}
	for name, c := range cases {
		write(name, c.before)
	}
	time.Sleep(2100 * time.Millisecond) // a file that has only just changed is always read

	for name, c := range cases {
		snapshots := inKernel(t)
		before := load(name)
		if again := load(name); again != before || snapshots() != 1 {
			t.Errorf("%s: %d snapshots gave\n%s\nwant one that gives\n%s", name, snapshots(), again, before)
		}
		if load(name, spk.TimeUnit("ms")) == before {
			t.Errorf("%s: another option gave the same recording", name)
		}
		write(name, c.after)
		got := load(name)
		t.Setenv("GONB_TMP_DIR", "")
		if want := load(name); got != want || got == before {
			t.Errorf("%s: after the change got\n%s\nwant\n%s", name, got, want)
		}
	}
}

func TestALaterCellGetsTheSameFitWhileTheStoreHasIt(t *testing.T) {
	t.Setenv("SPK_CACHE", t.TempDir())
	snapshots := inKernel(t)
	cell := func() spk.PPSeqFit {
		return spk.Load(datasets.Sequences).Restrict(0, 60).PPSeq(1).SequenceDuration(1).Chains(1).Sample(5)
	}
	first, second := cell(), cell()
	fixture.Check(t, second.Err())
	if got, want := fmt.Sprint(second, second.Spikes().Records()), fmt.Sprint(first, first.Spikes().Records()); got != want {
		t.Errorf("the second cell's fit is\n%.2000s\nwant\n%.2000s", got, want)
	}
	if second.SweepsRun() != 0 || snapshots() != 2 {
		t.Errorf("it ran %d sweeps with %d snapshots, want none, and one each of the data and the fit", second.SweepsRun(), snapshots())
	}
	_, err := store.Open().Clear()
	fixture.Check(t, err)
	if cell().SweepsRun() == 0 {
		t.Error("the fit outlived the clearing of the store")
	}
}
