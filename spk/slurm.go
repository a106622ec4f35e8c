package spk

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spikebook/spikebook/internal/display"
	"github.com/spikebook/spikebook/internal/slurm"
)

// Slurm says how to run on a cluster. Empty fields are left to the cluster's defaults. The fit
// store, and so SPK_CACHE, must be on a file system that the nodes share.
type Slurm struct {
	Partition, Account string
	Time, Memory       string   // for each task, as sbatch takes them: "2:00:00", "4G"
	CPUs               int      // for each task; 0 for 1
	Tasks              int      // the most in the array; 0 for one a fit or chain, up to the cluster's limit
	Options            []string // more of sbatch's, such as "--qos=long"
}

func (s *Slurm) check(b *builder) error {
	switch {
	case s == nil:
		return nil
	case b.noCache:
		return errors.New("tasks on Slurm hand back their results through the fit store, so it cannot be turned off")
	case s.CPUs < 0 || s.CPUs > maxThreads || s.Tasks < 0:
		return fmt.Errorf("on Slurm, CPUs must be from 0 to %d and Tasks 0 or more, not %d and %d", maxThreads, s.CPUs, s.Tasks)
	}
	for _, option := range s.Options {
		// sbatch would take any other word for the script.
		if !strings.HasPrefix(option, "--") || option == "--" {
			return fmt.Errorf("an option for sbatch must be one word in its long form, such as --qos=long, not %q", option)
		}
	}
	return nil
}

func (s *Slurm) options() []string {
	options := []string{"--cpus-per-task=" + strconv.Itoa(max(s.CPUs, 1))}
	for _, pair := range [][2]string{{"partition", s.Partition}, {"account", s.Account}, {"time", s.Time}, {"mem", s.Memory}} {
		if pair[1] != "" {
			options = append(options, "--"+pair[0]+"="+pair[1])
		}
	}
	return slices.Concat(options, s.Options)
}

const (
	// Polls slow down to this, since each is a call to the cluster's one controller.
	slowestPoll = 30 * time.Second
	// A shared file system can take this long to show one machine's file to another.
	sharedFileDelay = 90 * time.Second
	// A busy controller fails to answer now and then.
	maxFailedPolls = 5
	// maxTaskNotes keeps a card short when a whole array fails.
	maxTaskNotes = 5
)

// A watch follows the tasks of a batch that are not in the store.
type watch struct {
	batch
	job      *job
	missing  []int
	statuses map[int]slurm.Status
}

// runOnSlurm joins the batch's job if it is still queued, and otherwise submits one for what is missing.
func (b batch) runOnSlurm(missing []int) (notes []string, err error) {
	w := &watch{batch: b, missing: missing}
	if w.job, err = openJob(b.store, b.tasks); err != nil {
		return nil, err
	}
	if w.job.ID != "" && missing != nil {
		if err := w.poll(); err != nil {
			return nil, err
		}
	}
	if w.missing != nil && b.patience != collecting && !w.queued() {
		for _, note := range w.taskNotes() {
			notes = append(notes, "Resumed: "+note)
		}
		if err := w.job.submit(b, w.missing); err != nil {
			return nil, err
		}
		if err := w.poll(); err != nil {
			return nil, fmt.Errorf("job %s was submitted, but %w", w.job.ID, err)
		}
	}
	if b.patience == waiting {
		if err := w.wait(); err != nil {
			return nil, fmt.Errorf("lost sight of job %s; run this again to go on waiting for it: %w", w.job.ID, err)
		}
	}
	notes = slices.Concat(notes, w.job.restartNotes(), w.taskNotes())
	for _, i := range w.missing {
		b.report(i, outcome{Error: w.fate(i)}, false)
	}
	if w.missing == nil {
		w.job.remove()
	} else if w.queued() {
		notes = append(notes, fmt.Sprintf("Slurm job %s goes on (%s). Run this again for its results, or stop it with scancel %[1]s.", w.job.ID, w.queue()))
	}
	return notes, nil
}

// poll asks Slurm first, so that a task that has ended is not missed in the store.
func (w *watch) poll() error {
	statuses, err := slurm.Statuses(w.ctx, w.job.name(), w.job.ID)
	if w.ctx.Err() != nil {
		return nil
	} else if err != nil {
		return err
	}
	var missing []int
	for _, i := range w.missing {
		var o outcome
		if w.store.Get(w.tasks[i].name(), decoder(&o)) {
			w.report(i, o, true)
		} else {
			missing = append(missing, i)
		}
	}
	w.statuses, w.missing = statuses, missing
	return nil
}

// queued reports whether a missing result may still come. Until Slurm has answered, it may.
func (w *watch) queued() bool {
	return w.job.ID != "" && (w.statuses == nil || w.anyMissing(func(s slurm.State) bool { return s.Ending() == "" }))
}

func (w *watch) anyMissing(in func(slurm.State) bool) bool {
	return slices.ContainsFunc(w.missing, func(i int) bool {
		number, given := w.job.numberOf(i)
		return given && in(w.statuses[number].State)
	})
}

func (w *watch) wait() error {
	began, lastQueued, failures := time.Now(), time.Now(), 0
	for w.missing != nil {
		if w.queued() {
			lastQueued = time.Now()
		} else if !w.anyMissing(func(s slurm.State) bool { return s == slurm.Completed }) || time.Since(lastQueued) > sharedFileDelay {
			break
		}
		w.progress.Update(len(w.tasks)-len(w.missing), len(w.tasks), []string{"Slurm job " + w.job.ID + ": " + w.queue()})
		select {
		case <-w.ctx.Done():
			return nil
		case <-time.After(min(time.Second/2+time.Since(began)/10, slowestPoll)):
		}
		if err := w.poll(); err == nil {
			failures = 0
		} else if failures++; failures == maxFailedPolls {
			return err
		}
	}
	return nil
}

// queue counts the tasks that have not ended, by state and by why they wait.
func (w *watch) queue() string {
	counts := map[string]int{}
	for _, status := range w.statuses {
		if words := strings.ToLower(string(status.State)); status.State.Ending() == "" {
			if status.Reason != "None" {
				words += " for " + status.Reason
			}
			counts[words]++
		}
	}
	var parts []string
	for words, count := range counts {
		parts = append(parts, display.Count(count, "task")+" "+words)
	}
	slices.Sort(parts)
	return strings.Join(parts, ", ")
}

// fate says why a result is missing, or is "" if it was never submitted.
func (w *watch) fate(i int) string {
	number, given := w.job.numberOf(i)
	if !given {
		return ""
	}
	name, state := fmt.Sprintf("Slurm task %s_%d", w.job.ID, number), w.statuses[number].State
	if w.statuses == nil || state.Ending() == "" {
		return name + " is not finished"
	}
	path, log := w.job.log(number)
	if state == slurm.Forgotten {
		state = slurm.StateInLog(log)
	}
	switch {
	case state == slurm.Completed:
		return name + " completed, but its result is not in the fit store; SPK_CACHE must be on a shared file system"
	case log == "" && state != "CANCELLED":
		return name + " " + state.Ending() + " and left no log; SPK_CACHE must be on a file system that the nodes share"
	case log == "":
		return name + " " + state.Ending()
	}
	return fmt.Sprintf("%s %s (see %s)", name, state.Ending(), path)
}

// taskNotes tells of the tasks that ended without their results.
func (w *watch) taskNotes() (notes []string) {
	seen := map[int]bool{}
	for _, i := range w.missing {
		number, given := w.job.numberOf(i)
		if !given || seen[number] || w.statuses == nil || w.statuses[number].State.Ending() == "" {
			continue
		}
		if seen[number] = true; len(seen) <= maxTaskNotes {
			notes = append(notes, w.fate(i)+".")
		}
	}
	if more := len(seen) - maxTaskNotes; more > 0 {
		notes = append(notes, fmt.Sprintf("%s ended early too.", display.Count(more, "more task")))
	}
	return notes
}
