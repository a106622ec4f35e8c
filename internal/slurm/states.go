package slurm

import (
	"context"
	"strconv"
	"strings"
)

// A State is one of the job state codes in squeue(1), or Forgotten.
type State string

// The states that callers tell apart. Slurm forgets a job some minutes after its end (MinJobAge).
const (
	Completed State = "COMPLETED"
	Forgotten State = ""
)

// Ending says how a task ended, and is "" while it may still run.
func (s State) Ending() string {
	switch s {
	case Completed:
		return "completed"
	case Forgotten:
		return "ended"
	case "CANCELLED", "REVOKED":
		return "was cancelled"
	case "TIMEOUT", "DEADLINE":
		return "ran out of time"
	case "OUT_OF_MEMORY":
		return "ran out of memory"
	case "PREEMPTED":
		return "was pre-empted"
	case "NODE_FAIL", "BOOT_FAIL":
		return "lost its node"
	case "FAILED", "SPECIAL_EXIT":
		return "failed"
	}
	return ""
}

// A Status is a task's state, and why it is waiting.
type Status struct {
	State  State
	Reason string
}

// Statuses returns those of a job's tasks that Slurm remembers. It asks by name, since squeue fails
// for an id that it has forgotten, and ids are used again.
func Statuses(ctx context.Context, name, job string) (map[int]Status, error) {
	out, err := command(ctx, "squeue", "--noheader", "--array", "--all", "--states=all", "--name="+name, "--format=%F|%K|%T|%r")
	statuses := map[int]Status{}
	for line := range strings.Lines(out) {
		if fields := strings.SplitN(strings.TrimSpace(line), "|", 4); len(fields) == 4 && fields[0] == job {
			task, _ := strconv.Atoi(fields[1]) // N/A for a plain job
			statuses[task] = Status{State(fields[2]), fields[3]}
		}
	}
	return statuses, err
}

// StateInLog returns the state of a forgotten task, from what slurmstepd wrote last in its log.
func StateInLog(log string) (state State) {
	for line := range strings.Lines(log) {
		for _, sign := range [][2]string{
			{"CANCELLED AT", "CANCELLED"}, {"DUE TO TIME LIMIT", "TIMEOUT"}, {"DUE TO PREEMPTION", "PREEMPTED"},
			{"DUE TO NODE FAILURE", "NODE_FAIL"}, {"oom-kill", "OUT_OF_MEMORY"}, {"oom_kill", "OUT_OF_MEMORY"},
		} {
			if strings.Contains(line, sign[0]) {
				state = State(sign[1])
			}
		}
	}
	return state
}
