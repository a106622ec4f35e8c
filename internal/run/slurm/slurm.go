// Package slurm submits job arrays and reads their states, through Slurm's own commands. No
// command passes through a shell.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

// command runs one of Slurm's programs and returns its output.
func command(ctx context.Context, name string, args ...string) (string, error) {
	var stderr bytes.Buffer
	program := exec.CommandContext(ctx, name, args...)
	// A task must not take itself for a notebook cell, and a user's filters must not hide it from squeue.
	program.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "GONB_") || strings.HasPrefix(v, "SQUEUE_") })
	program.Stderr = &stderr
	out, err := program.Output()
	switch {
	case err == nil:
		return string(out), nil
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("there is no Slurm here, as %s is not on the PATH; run this on the cluster's login node", name)
	case ctx.Err() != nil:
		return "", ctx.Err()
	}
	return "", fmt.Errorf("%s failed (%w): %s", name, err, strings.Join(strings.Fields(stderr.String()), " "))
}

// MaxTasks returns the most tasks that an array may have, which is 0 if arrays are disabled.
func MaxTasks(ctx context.Context) (int, error) {
	config, err := command(ctx, "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	return parseMaxTasks(config)
}

func parseMaxTasks(config string) (int, error) {
	values := map[string]string{}
	for line := range strings.Lines(config) {
		key, value, _ := strings.Cut(line, "=")
		values[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	most, err := strconv.Atoi(values["MaxArraySize"])
	if err != nil {
		return 0, errors.New("scontrol show config does not give a MaxArraySize")
	}
	for parameter := range strings.SplitSeq(values["SchedulerParameters"], ",") {
		if text, found := strings.CutPrefix(strings.ToLower(parameter), "max_array_tasks="); found {
			if lower, err := strconv.Atoi(text); err == nil && lower > 0 {
				most = min(most, lower)
			}
		}
	}
	return most, nil
}

// An Array is a script to run several times.
type Array struct {
	Name, Dir string // Dir is absolute, and gets each task's log
	Tasks     int    // numbered from 0; with none it is one plain job
	Options   []string
	Script    string
	Arguments []string
}

// LogName returns the name of a task's log.
func LogName(job string, task int) string { return fmt.Sprintf("%s_%d.log", job, task) }

// A Job is one that was submitted.
type Job struct {
	ID      string
	Cluster string // "" for the one that Slurm's commands reach by default
}

// where returns the options that take one of Slurm's commands to the job's cluster.
func (j Job) where() []string {
	if j.Cluster == "" {
		return nil
	}
	return []string{"--clusters=" + j.Cluster}
}

// CancelCommand returns what a user types to stop the job.
func (j Job) CancelCommand() string {
	return strings.Join(slices.Concat([]string{"scancel"}, j.where(), []string{j.ID}), " ")
}

// Submit queues the array.
func (a Array) Submit(ctx context.Context) (Job, error) {
	// Slurm reads the whole of a log's path as a pattern, which a backslash turns off.
	if strings.Contains(a.Dir, `\`) {
		return Job{}, fmt.Errorf("a job's logs cannot be written under a path with a backslash, as %s is; set SPK_CACHE to another", a.Dir)
	}
	output := "--output=" + strings.ReplaceAll(a.Dir, "%", "%%")
	// sbatch takes the last of two values, so the user's options cannot undo those that follow.
	args := slices.Concat([]string{"--requeue", "--nodes=1", "--ntasks=1"}, a.Options,
		[]string{"--parsable", "--job-name=" + a.Name, "--chdir=" + a.Dir, "--open-mode=append"})
	if a.Tasks > 0 {
		args = append(args, fmt.Sprintf("--array=0-%d", a.Tasks-1), output+"/%A_%a.log")
	} else {
		args = append(args, output+"/%j_0.log")
	}
	out, err := command(ctx, "sbatch", slices.Concat(args, []string{a.Script}, a.Arguments)...)
	if err != nil {
		return Job{}, err
	}
	// A site's plugins may print before the id, and a cluster's name may follow it.
	lines := strings.Split(strings.TrimSpace(out), "\n")
	id, cluster, _ := strings.Cut(strings.TrimSpace(lines[len(lines)-1]), ";")
	if _, err := strconv.ParseUint(id, 10, 64); err != nil {
		return Job{}, fmt.Errorf("sbatch printed %q, not a job id", out)
	}
	return Job{ID: id, Cluster: cluster}, nil
}

// OwnTask returns the number of the task that this process is, and how often Slurm has restarted it.
func OwnTask() (task, restarts int) {
	// Both are unset where they would be 0.
	task, _ = strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID"))
	restarts, _ = strconv.Atoi(os.Getenv("SLURM_RESTART_COUNT"))
	return task, restarts
}
