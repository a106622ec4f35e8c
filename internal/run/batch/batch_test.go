package batch

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// A sleeper's task waits, and then reports its seed as its sweeps.
type sleeper struct{ nap time.Duration }

func (s *sleeper) worker() Worker {
	return Worker{Model: "sleeper", State: s, Perform: func(_ context.Context, t Task, _ int) (Outcome, bool) {
		time.Sleep(s.nap)
		return Outcome{Ran: t.Seed}, true
	}}
}

func TestMain(m *testing.M) {
	ServeIfTask(func(string) (Worker, error) { return new(sleeper).worker(), nil })
	m.Run()
}

// newBatch returns one for a cluster, in a new store, and where it reports to.
func newBatch(t *testing.T, tasks int, nap time.Duration) (b Batch, outcomes []Outcome) {
	t.Setenv("SPK_CACHE", t.TempDir())
	outcomes = make([]Outcome, tasks)
	b = Batch{
		Worker: (&sleeper{nap}).worker(), Cluster: &Cluster{}, Store: store.Open(), Progress: new(display.Progress),
		Report: func(task int, o Outcome, _ bool) { outcomes[task] = o },
	}
	for i := range tasks {
		b.Tasks = append(b.Tasks, Task{Key: store.Key("").With(i), Seed: i + 1})
	}
	return b, outcomes
}

func run(t *testing.T, b Batch, patience Patience) (notes string) {
	t.Helper()
	b.Patience = patience
	all, err := b.Run(t.Context())
	fixture.Check(t, err)
	return strings.Join(all, " ")
}

// mockSlurm puts scripts in place of Slurm's commands, and returns a function that counts the calls of one.
func mockSlurm(t *testing.T, sbatch, squeue string) (calls func(command string) int) {
	dir := t.TempDir()
	for command, body := range map[string]string{"scontrol": "echo 'MaxArraySize = 1000'", "sbatch": sbatch, "squeue": squeue} {
		script := "#!/bin/sh\necho >> \"$0.calls\"\n" + body + "\n"
		fixture.Check(t, os.WriteFile(filepath.Join(dir, command), []byte(script), 0o700))
	}
	t.Setenv("PATH", dir)
	return func(command string) int {
		lines, _ := os.ReadFile(filepath.Join(dir, command+".calls")) // there is no file before the first call
		return len(lines)
	}
}

// forgotten is what squeue does for a job that its cluster does not know.
const forgotten = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1"

func TestAJobIsFollowedToTheClusterThatTookIt(t *testing.T) {
	calls := mockSlurm(t, "echo '7;far'",
		`case "$*" in *--clusters=far*) echo 'CLUSTER: far'; echo '7|0|PENDING|Priority';; *) `+forgotten+";; esac")
	b, _ := newBatch(t, 1, 0)
	run(t, b, Submitting)
	notes := run(t, b, Submitting)
	if got := calls("sbatch"); got != 1 {
		t.Errorf("the job was submitted %d times, want once", got)
	}
	if want := "scancel --clusters=far 7"; !strings.Contains(notes, want) {
		t.Errorf("the notes are %q, want them to have %q", notes, want)
	}
}

func TestTheResultOfAForgottenTaskMayComeLate(t *testing.T) {
	mockSlurm(t, "echo 7", forgotten)
	b, outcomes := newBatch(t, 1, 0)
	late := time.AfterFunc(time.Second, func() { b.Store.Put(b.Tasks[0].Name(), "", archive.Encoder(&Outcome{Ran: 5})) })
	defer late.Stop()
	run(t, b, Waiting)
	if got := outcomes[0]; got.Ran != 5 || got.Error != "" {
		t.Errorf("the outcome is %+v, want the one that came late", got)
	}
}

func TestANodeWithAnOlderCLibraryIsExplained(t *testing.T) {
	// The job's folder is sbatch's last argument.
	mockSlurm(t, `for dir; do :; done; echo 7
echo 'program: /lib64/libc.so.6: version `+"`"+`GLIBC_2.34'"' not found (required by program)" > "$dir/7_0.log"`, "echo '7|0|FAILED|None'")
	b, outcomes := newBatch(t, 1, 0)
	run(t, b, Waiting)
	if got, want := outcomes[0].Error, "CGO_ENABLED=0"; !strings.Contains(got, want) {
		t.Errorf("the error is %q, want it to advise %s", got, want)
	}
}

// requests returns how many of one kind the controller has had.
func requests(t *testing.T, kind string) int {
	match := regexp.MustCompile(kind + `\s+\(\s*\d+\) count:(\d+)`).FindStringSubmatch(fixture.Output(t, "sdiag"))
	if match == nil {
		return 0
	}
	count, err := strconv.Atoi(match[1])
	fixture.Check(t, err)
	return count
}

// plantLitter leaves a half-written file that any look at the store's entries would remove.
func plantLitter(t *testing.T, fits *store.Store) (path string) {
	path = filepath.Join(fits.Dir(), archive.TempPrefix+"litter")
	fixture.Check(t, os.MkdirAll(fits.Dir(), 0o777))
	fixture.Check(t, os.WriteFile(path, nil, 0o600))
	fixture.Check(t, os.Chtimes(path, time.Time{}, time.Now().Add(-24*time.Hour)))
	return path
}

func TestSlurmIsAskedSeldomAndTasksLeaveTheStoreUnlisted(t *testing.T) {
	fixture.UseSlurm(t)
	const tasks, nap = 6, 2 * time.Second
	b, outcomes := newBatch(t, tasks, nap)
	litter, report := plantLitter(t, b.Store), b.Report
	b.Report = func(task int, o Outcome, ended bool) {
		if _, err := os.Stat(litter); err != nil {
			t.Errorf("the store was listed before task %d was collected", task)
		}
		report(task, o, ended)
	}
	tables, singles, began := requests(t, "REQUEST_JOB_INFO"), requests(t, "REQUEST_JOB_INFO_SINGLE"), time.Now()
	run(t, b, Waiting)
	took := time.Since(began)
	tables, singles = requests(t, "REQUEST_JOB_INFO")-tables, requests(t, "REQUEST_JOB_INFO_SINGLE")-singles

	for i, o := range outcomes {
		if o.Ran != i+1 {
			t.Errorf("task %d has the outcome %+v, want its seed", i, o)
		}
	}
	// However long the job took, the polls are one at its start and then ever further apart.
	most := 1
	for wait, at := fastestPoll, fastestPoll; at <= took; at += wait {
		most++
		wait = min(2*wait, slowestPoll)
	}
	summary := fmt.Sprintf("%d requests for the table of jobs and %d for the one job, in %.0f s", tables, singles, took.Seconds())
	t.Log(summary)
	if tables != 0 || singles < 1 || singles > most {
		t.Errorf("%s; want none, and 1 to %d", summary, most)
	}
	if _, err := os.Stat(litter); err == nil {
		t.Error("the store was not trimmed after the job")
	}
}
