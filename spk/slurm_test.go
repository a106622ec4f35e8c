package spk_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

// awkwardStore has a name that a shell, or sbatch's file patterns, would make something of.
func awkwardStore(t *testing.T) {
	t.Setenv("SPK_CACHE", filepath.Join(t.TempDir(), "a b'\";$(touch x)`y` %j #,é\n-"))
}

func inStore(parts ...string) string {
	return filepath.Join(append([]string{os.Getenv("SPK_CACHE")}, parts...)...)
}

func jobOf(t *testing.T, found findings) string {
	t.Helper()
	match := regexp.MustCompile(`scancel (\d+)`).FindStringSubmatch(strings.Join(found.Notes(), " "))
	if match == nil {
		t.Fatalf("no job is queued: %s", found)
	}
	return match[1]
}

func TestSlurmGivesTheSameTableWithinTheArrayLimit(t *testing.T) {
	fixture.UseSlurm(t)
	sweep := quick().Warps(3, 0.5, 2).Sweep(spk.Values(typesKey, 1, 2), spk.Values("min_warp", 0.5, 3, "$(touch x)")).Samples(30)
	emptyStore(t)
	here := sweep.Run()
	awkwardStore(t)
	sweep = sweep.Slurm(spk.Slurm{Partition: "main", Account: "lab; x", Time: "1:02:00", Memory: "321M", CPUs: 2, Options: []string{"--hold"}})
	job := jobOf(t, sweep.Submit())
	if again := jobOf(t, sweep.Submit()); again != job {
		t.Errorf("job %s was submitted while %s was queued", again, job)
	}
	// Four fits are allowed, and the cluster's arrays have at most three tasks.
	want := "0|main|lab; x|1:02:00|321M|2\n1|main|lab; x|1:02:00|321M|2\n2|main|lab; x|1:02:00|321M|2"
	if got := fixture.Output(t, "squeue", "--noheader", "--array", "--sort=i", "--jobs="+job, "--format=%K|%P|%a|%l|%m|%C"); got != want {
		t.Errorf("the queue has\n%s", got)
	}
	fixture.Output(t, "scontrol", "release", job)
	there := sweep.Run()
	if there.Partial() {
		t.Fatal(there)
	}
	if everyDigit(t, there) != everyDigit(t, here) {
		t.Errorf("on Slurm:\n%shere:\n%s", everyDigit(t, there), everyDigit(t, here))
	}
	t.Setenv("PATH", t.TempDir())
	if again := sweep.Run(); again.SweepsRun() != 0 || everyDigit(t, again) != everyDigit(t, here) {
		t.Errorf("a finished sweep, without Slurm's commands: %s", again)
	}
	if left, _ := os.ReadDir(inStore("jobs")); len(left) > 0 {
		t.Errorf("a finished job left %v", left)
	}
}

func TestSlurmTasksThatEndEarlyAreReportedAndResume(t *testing.T) {
	fixture.UseSlurm(t)
	sweep := quick().Chains(1).Sweep(spk.Values(typesKey, 1, 2)).Repeats(2).Samples(600)
	emptyStore(t)
	whole := sweep.Run()
	sweep = sweep.Slurm(spk.Slurm{Tasks: 1})
	endings := map[string]func(job string) []string{
		"was cancelled": func(job string) []string { return []string{"scancel", job + "_0"} },
		"failed":        func(job string) []string { return []string{"scancel", "--batch", "--signal=TERM", job + "_0"} },
		"was pre-empted": func(string) []string {
			return []string{"sbatch", "--partition=urgent", "--cpus-per-task=2", "--output=/dev/null", "--wrap=true"}
		},
	}
	for ending, command := range endings {
		t.Run(ending, func(t *testing.T) {
			awkwardStore(t)
			job, ended := jobOf(t, sweep.Submit()), make(chan findings, 1)
			go func() { ended <- sweep.Run() }()
			awaitFile(t, inStore("fits", "*.score"))
			fixture.Output(t, command(job)[0], command(job)[1:]...)
			part := <-ended
			if want := job + "_0 " + ending; !part.Partial() || !strings.Contains(everyDigit(t, part), want) || !strings.Contains(strings.Join(part.Notes(), " "), want) {
				t.Fatalf("want %q in %s", want, part)
			}
			logs, _ := filepath.Glob(inStore("jobs", "*", job+"_0.log"))
			log, err := os.ReadFile(strings.Join(logs, ""))
			fixture.Check(t, err)
			stopped := regexp.MustCompile(`stopped after (\d+) sweeps`).FindSubmatch(log)
			if stopped == nil {
				t.Fatalf("the task did not stop in order: %s", log)
			}
			kept, _ := strconv.Atoi(string(stopped[1]))
			rest := sweep.Run()
			if everyDigit(t, rest) != everyDigit(t, whole) || part.SweepsRun()+kept+rest.SweepsRun() != whole.SweepsRun() {
				t.Errorf("%d, %d and %d sweeps, for %d unbroken: %s", part.SweepsRun(), kept, rest.SweepsRun(), whole.SweepsRun(), rest)
			}
		})
	}
}

// Slurm looks at time limits twice a minute, and holds a requeued task for two, so those parts need -full.
func TestSlurmTellsOfEarlierJobsAndRestarts(t *testing.T) {
	fixture.UseSlurm(t)
	emptyStore(t)
	endless := quick().Chains(1).Sweep(spk.Values(typesKey, 1)).Samples(10_000_000).Slurm(spk.Slurm{Time: "1"})
	cancel := func(job string) {
		fixture.Output(t, "scancel", job)
		for strings.Contains(strings.Join(endless.Collect().Notes(), " "), "goes on") {
			time.Sleep(100 * time.Millisecond)
		}
	}
	job := jobOf(t, endless.Submit())
	if *full {
		if found := endless.Run(); !strings.Contains(everyDigit(t, found), job+"_0 ran out of time") {
			t.Errorf("after its time limit: %s", found)
		}
	} else {
		cancel(job)
	}
	again := endless.Submit()
	cancel(jobOf(t, again))
	if !strings.Contains(strings.Join(again.Notes(), " "), "Resumed: Slurm task "+job+"_0") {
		t.Errorf("the notes do not tell of the first job: %q", again.Notes())
	}
	if !*full {
		return
	}
	sweep := quick().Chains(1).Sweep(spk.Values(typesKey, 1, 2)).Repeats(2).Samples(2000)
	want := everyDigit(t, sweep.Run())
	emptyStore(t)
	sweep = sweep.Slurm(spk.Slurm{Tasks: 1})
	job = jobOf(t, sweep.Submit())
	awaitFile(t, inStore("fits", "*.score"))
	fixture.Output(t, "scontrol", "requeue", job+"_0")
	if found := sweep.Run(); everyDigit(t, found) != want || !strings.Contains(strings.Join(found.Notes(), " "), "requeued 1 task") {
		t.Errorf("after a requeue: %s", found)
	}
}

func TestSlurmRunsEveryModel(t *testing.T) {
	fixture.UseSlurm(t)
	for name, sweep := range modelSweeps(t) {
		emptyStore(t)
		here := sweep.run(nil)
		emptyStore(t)
		if there := sweep.run(&spk.Slurm{}); everyDigit(t, there) != everyDigit(t, here) || there.SweepsRun() != here.SweepsRun() {
			t.Errorf("%s on Slurm, after %d sweeps for %d:\n%shere:\n%s", name, there.SweepsRun(), here.SweepsRun(), everyDigit(t, there), everyDigit(t, here))
		}
	}
}

func TestSlurmRunsChains(t *testing.T) {
	fixture.UseSlurm(t)
	awkwardStore(t)
	b := quick().HoldOut(0.1, 1).Chains(4).Seed(3)
	if finished, err := b.Slurm(spk.Slurm{}).Submit(30); err != nil || finished {
		t.Errorf("Submit gives %v, %v", finished, err)
	}
	if fit := b.Slurm(spk.Slurm{}).Sample(30); !sameResults(t, fit, b.NoCache().Sample(30)) || fit.SweepsRun() != 0 {
		t.Errorf("the chains differ, or %d sweeps ran here", fit.SweepsRun())
	}
	_, err := b.Submit(30)
	wantError(t, err, "only chains on Slurm")
	wantError(t, b.Slurm(spk.Slurm{Partition: "none"}).Sample(31).Err(), "invalid partition")

	points := threeClusters()
	documents := oneEvent()
	sameOnSlurm(t, responses().DPnSSM())
	sameOnSlurm(t, onePopulation(t))
	sameOnSlurm(t, points.NeymanScott())
	sameOnSlurm(t, points.NeymanScott().Set("time_axis", "y"))
	sameOnSlurm(t, documents.NeymanScott())
}

func sameOnSlurm[B interface {
	Chains(int) B
	NoCache() B
	Sample(int) F
	Slurm(spk.Slurm) B
}, F interface {
	Err() error
	String() string
	SweepsRun() int
}](t *testing.T, b B) {
	t.Helper()
	if fit := b.Chains(2).Slurm(spk.Slurm{}).Sample(20); fit.Err() != nil || fit.String() != b.Chains(2).NoCache().Sample(20).String() || fit.SweepsRun() != 0 {
		t.Errorf("after %d sweeps here: %s", fit.SweepsRun(), fit.String())
	}
}
