// Package batch runs the fits of a sweep, or the chains of a fit, on threads or as a Slurm job array.
// Each task's outcome goes into the fit store, so a batch that is run again does only what is missing.
//
// batch.go has the tasks and runs them here. cluster.go has Slurm's options, job.go a job's folder,
// watch.go and fates.go follow a job, and serve.go is the part that runs on a node.
package batch

import (
	"context"
	"runtime"
	"strings"
	"sync"

	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/internal/run/store"
)

// A Task is one fit to score, or one chain to run.
type Task struct {
	Key    store.Key // of its outcome
	Pairs  [][2]string
	Seed   int
	Effort float64 // the share of the full number of sweeps
	Chain  int     // from 1; 0 for a whole fit and its score
}

// Name returns that of the task's outcome in the store.
func (t Task) Name() store.Name { return store.Name{Key: t.Key, Kind: store.Score} }

// Describe returns settings as text.
func Describe(pairs [][2]string) string {
	var words []string
	for _, pair := range pairs {
		words = append(words, pair[0]+" = "+pair[1])
	}
	return strings.Join(words, ", ")
}

// An Outcome is what the store keeps of a task. Its fields keep their names.
type Outcome struct {
	Score tuning.Score
	Error string
	Ran   int // sweeps
}

// A Worker performs tasks with one model and its data.
type Worker struct {
	Model string
	// State points to all that Perform depends on. Package parcel hands it to the nodes of a cluster.
	State any
	// Perform reports whether the task came to an end, in a score or an error.
	Perform func(ctx context.Context, t Task, threads int) (o Outcome, ended bool)
}

// A Patience is what to do about tasks that are not finished.
type Patience int

// A batch runs them and waits, or only submits them, or leaves them alone.
const (
	Waiting Patience = iota
	Submitting
	Collecting
)

// A Batch is tasks to take from the store, or else to run here or on a cluster.
type Batch struct {
	Tasks    []Task
	Worker   Worker
	Patience Patience
	Cluster  *Cluster // nil to run here
	Store    *store.Store
	Label    string
	Progress *display.Progress
	// Threads is the number for the whole batch, and Chains the most that one task can keep busy.
	Threads, Chains int
	// Report is told of a task at most once, by one goroutine at a time.
	Report func(task int, o Outcome, ended bool)
}

// Run returns once the tasks have ended, the context has, or the batch's patience has.
func (b Batch) Run(ctx context.Context) (notes []string, err error) {
	var missing []int
	for i := range b.Tasks {
		// An error is stored for a cluster's sake. Here it is quick to try again.
		o, found := b.stored(i)
		if found && (o.Error == "" || b.Cluster != nil || b.Patience == Collecting) {
			o.Ran = 0
			b.Report(i, o, true)
		} else {
			missing = append(missing, i)
		}
	}
	switch {
	case b.Cluster != nil:
		return b.runOnSlurm(ctx, missing)
	case b.Patience == Waiting && missing != nil:
		b.runHere(ctx, missing)
	}
	return nil, nil
}

func (b Batch) stored(task int) (o Outcome, found bool) {
	found = b.Store.Get(b.Tasks[task].Name(), archive.Decoder(&o))
	return o, found
}

func (b Batch) runHere(ctx context.Context, missing []int) {
	threads := max(b.Threads/len(missing), 1)
	if b.Threads >= runtime.GOMAXPROCS(0) {
		// Go keeps to the cores by itself, and the last fits' chains can take those that fall idle.
		threads = max(threads, min(b.Threads, b.Chains))
	}
	var reporting sync.Mutex
	parallel.For(b.Threads, len(missing), func(_, i int) {
		if ctx.Err() != nil {
			return
		}
		t := b.Tasks[missing[i]]
		o, ended := b.Worker.Perform(ctx, t, threads)
		if ended {
			b.Store.Put(t.Name(), b.Label, archive.Encoder(&o))
		} else {
			o.Error = ""
		}
		reporting.Lock()
		defer reporting.Unlock()
		b.Report(missing[i], o, ended)
	})
}
