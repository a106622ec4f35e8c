package batch

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/slurm"
)

// MostNotes keeps a card short when a whole array fails.
const MostNotes = 5

// queue counts the tasks that have not ended, by state and by why they wait.
func (w *watch) queue() string {
	counts := map[string]int{}
	for _, status := range w.statuses {
		if status.State.Ending() != "" {
			continue
		}
		words := strings.ToLower(string(status.State))
		if status.Reason != "None" {
			words += " for " + status.Reason
		}
		counts[words]++
	}
	var parts []string
	for words, count := range counts {
		parts = append(parts, display.Count(count, "task")+" "+words)
	}
	slices.Sort(parts)
	return strings.Join(parts, ", ")
}

// ending returns the state of one of the array's tasks, from its log if Slurm has forgotten it.
func (w *watch) ending(number int) slurm.State {
	if state := w.statuses[number].State; state != slurm.Forgotten {
		return state
	}
	_, log := w.job.log(number)
	return slurm.StateInLog(log)
}

// fate says why a result is missing, or is "" if it was never submitted.
func (w *watch) fate(task int) string {
	number, given := w.job.numberOf(task)
	if !given {
		return ""
	}
	name := fmt.Sprintf("Slurm task %s_%d", w.job.ID, number)
	if w.statuses == nil || w.stateOf(task).Ending() == "" {
		return name + " is not finished"
	}
	path, log := w.job.log(number)
	switch state := w.ending(number); {
	case slurm.LacksLibrary(log):
		return fmt.Sprintf("%s could not start, as its node's C library is older than this machine's (see %s); "+
			"build the program again with CGO_ENABLED=0 in the environment", name, path)
	case state == slurm.Completed:
		return name + " completed, but its result is not in the fit store; SPK_CACHE must be on a shared file system"
	case log == "" && state != slurm.Cancelled:
		return name + " " + state.Ending() + " and left no log; SPK_CACHE must be on a file system that the nodes share"
	case log == "":
		return name + " " + state.Ending()
	default:
		return fmt.Sprintf("%s %s (see %s)", name, state.Ending(), path)
	}
}

// taskNotes tells of the array's tasks that ended without their results.
func (w *watch) taskNotes() (notes []string) {
	seen := map[int]bool{}
	for _, task := range w.missing {
		number, given := w.job.numberOf(task)
		if !given || seen[number] || w.statuses == nil || w.stateOf(task).Ending() == "" {
			continue
		}
		seen[number] = true
		if len(seen) <= MostNotes {
			notes = append(notes, w.fate(task)+".")
		}
	}
	if more := len(seen) - MostNotes; more > 0 {
		notes = append(notes, fmt.Sprintf("%s ended early too.", display.Count(more, "more task")))
	}
	return notes
}
