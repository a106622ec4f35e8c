// Package chain runs Markov chains: it shares threads among them, reports their
// progress, checkpoints them, and resumes them.
package chain

import (
	"context"
	"io"
	"sync"
	"time"

	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/internal/run/store"
)

// A Chain is a state and a step. Its draws must not depend on threads, nor on
// being saved and restored between steps.
type Chain interface {
	// Sweeps returns the number of steps taken, warm-up included. A warm-up that ends early adds those that it skips.
	Sweeps() int
	Step(threads int)
	// Status describes the chain's stage and health in a few words.
	Status() string
	Save(w io.Writer) error
	// Restore leaves the chain unchanged if it fails.
	Restore(r io.Reader) error
}

// A Job is chains to bring to a number of sweeps.
type Job struct {
	Chains  []Chain
	First   int // the number of the first of them, from 0
	Sweeps  int
	Threads int

	Store *store.Store
	Key   store.Key // of everything that the chains depend on, but their numbers
	Label string
	// CheckpointEvery is the least time between a chain's timed checkpoints.
	CheckpointEvery time.Duration

	// Report, if not nil, is told of progress, by one goroutine at a time.
	Report func(done, total int, statuses []string)
}

const (
	// Chains take turns, so that an interrupted fit has draws from all of them.
	turn = 200 * time.Millisecond
	// Checkpoints wait at least this many times as long as the last one took.
	checkpointPatience = 20
)

type runner struct {
	Chain
	key      store.Key
	saved    int // sweeps in its checkpoint
	nextSave time.Time
	busy     bool
}

type run struct {
	Job
	mutex    sync.Mutex
	runners  []runner
	statuses []string
	done     int
	ran      int
}

// Run resumes the chains from the store and runs them until they are finished or
// ctx is done. Either way it leaves a checkpoint of each. It returns the number
// of sweeps that it ran, and whether all chains are finished.
func (j Job) Run(ctx context.Context) (ran int, finished bool) {
	r := &run{Job: j, runners: make([]runner, len(j.Chains)), statuses: make([]string, len(j.Chains))}
	parallel.For(j.Threads, len(j.Chains), func(_, c int) { r.runners[c] = j.resume(c) })
	for c, chain := range j.Chains {
		r.done += chain.Sweeps()
		r.statuses[c] = chain.Status()
	}
	workers := max(min(j.Threads, len(j.Chains)), 1)
	parallel.For(workers, workers, func(_, worker int) {
		threads := max((j.Threads+worker)/workers, 1)
		for c := r.claim(); c >= 0; c = r.claim() {
			r.take(ctx, c, threads)
			if ctx.Err() != nil {
				return
			}
		}
	})
	parallel.For(j.Threads, len(j.Chains), func(_, c int) { r.checkpoint(&r.runners[c]) })
	return r.ran, r.done == j.Sweeps*len(j.Chains)
}

func (j Job) resume(c int) runner {
	r := runner{Chain: j.Chains[c], key: j.Key.With(j.First + c), nextSave: time.Now().Add(j.CheckpointEvery)}
	for _, name := range j.Store.Checkpoints(r.key, j.Sweeps) {
		if j.Store.Get(name, r.Restore) {
			r.saved = name.Sweeps
			break
		}
	}
	return r
}

// claim returns the least advanced chain that is unfinished and idle, or -1.
func (r *run) claim() int {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	best, least := -1, r.Sweeps
	for c := range r.runners {
		if candidate := &r.runners[c]; !candidate.busy && candidate.Sweeps() < least {
			best, least = c, candidate.Sweeps()
		}
	}
	if best >= 0 {
		r.runners[best].busy = true
	}
	return best
}

// take gives a claimed chain its turn, and releases it.
func (r *run) take(ctx context.Context, c, threads int) {
	chain := &r.runners[c]
	before, steps := chain.Sweeps(), 0
	for start := time.Now(); chain.Sweeps() < r.Sweeps && time.Since(start) < turn && ctx.Err() == nil; {
		chain.Step(threads)
		steps++
	}
	if time.Now().After(chain.nextSave) {
		r.checkpoint(chain)
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.done += chain.Sweeps() - before
	r.ran += steps
	r.statuses[c], chain.busy = chain.Status(), false
	if r.Report != nil {
		r.Report(r.done, r.Sweeps*len(r.Chains), r.statuses)
	}
}

// checkpoint saves a chain that has advanced, in place of its last checkpoint.
func (r *run) checkpoint(chain *runner) {
	if chain.Sweeps() == chain.saved {
		return
	}
	start := time.Now()
	name := store.Name{Key: chain.key, Sweeps: chain.Sweeps(), Kind: store.Checkpoint}
	if r.Store.Put(name, r.Label, chain.Save) {
		name.Sweeps, chain.saved = chain.saved, name.Sweeps
		r.Store.Remove(name)
	}
	chain.nextSave = time.Now().Add(max(r.CheckpointEvery, checkpointPatience*time.Since(start)))
}
