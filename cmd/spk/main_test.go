package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// asCommand in the environment makes the test program act as spk itself.
const asCommand = "SPK_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	m.Run()
}

// workspace moves to an empty folder with an empty store and the file input.csv.
func workspace(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("SPK_CACHE", t.TempDir())
	text, spikes := bytes.NewBufferString("unit,time\n"), datasets.SequencesTruth().Spikes.Window(0, 24)
	for i, time := range spikes.Time {
		fmt.Fprintf(text, "=<u%d>,%v\n", spikes.Neuron[i], time)
	}
	fixture.Check(t, os.WriteFile("input.csv", text.Bytes(), 0o600))
}

func invoke(t *testing.T, line string) (stdout, stderr string, status int) {
	var out, errs strings.Builder
	status = run(t.Context(), strings.Fields(line), &out, &errs)
	return out.String(), errs.String(), status
}

func succeed(t *testing.T, line string) string {
	t.Helper()
	stdout, stderr, status := invoke(t, line)
	if status != 0 || stderr != "" {
		t.Fatalf("spk %s: status %d, %s", line, status, stderr)
	}
	return stdout
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	fixture.Check(t, err)
	return string(data)
}

type summary struct {
	Chains, Samples, Seed int
	Partial               bool
	SweepsRun             int `json:"sweeps_run"`
	Derived               []string
}

func readSummary(t *testing.T, dir string) (s summary) {
	t.Helper()
	fixture.Check(t, json.Unmarshal([]byte(read(t, dir, "summary.json")), &s))
	return s
}

const quickFit = "fit ppseq input.csv --set sequence_duration=1 --set num_anneals=1 --set num_starts=1 --set num_reseeds=1 --chains 2 "

func TestDemoWritesAReportWithEveryFigure(t *testing.T) {
	workspace(t)
	succeed(t, "demo")
	found, truth := strings.Count(read(t, "spk-demo", "events.csv"), "\n")-1, len(datasets.SequencesTruth().Truth.Events)
	if figures := strings.Count(read(t, "spk-demo", "report.html"), "<img "); figures != 7 || found < truth-2 || found > truth+2 {
		t.Errorf("%d figures, and %d events for a true %d", figures, found, truth)
	}
}

func TestFitWritesTheDocumentedFiles(t *testing.T) {
	workspace(t)
	succeed(t, quickFit+"--samples 20 --seed=3 --out a/b")
	for name, header := range map[string]string{
		"trace": "chain,draw,log_likelihood,events,", "events": "event,time,type,amplitude,warp,",
		"spikes": "neuron,time,event,probability,", "neurons": "neuron,type,weight,offset,width,",
	} {
		if text := read(t, "a/b", name+".csv"); !strings.HasPrefix(text, header) || strings.Contains(text, "\n=") {
			t.Errorf("%s.csv: %.200s", name, text)
		}
	}
	if s := readSummary(t, "a/b"); s.Chains != 2 || s.Samples != 20 || s.Seed != 3 || !slices.Contains(s.Derived, "seq_event_rate") || slices.Contains(s.Derived, "sequence_duration") {
		t.Errorf("the summary is %+v", s)
	}
	counts := func(path string) string {
		text, _, _ := strings.Cut(succeed(t, "info --json "+path), `,"notes"`)
		return text
	}
	if got := counts("input.csv"); got != counts("a/b/spikes.csv") || !strings.HasPrefix(got, `{"neurons":60,"spikes":`) || !strings.HasSuffix(got, `"trials":0`) {
		t.Errorf("info says %s of the input, and %s of the output", got, counts("a/b/spikes.csv"))
	}
	if _, stderr, _ := invoke(t, "fit ppseq a/b/spikes.csv --out a/b"); !strings.Contains(stderr, "overwrite the input") {
		t.Errorf("got %q", stderr)
	}

	if list := succeed(t, "cache list"); !strings.Contains(list, "4 files") || !strings.Contains(list, "PP-Seq of input.csv") {
		t.Errorf("cache list: %s", list)
	}
	succeed(t, "cache clear")
	succeed(t, quickFit+"--samples 5 --out c --no-cache")
	if list := succeed(t, "cache list"); !strings.Contains(list, "0 files") {
		t.Errorf("cache list: %s", list)
	}
}

func TestAnErrorIsOneLine(t *testing.T) {
	workspace(t)
	for line, want := range map[string]string{
		"fitt":                                          "did you mean fit",
		"fit ppseq input.csv":                           "--out DIR",
		"fit ppseq --out x":                             "MODEL FILE",
		"fit hmm input.csv --out x":                     `no model "hmm"`,
		"fit ppseq none.csv --out x":                    "none.csv: no such file",
		"fit ppseq input.csv --out x --set seed":        "KEY=VALUE",
		"fit ppseq input.csv --out x --set max_wrap=2":  "did you mean max_warp",
		"fit ppseq input.csv --out x --samples 0":       "samples_after_anneal",
		"fit ppseq input.csv --out x --chains 0":        "chains",
		"fit ppseq input.csv --out input.csv/x":         "output folder",
		"info input.csv --start soon":                   "must be a number",
		"info input.csv --time-unit ms --sample-rate 5": "give only one",
		"info input.csv --bogus":                        "bogus",
		"cache wipe":                                    "list",
		"lab --module .":                                "cannot find spikebook's source",
	} {
		stdout, stderr, status := invoke(t, line)
		if status == 0 || stdout != "" || strings.Count(stderr, "\n") != 1 || !strings.Contains(stderr, want) {
			t.Errorf("spk %s: status %d, output %q, error %q", line, status, stdout, stderr)
		}
	}
	if _, err := os.Stat("x"); err == nil {
		t.Error("a failed command made its output folder")
	}
	if help := succeed(t, "fit --help"); !strings.Contains(help, "--set KEY=VALUE") {
		t.Errorf("help: %s", help)
	}
}

func TestFitConvNMF(t *testing.T) {
	workspace(t)
	succeed(t, "fit convnmf input.csv --set sequence_duration=1.5 --set num_starts=1 --seed 2 --out a")
	if text := read(t, "a", "patterns.csv"); !strings.HasPrefix(text, "type,neuron,offset,weight\n") || readSummary(t, "a").Seed != 2 {
		t.Errorf("patterns.csv: %.200s", text)
	}
	if _, stderr, _ := invoke(t, "fit convnmf input.csv --chains 2 --out b"); !strings.Contains(stderr, "have no effect") {
		t.Errorf("got %q", stderr)
	}
}
