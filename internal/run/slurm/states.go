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
	Pending   State = "PENDING"
	Completed State = "COMPLETED"
	Cancelled State = "CANCELLED"
	Forgotten State = ""
)

// Ending says how a task ended, and is "" while it may still run.
func (s State) Ending() string {
	switch s {
	case Completed:
		return "completed"
	case Forgotten:
		return "ended"
	case Cancelled, "REVOKED":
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

// Statuses returns those of the job's tasks that Slurm remembers, by their numbers. It asks for the one id, since
// for any other filter squeue loads the cluster's whole table of jobs. Ids are used again, so the name must match too.
func (j Job) Statuses(ctx context.Context, name string) (map[int]Status, error) {
	args := []string{"--noheader", "--array", "--all", "--states=all", "--jobs=" + j.ID, "--name=" + name, "--format=%F|%K|%T|%r"}
	out, err := command(ctx, "squeue", append(args, j.where()...)...)
	statuses := map[int]Status{}
	if err != nil && strings.Contains(err.Error(), "Invalid job id") { // Slurm has forgotten the job
		return statuses, nil
	}
	for line := range strings.Lines(out) {
		if fields := strings.SplitN(strings.TrimSpace(line), "|", 4); len(fields) == 4 && fields[0] == j.ID {
			task, _ := strconv.Atoi(fields[1]) // N/A for a plain job
			statuses[task] = Status{State(fields[2]), fields[3]}
		}
	}
	return statuses, err
}

// LacksLibrary reports whether a task's log has the loader's complaint of too old a C library.
func LacksLibrary(log string) bool {
	for line := range strings.Lines(log) {
		if strings.Contains(line, "version `GLIBC_") && strings.Contains(line, "not found") {
			return true
		}
	}
	return false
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
