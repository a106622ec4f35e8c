package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// released runs the released command, which .ci/release builds, and returns what it prints.
func released(t *testing.T, line string) string {
	t.Helper()
	program := os.Getenv("SPK_TEST_RELEASED")
	if program == "" {
		t.Skip("SPK_TEST_RELEASED does not name the released command")
	}
	output, err := exec.CommandContext(t.Context(), program, strings.Fields(line)...).CombinedOutput()
	if err != nil {
		t.Fatalf("the released spk %s: %v\n%s", line, err, output)
	}
	return string(output)
}

// current is succeed for a command that may print notes.
func current(t *testing.T, line string) string {
	t.Helper()
	stdout, stderr, status := invoke(t, line)
	if status != 0 {
		t.Fatalf("spk %s: status %d, %s", line, status, stderr)
	}
	return stdout
}

func TestEveryReleasedFlagRemains(t *testing.T) {
	flagAndValue := regexp.MustCompile(`(?m)^  --\S+( [A-Z])?`)
	for _, command := range []string{"demo", "lab", "info", "convert", "fit", "sweep"} {
		was := flagAndValue.FindAllStringSubmatch(released(t, command+" --help"), -1)
		now := flagAndValue.FindAllStringSubmatch(current(t, command+" --help"), -1)
		if len(was) == 0 {
			t.Errorf("the released spk %s lists no flags", command)
		}
		for _, old := range was {
			same := func(flag []string) bool {
				return strings.Fields(flag[0])[0] == strings.Fields(old[0])[0] && (flag[1] == "") == (old[1] == "")
			}
			if !slices.ContainsFunc(now, same) {
				t.Errorf("spk %s has lost the flag %s", command, strings.Fields(old[0])[0])
			}
		}
	}
}

// writeTinyInputs writes spikes in trials, points and documents.
func writeTinyInputs(t *testing.T) {
	points, texts, trials := "x,y\n", "time,author,text\n", make([]int32, 6*5*8)
	for i := range 150 {
		points += fmt.Sprintf("%d,%d\n", i%5*100+i*7%61, i%3*50+i*i%47)
	}
	for i := range 30 {
		texts += fmt.Sprintf("%d,author%d,topic%c word%c word%c\n", i, i%4, 'a'+i/10, 'a'+i%5, 'a'+i*3%7)
	}
	for i := range trials {
		trials[i] = int32(i*i%7%3 + i%8/4*(i/8%2))
	}
	fixture.Check(t, os.WriteFile("points.csv", []byte(points), 0o600))
	fixture.Check(t, os.WriteFile("texts.csv", []byte(texts), 0o600))
	fixture.Check(t, os.WriteFile("trials.npy", fixture.NPY("<i4", "6, 5, 8", trials), 0o600))
}

func readColumns(t *testing.T, path string) map[string][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(read(t, path))).ReadAll()
	fixture.Check(t, err)
	columns := map[string][]string{}
	for i, name := range rows[0] {
		columns[name] = []string{}
		for _, row := range rows[1:] {
			columns[name] = append(columns[name], row[i])
		}
	}
	return columns
}

// compareOutputs wants every file, column and summary key of the released command, and if asked, the same values in the tables.
func compareOutputs(t *testing.T, was, now string, sameValues bool) {
	t.Helper()
	files, err := os.ReadDir(was)
	fixture.Check(t, err)
	for _, file := range files {
		read(t, now, file.Name())
		if filepath.Ext(file.Name()) != ".csv" {
			continue
		}
		columns := readColumns(t, filepath.Join(now, file.Name()))
		for name, want := range readColumns(t, filepath.Join(was, file.Name())) {
			if got, found := columns[name]; !found {
				t.Errorf("%s/%s has lost the column %s", now, file.Name(), name)
			} else if sameValues && !slices.Equal(got, want) {
				t.Errorf("%s/%s: the column %s is %.5q, want %.5q", now, file.Name(), name, got, want)
			}
		}
	}
	var old, fresh map[string]json.RawMessage
	fixture.Check(t, json.Unmarshal([]byte(read(t, was, "summary.json")), &old))
	fixture.Check(t, json.Unmarshal([]byte(read(t, now, "summary.json")), &fresh))
	for key := range old {
		if fresh[key] == nil {
			t.Errorf("%s/summary.json has lost the key %s", now, key)
		}
	}
	if ran := string(fresh["sweeps_run"]); sameValues && ran != "0" {
		t.Errorf("%s ran %s sweeps, want all from the released store", now, ran)
	}
}

func TestTheReleasedStoreLoadsAndItsColumnsRemain(t *testing.T) {
	const brief = " --chains 1 --samples 12"
	const noAnneal = " --set num_anneals=0"
	for _, c := range []struct {
		model, arguments, varied string
		changed                  bool // its defaults, since the release
	}{
		{"ppseq", "input.csv --set sequence_duration=1 --set num_starts=1 --set num_reseeds=0" + noAnneal + brief, "seq_type_conc_param=3", true},
		{"convnmf", "input.csv --set sequence_duration=1 --set num_starts=1", "smoothing=1", false},
		{"ccgpfa", "trials.npy --bin 0.1 --set latents=1", "iterations=5", true},
		{"dpnssm", "trials.npy --bin 0.1 --onset 0.4 --set warmup=5" + brief, "concentration=1", true},
		{"mixdpfa", "trials.npy --bin 0.1 --set warmup=5" + brief, "dimension_mean=1", true},
		{"spatial", "points.csv" + noAnneal + brief, "birth_death_moves=1", true},
		{"documents", "texts.csv" + noAnneal + brief, "birth_death_moves=1", true},
	} {
		t.Run(c.model, func(t *testing.T) {
			workspace(t)
			writeTinyInputs(t)
			for _, command := range []string{"fit", "sweep"} {
				line := fmt.Sprintf("%s %s %s", command, c.model, c.arguments)
				if command == "sweep" {
					line += " --vary " + c.varied
				}
				released(t, line+" --out was-"+command)
				current(t, line+" --set defaults=1 --out first-"+command)
				compareOutputs(t, "was-"+command, "first-"+command, true)

				current(t, line+" --out now-"+command)
				compareOutputs(t, "was-"+command, "now-"+command, false)
				if says := strings.Contains(read(t, "now-"+command, "summary.json"), "--set defaults=1"); c.changed && !says {
					t.Errorf("spk %s does not say how to load the released entry", line)
				}
			}
		})
	}
}
