package batch

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spikebook/spikebook/internal/run/slurm"
)

const (
	// Each poll is a call to the cluster's one controller, so the wait for the next doubles, between these bounds.
	fastestPoll, slowestPoll = 2 * time.Second, time.Minute
	// A glance opens one file of the store. The wait for the next is a share of the time so far, between these bounds.
	fastestGlance, slowestGlance, glancesPerAge = time.Second / 2, 30 * time.Second, 10
	// A shared file system can take this long to show one machine's file to another.
	sharedFileDelay = 90 * time.Second
	// A busy controller fails to answer now and then.
	maxFailedPolls = 5
)

// A watch follows the tasks of a batch that are not in the store.
type watch struct {
	Batch
	job      *job
	missing  []int
	statuses map[int]slurm.Status // by the array's task; nil until Slurm has answered
}

// runOnSlurm joins the batch's job if it is still queued, and otherwise submits one for what is missing.
func (b Batch) runOnSlurm(ctx context.Context, missing []int) (notes []string, err error) {
	job, err := openJob(b.Store, b.Tasks)
	if err != nil {
		return nil, err
	}
	w := &watch{Batch: b, job: job, missing: missing}
	if job.ID != "" && missing != nil {
		if err := w.poll(ctx); err != nil {
			return nil, err
		}
	}
	if w.missing != nil && b.Patience != Collecting && !w.queued() {
		for _, note := range w.taskNotes() {
			notes = append(notes, "Resumed: "+note)
		}
		if err := job.submit(ctx, b, w.missing); err != nil {
			return nil, err
		}
		if err := w.poll(ctx); err != nil {
			return nil, fmt.Errorf("job %s was submitted, but %w", job.ID, err)
		}
	}
	if b.Patience == Waiting {
		if err := w.wait(ctx); err != nil {
			return nil, fmt.Errorf("lost sight of job %s; run this again to go on waiting for it: %w", job.ID, err)
		}
	}
	return append(notes, w.conclude()...), nil
}

// conclude reports what is still missing, or else tidies up.
func (w *watch) conclude() (notes []string) {
	notes = slices.Concat(w.job.restartNotes(), w.taskNotes())
	for _, i := range w.missing {
		w.Report(i, Outcome{Error: w.fate(i)}, false)
	}
	switch {
	case w.missing == nil && w.job.ID != "":
		w.job.remove()
		w.Store.Trim()
	case w.queued():
		notes = append(notes, fmt.Sprintf("Slurm job %s goes on (%s). Run this again for its results, or stop it with %s.",
			w.job.ID, w.queue(), w.job.inQueue().CancelCommand()))
	}
	return notes
}

// poll asks Slurm first, so that a task that has ended is not missed in the store.
func (w *watch) poll(ctx context.Context) error {
	statuses, err := w.job.inQueue().Statuses(ctx, w.job.name())
	if ctx.Err() != nil {
		return nil
	}
	if err != nil {
		return err
	}
	w.statuses = statuses
	var missing []int
	for _, i := range w.missing {
		// A task that waits to start has nothing new to show.
		if w.stateOf(i) == slurm.Pending || !w.collect(i) {
			missing = append(missing, i)
		}
	}
	w.missing = missing
	return nil
}

// glance collects results up to the first that is missing, which is enough to see the batch's end between polls.
func (w *watch) glance() {
	for len(w.missing) > 0 && w.collect(w.missing[0]) {
		w.missing = w.missing[1:]
	}
	if len(w.missing) == 0 {
		w.missing = nil
	}
}

func (w *watch) collect(task int) bool {
	o, found := w.stored(task)
	if found {
		w.Report(task, o, true)
	}
	return found
}

// stateOf returns the state of the array's task that was given one of the batch's.
func (w *watch) stateOf(task int) slurm.State {
	number, given := w.job.numberOf(task)
	if !given {
		return slurm.Forgotten
	}
	return w.statuses[number].State
}

// queued reports whether a missing result may still be made. Until Slurm has answered, it may.
func (w *watch) queued() bool {
	unended := func(task int) bool { return w.statuses == nil || w.stateOf(task).Ending() == "" }
	return w.job.ID != "" && slices.ContainsFunc(w.missing, unended)
}

// mayBeOnItsWay reports whether a task may have written a result that the file system does not show here yet.
// One that Slurm has forgotten may have, unless its log tells of a bad end.
func (w *watch) mayBeOnItsWay(task int) bool {
	number, given := w.job.numberOf(task)
	if !given {
		return false
	}
	state := w.ending(number)
	return state == slurm.Completed || state == slurm.Forgotten
}

func (w *watch) wait(ctx context.Context) error {
	began := time.Now()
	lastQueued, lastPoll, pollEvery, failures := began, began, fastestPoll, 0
	for w.missing != nil {
		if w.queued() {
			lastQueued = time.Now()
		} else if time.Since(lastQueued) > sharedFileDelay || !slices.ContainsFunc(w.missing, w.mayBeOnItsWay) {
			return nil
		}
		w.Progress.Update(len(w.Tasks)-len(w.missing), len(w.Tasks), []string{"Slurm job " + w.job.ID + ": " + w.queue()})
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(min(fastestGlance+time.Since(began)/glancesPerAge, slowestGlance)):
		}
		w.glance()
		if w.missing == nil || time.Since(lastPoll) < pollEvery {
			continue
		}
		lastPoll = time.Now()
		pollEvery = min(2*pollEvery, slowestPoll)
		err := w.poll(ctx)
		if err == nil {
			failures = 0
			continue
		}
		failures++
		if failures == maxFailedPolls {
			return err
		}
	}
	return nil
}
