package chain

import (
	"context"
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/run/store"
)

// counter sums the numbers of its sweeps, so a lost or repeated sweep shows.
type counter struct {
	sweeps, sum int
	onStep      func(sweeps int)
}

func (c *counter) Sweeps() int    { return c.sweeps }
func (c *counter) Status() string { return "" }

func (c *counter) Step(int) {
	c.sweeps++
	c.sum += c.sweeps
	if c.onStep != nil {
		c.onStep(c.sweeps)
	}
}

func (c *counter) Save(w io.Writer) error {
	_, err := fmt.Fprintln(w, c.sweeps, c.sum)
	return err
}

func (c *counter) Restore(r io.Reader) error {
	_, err := fmt.Fscan(r, &c.sweeps, &c.sum)
	return err
}

func job(sweeps int, chains ...*counter) Job {
	j := Job{Sweeps: sweeps, Threads: 2, Store: store.Open(), Key: "test", CheckpointEvery: time.Hour}
	for _, c := range chains {
		j.Chains = append(j.Chains, c)
	}
	return j
}

func TestAnInterruptedJobResumesAndExtends(t *testing.T) {
	t.Setenv("SPK_CACHE", t.TempDir())
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stopper := &counter{onStep: func(sweeps int) {
		if sweeps == 40 {
			cancel()
		}
	}}
	first, finished := job(100, stopper, &counter{}, &counter{}).Run(ctx)
	if finished || first < 40 {
		t.Fatalf("ran %d sweeps, finished %v", first, finished)
	}
	for _, c := range []struct{ sweeps, want int }{{100, 300 - first}, {100, 0}, {150, 150}, {20, 60}} {
		chains := []*counter{{}, {}, {}}
		if ran, finished := job(c.sweeps, chains...).Run(t.Context()); !finished || ran != c.want {
			t.Errorf("to reach %d sweeps it ran %d, want %d", c.sweeps, ran, c.want)
		}
		for _, chain := range chains {
			if chain.sum != c.sweeps*(c.sweeps+1)/2 {
				t.Errorf("after %d sweeps the sum is %d", c.sweeps, chain.sum)
			}
		}
	}
	if entries, _ := store.Open().Entries(); len(entries) != 6 {
		t.Errorf("want checkpoints at 20 and 150 sweeps only, got %v", entries)
	}
}

func TestALongRunCheckpointsOnATimer(t *testing.T) {
	t.Setenv("SPK_CACHE", t.TempDir())
	seen := 0
	j := job(2, &counter{onStep: func(int) {
		entries, _ := store.Open().Entries()
		seen = len(entries)
		time.Sleep(turn)
	}})
	j.CheckpointEvery = 0
	j.Run(t.Context())
	if seen != 1 {
		t.Errorf("during the second sweep there were %d checkpoints", seen)
	}
}
