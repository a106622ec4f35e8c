package main

import (
	"strings"
	"testing"
)

const quickSweep = "sweep ppseq input.csv --out out --samples 20 --chains 1 --set sequence_duration=1 --set num_anneals=0 --set num_starts=1 --set num_reseeds=0 " +
	"--set mean_event_amplitude=60 --set seq_event_rate=0.5 --set neuron_width_prior=0.001 --set neuron_offset_pseudo_obs=0.01 "

func TestSweepWritesARowForEachFit(t *testing.T) {
	workspace(t)
	line := quickSweep + "--vary num_sequence_types=1,2,0 --repeats 2"
	succeed(t, line+" --threads 1 --no-cache")
	table := read(t, "out", "sweep.csv")
	rows := strings.Split(strings.TrimSpace(table), "\n")
	if len(rows) != 7 || !strings.HasPrefix(rows[0], "num_sequence_types,heldout_log_likelihood,") || !strings.HasPrefix(rows[6], "0,NA,") || strings.Count(table, "NA") != 2 {
		t.Errorf("sweep.csv is\n%s", table)
	}
	for _, sampled := range []bool{true, false} {
		succeed(t, line)
		if summary := read(t, "out", "summary.json"); read(t, "out", "sweep.csv") != table || strings.Contains(summary, `"sweeps_run": 0,`) == sampled {
			t.Errorf("the table changed, or the summary is %s", summary)
		}
	}
	succeed(t, quickSweep+"--vary var_event_amplitude=loguniform:100:1000 --draws 3 --halving 1 --hold-out 0.2")
	if table := read(t, "out", "sweep.csv"); strings.Count(table, "\n") != 4 || strings.Count(table, ",0.5,") != 1 || !strings.Contains(read(t, "out", "report.html"), "20% of each") {
		t.Errorf("a random sweep gave\n%s", table)
	}
}

func TestSweepErrorsAreOneLine(t *testing.T) {
	workspace(t)
	t.Setenv("PATH", t.TempDir())
	for flags, want := range map[string]string{
		"":                                    "say what to vary",
		"--vary max_warp":                     "KEY=V1,V2",
		"--vary max_warp=":                    "at least one value",
		"--vary max_warp=uniform:1":           "uniform:LOW:HIGH",
		"--vary max_wrap=1,2":                 "did you mean max_warp",
		"--vary max_warp=a,b":                 "every fit",
		"--vary max_warp=1 --draws 0":         "number of draws",
		"--vary max_warp=1 --partition short": "add --slurm",
		"--vary max_warp=1 --slurm":           "there is no Slurm here",
	} {
		if _, stderr, status := invoke(t, quickSweep+flags); status != failed || !strings.Contains(stderr, want) || strings.Count(stderr, "\n") != 1 {
			t.Errorf("%s: status %d, %q", flags, status, stderr)
		}
	}
}
