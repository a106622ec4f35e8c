package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

// An answer is an entry of answers.json. What is nil is free.
type answer struct {
	Flags                                []string
	Neurons, Spikes, Start, Stop, Trials *float64
	IDs                                  []int
	Says                                 string
	Refuse                               bool
}

// inCases moves to a new folder in which "cases" is the small files that lie beside the real data.
func inCases(t *testing.T) map[string]answer {
	cases, data := fixture.DataFile(t, "../cases"), fixture.DataFile(t, ".")
	workspace(t)
	fixture.Check(t, os.Symlink(cases, "cases"))
	fixture.Check(t, os.Symlink(data, "data"))
	var answers map[string]answer
	fixture.Check(t, json.Unmarshal([]byte(read(t, "cases", "answers.json")), &answers))
	return answers
}

func (a answer) check(t *testing.T, input string) {
	t.Helper()
	stdout, stderr, status := invoke(t, "info --json "+input)
	if !strings.Contains(strings.ToLower(stdout+stderr), a.Says) && a.Says != "v7" || a.Refuse != (status != 0) {
		t.Fatalf("%s: got status %d and %s%s; want a word of %q", input, status, stdout, stderr, a.Says)
	}
	if a.Refuse {
		return
	}
	var got answer
	fixture.Check(t, json.Unmarshal([]byte(stdout), &got))
	for name, pair := range map[string][2]*float64{
		"neurons": {got.Neurons, a.Neurons}, "spikes": {got.Spikes, a.Spikes}, "trials": {got.Trials, a.Trials},
		"start": {got.Start, a.Start}, "stop": {got.Stop, a.Stop},
	} {
		if pair[1] != nil && math.Abs(*pair[0]-*pair[1]) > 0.001 {
			t.Errorf("%s: got %s %g, want %g", input, name, *pair[0], *pair[1])
		}
	}
	if a.IDs == nil {
		return
	}
	_, _, _ = invoke(t, "convert "+input+" out.csv")
	var ids []int
	for _, line := range strings.Fields(read(t, "out.csv"))[1:] {
		var id int
		_, err := fmt.Sscanf(line, "%d,", &id)
		fixture.Check(t, err)
		ids = append(ids, id)
	}
	slices.Sort(ids)
	if !slices.Equal(slices.Compact(slices.Clone(ids)), a.IDs) {
		t.Errorf("%s: got the neurons %v, want %v", input, slices.Compact(ids), a.IDs)
	}
}

// Every case that may be refused is read instead, so Octave's is not asked for the word of its refusal.
func TestEveryCaseGivesItsAnswer(t *testing.T) {
	for name, a := range inCases(t) {
		t.Run(name, func(t *testing.T) { a.check(t, "cases/"+name+" "+strings.Join(a.Flags, " ")) })
	}
}

func TestWorkbooksOfPoints(t *testing.T) {
	inCases(t)
	points := func(name string) [][]string {
		p := spk.LoadPoints(filepath.Join("cases", name))
		fixture.Check(t, p.Err())
		return p.Table().Records()
	}
	for name, want := range map[string][2]string{
		"dates1904.xlsx": {"2020-01-01", "2020-01-06"}, "seconds_as_dates.xlsx": {"18156.3", "18656.3"},
		"date_and_time.xlsx": {"2020-01-01", "2020-01-06"},
	} {
		rows := points(name)
		if len(rows) != 7 || !strings.Contains(fmt.Sprint(rows[1]), want[0]) || !strings.Contains(fmt.Sprint(rows[6]), want[1]) {
			t.Errorf("%s: got %v, want times from %s to %s", name, rows, want[0], want[1])
		}
	}
	if got, want := points("date_and_time.xlsx"), points("date_and_time.csv"); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWhatTheCasesSayInWords(t *testing.T) {
	inCases(t)
	if cues := spk.Load("cases/soft_column.nwb").Intervals("trials").Col("cue_time").Float(); !slices.Equal(cues, []float64{0, 30}) {
		t.Errorf("the linked column is %v, want [0 30]", cues)
	}
	if info := describe(t, "cases/pynapple_tsgroup.npz"); info.Start != 0 || info.Stop != 20 {
		t.Errorf("pynapple's time support gave %+v, want 0 to 20 s", info)
	}
	if info := describe(t, "cases/side_filter.nwb"); !strings.Contains(fmt.Sprint(info.Notes), "trials/reward") {
		t.Errorf("the column that cannot be read gave the notes %q", info.Notes)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	describe(t, "cases/sparse_raster.mat --bin 0.001")
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 90e6 { // half a byte for each of its bins
		t.Errorf("the sparse raster took %d MB", allocated/1e6)
	}
	for _, window := range []string{"--from -0.3 --to 0.8", "--from -0.4 --to 0.7"} {
		card := succeed(t, "fit ccgpfa cases/observed_in_trials.nwb --bin 0.1 --align move_time --set latents=1 --out fit "+window)
		var used spk.Info
		fixture.Check(t, json.Unmarshal([]byte(read(t, "fit", "summary.json")), &used))
		if used.Trials != 10 || used.Spikes != 165 || !strings.Contains(card, "10 of 0.1 s") {
			t.Errorf("%s: the fit used %+v, want the 165 spikes in 10 bins of 10 trials\n%s", window, used, card)
		}
	}
	songbird := "data/songbird/MackeviciusData.mat --var NEURAL --threshold 0 --bin 0.03333333333333333"
	answer{Neurons: new(75.0), Spikes: new(3336.0)}.check(t, songbird)
}
