package readers

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// alike lists what each of so many trials or neurons has, counting from 1.
func alike(count int, format, separator string) string {
	var items []string
	for number := range count {
		items = append(items, strings.ReplaceAll(format, "#", fmt.Sprint(number+1)))
	}
	return strings.Join(items, separator)
}

func TestNestsThatMayBeTrials(t *testing.T) {
	repeated := func(count int, n *tree.Node) *tree.Node { return cells(slices.Repeat([]*tree.Node{n}, count)...) }
	brief, inMilliseconds := cells(repeated(6, a), repeated(6, b)), cells(repeated(6, vec(100, 400)), repeated(6, vec(200)))
	sixTrials := alike(6, "#[0,0.41) 1@0.1 2@0.2 1@0.4", "; ")
	checkAll(t, map[string]layoutCase{
		"many brief trains":       {root: brief, advice: "--axes neurons,trials", want: sixTrials},
		"brief in the given unit": {root: inMilliseconds, flags: "--time-unit ms", advice: "--axes neurons,trials", want: sixTrials},
		"brief, yet all neurons": {root: repeated(6, cells(a, vec(0.7, 0.8))), advice: "--axes neurons,neurons",
			want: alike(6, "#_1@0.1", " ") + " " + alike(6, "#_1@0.4", " ") + " " + alike(6, "#_2@0.7",
				" ") + " " + alike(6, "#_2@0.8", " ")},
		"one neuron's": {root: repeated(12, a), warning: "--axes trials", want: alike(12, "#[0,0.41) 1@0.1 1@0.4", "; ")},
		"a list of neurons beside": {root: rec("times units",
			cells(vec(0.1, 0.2, 0.4), vec(0.15, 0.3, 0.35)), cells(vec(1, 2, 1), vec(2, 1, 2))),
			want: twoTrials},
	})
}

func TestCountsInTrialsOfATable(t *testing.T) {
	const want = "4[0,2) x@0 y@1; 5[0,1) y@0"
	checkAll(t, map[string]layoutCase{
		"a row for each bin":    {text: "x,y,trial,bin\n1,0,4,0\n0,1,4,1\n0,1,5,0\n", flags: "--bin 1 --axes bins,neurons", want: want},
		"with its trials named": {text: "trial,x,y\n4,1,0\n4,0,1\n5,0,1\n", flags: "--bin 1 --axes trials,bins,neurons", want: want},
		"a row for each neuron": {text: "trial,unit,b0,b1\n4,7,1,0\n4,9,0,1\n5,7,0,0\n5,9,1,0\n", flags: "--bin 1 --axes neurons,bins",
			want: "4[0,2) 7@0 9@1; 5[0,2) 9@0"},
		"neurons in another order": {text: "trial,unit,b0,b1\n4,7,1,0\n4,9,0,1\n5,9,0,0\n5,7,1,0\n", flags: "--bin 1 --axes neurons,bins",
			advice: "in one order"},
		"an array for each": {root: rec("arr_0 arr_1", mat(row(1, 0, 0), row(0, 0, 1)), mat(row(0, 0, 0), row(0, 1, 0))), flags: "--bin 1",
			advice: "--axes trials,neurons,bins", want: "arr_0[0,3) 0@0 1@2; arr_1[0,3) 1@1"},
	})
}

func TestLessUsualLayouts(t *testing.T) {
	const long = "0.1 0.2 0.5 0.6 0.9\n"
	frames := make([]float64, 60)
	for i := range frames {
		frames[i] = 0.033*float64(i) + 0.001*float64(i%3)
	}
	named := func(name string, times *tree.Node) *tree.Node {
		return cells(rec("name timestamps", word(name), times))
	}
	checkAll(t, map[string]layoutCase{
		"a silent line": {text: "0.3\n0.4 0.7 0.8\n\n" + long,
			want: "4@0.1 4@0.2 1@0.3 2@0.4 4@0.5 4@0.6 2@0.7 2@0.8 4@0.9", note: "1 blank line"},
		"double spacing": {text: "0.3\n\n" + long, want: "2@0.1 2@0.2 1@0.3 2@0.5 2@0.6 2@0.9"},
		"labels with colons": {text: "u: 0.1, 0.2, 0.5, 0.6, 0.9\nv: 0.3, 0.4, 0.7\n",
			want: "u@0.1 u@0.2 v@0.3 v@0.4 u@0.5 u@0.6 v@0.7 u@0.9"},
		"pandas' durations": {text: "unit,time\n1,0 days 00:00:02.500000\n1,-1 days +23:59:59.500000\n", want: "1@-0.5 1@2.5"},
		"pandas' lists":     {text: "unit,time\n1,\"[0.1, 0.2]\"\n", advice: "explode"},
		"JSON":              {text: `{"a": [0.1, 0.2], "b": [0.3]}`, advice: "it is JSON"},
		"a camera's clock":  {root: rec("t place", vec(frames...), mat(row(0.5, -1, 2), row(3, 0.2, 1))), advice: "neither spike times"},
		"events beside":     {root: rec("neurons events", named("u", a), named("cue", d)), want: "1@0.1 1@0.4"},
		"Klusta": {root: rec("time_samples clusters", vec(10, 20), rec("main original", vec(4, 6), vec(2, 2))),
			advice: "--sample-rate", adding: "--sample-rate 100", want: "4@0.1 6@0.2"},
	})
}

func TestFollowingEachAdviceGivesTheRecording(t *testing.T) {
	const pair = "1@0.1 2@0.2 1@0.4"
	integers := vec(10, 20)
	integers.Integer = true
	even := "1@1 1@2 1@3 1@4 1@5 1@6 1@7 1@8"
	inUnit := func(unit string, times *tree.Node) *tree.Node {
		times.Unit = unit
		return rec("node_ids timestamps", vec(0), times)
	}
	checkAll(t, map[string]layoutCase{
		"integers":            {root: integers, advice: "--sample-rate", adding: "--sample-rate 100", want: "1@0.1 1@0.2"},
		"samples":             {text: "unit,sample\n1,10\n", advice: "--sample-rate", adding: "--sample-rate 100", want: "1@0.1"},
		"milliseconds":        {text: "unit,time\n1,100\n1,400\n", warning: "--time-unit ms", want: "1@0.1 1@0.4"},
		"one neuron's counts": {root: vec(0, 1, 0, 0, 1, 0), advice: "--axes bins", adding: "--bin 1", want: "0@1 0@4"},
		"even pairs": {root: mat(row(1, 1), row(1, 2), row(1, 3), row(1, 4), row(1, 5), row(1, 6), row(1, 7), row(1, 8)),
			advice: "--time-column 2", want: even},
		"even times of neurons in turn": {text: "0,1\n1,2\n0,3\n1,4\n0,5\n1,6\n0,7\n1,8\n", note: "evenly spaced",
			want: "0@1 1@2 0@3 1@4 0@5 1@6 0@7 1@8"},
		"the same in an array": {root: mat(row(0, 1), row(1, 2), row(0, 3), row(1, 4), row(0, 5), row(1, 6), row(0, 7), row(1, 8)),
			note: "evenly spaced", want: "0@1 1@2 0@3 1@4 0@5 1@6 0@7 1@8"},
		"an even list": {root: cells(vec(1, 2, 3, 4, 5, 6, 7, 8)), advice: "--axes neurons,spikes", want: even},
		"three columns": {root: mat(row(1, 1, 0.1), row(1, 2, 0.2), row(1, 1, 0.4), row(2, 2, 0.15), row(2, 1, 0.3), row(2, 2, 0.35)),
			advice: "--neuron-column 1,2 --time-column 3", want: "1_1@0.1 2_2@0.15 1_2@0.2 2_1@0.3 2_2@0.35 1_1@0.4"},
		"two trains": {text: "0.1,0.2\n0.4,0.3\n0.5,0.6\n", advice: "--axes spikes,neurons",
			want: "0@0.1 1@0.2 1@0.3 0@0.4 0@0.5 1@0.6"},
		"axes for lines": {text: "0.1 0.4\n0.2\n", flags: "--axes neurons,trials", advice: "--axes neurons", want: pair},
		"a lost column": {text: "u,when\n1,0.1\n2,0.2\n1,0.4\n", flags: "--time-column t",
			advice: `"when"`, adding: "--time-column when", want: pair},
		"a lost variable": {root: rec("x", cells(a, b)), flags: "--var y", advice: `["x"]`, adding: "--var x", want: pair},
		"one neuron's after all": {root: rec("x y", vec(0.1, 0.2, 0.4, 0.5, 0.8, 0.9), vec(1, 1, 2, 1, 2, 2)),
			advice: "--var x --axes spikes", want: "1@0.1 1@0.2 1@0.4 1@0.5 1@0.8 1@0.9"},
		"columns of counts": {text: "x,y,z\n0,0,0\n0,1,0\n0,0,0\n0,0,0\n", advice: "--axes bins,neurons", adding: "--bin 1", want: "y@1"},
		"counts with too few axes": {root: cubeOf([]int{1, 2, 3}, 1, 0, 0, 0, 0, 1), flags: "--bin 1 --axes neurons,bins",
			advice: "--axes trials,neurons,bins", want: "0[0,3) 0@0 1@2"},
		"unnamed amplitudes": {root: rec("F x", mat(row(0, 0.5, 0.1), row(2.5, 0, 0)), word("x")), advice: "--threshold and --bin",
			adding: "--var F --threshold 0 --bin 1", want: "1@0 0@1 0@2"},
		"populations in two units": {root: rec("spikes", rec("a b", inUnit("ms", vec(100)), inUnit("s", vec(0.2)))),
			advice: "--var spikes/b", want: "0@0.2"},
		"sessions": {text: "session,unit,time\n1,1,0.1\n1,2,0.2\n1,1,0.4\n2,2,0.15\n2,1,0.3\n2,2,0.35\n",
			warning: "--trial-column session", want: twoTrials},
		"a start after the spikes": {text: "trial,unit,time\n1,1,0.5\n1,1,0.6\n2,1,0.2\n", flags: "--start 1",
			advice: "--start and --stop", adding: "--start 0 --stop 1", want: "1[0,1) 1@0.5 1@0.6; 2[0,1) 1@0.2"},
	})
}

func TestFollowingAdviceOnFiles(t *testing.T) {
	for _, c := range []struct{ file, advice, adding, want string }{
		{"sortings.nwb", "--var processing/first/units", "", fiveSpikes},
		{"calcium.nwb", "--axes bins,neurons", "--var processing.ophys.events.data --threshold 0 --bin 0.25", fiveCounted},
		{"book-several.xlsx", `"Spikes"]; choose one`, "--var Spikes", fiveSpikes},
	} {
		path := filepath.Join("testdata", c.file)
		if _, err := File(path, Options{}); !strings.Contains(fmt.Sprint(err), c.advice) {
			t.Errorf("%s: got the error %v, want the advice %q", c.file, err, c.advice)
		}
		r, err := File(path, withFlags(withFlags(Options{}, c.advice), c.adding))
		if got := listing(r); err != nil || got != c.want {
			t.Errorf("%s: following the advice gave %s and %v, want %s", c.file, got, err, c.want)
		}
	}
}

func TestFollowingAdviceOnFolders(t *testing.T) {
	seconds, clusters := array("<f8", "2,", 0.25, 0.5), array[int32]("<i4", "2,", 7, 3)
	samples := array[int64]("<i8", "2,", 25, 50)
	for _, c := range []struct {
		files                      files
		name, advice, adding, want string
	}{
		{files{phyTimes: seconds, "spike_clusters.npy": clusters, "params.py": "sample_rate = 100.\n"},
			"", "--time-unit s", "", "7@0.25 3@0.5"},
		{files{phyTimes: samples, "spike_clusters.npy": clusters}, "", "--sample-rate", "--sample-rate 100", "7@0.25 3@0.5"},
		{files{"times.npy": seconds, "ids.npy": array[int32]("<i4", "1,", 7)}, "times.npy", "--axes spikes", "", "1@0.25 1@0.5"},
		{files{"unit2.txt": "0.25\n0.75\n", "unit10.txt": "0.5\n"}, "", "", "", "unit2@0.25 unit10@0.5 unit2@0.75"},
	} {
		path := filepath.Join(written(t, c.files, nil), c.name)
		if r, err := File(path, Options{}); c.advice != "" && !strings.Contains(fmt.Sprint(err), c.advice) {
			t.Errorf("got %s and the error %v, want the advice %q", listing(r), err, c.advice)
		}
		r, err := File(path, withFlags(withFlags(Options{}, c.advice), c.adding))
		fixture.Check(t, err)
		if got := listing(r); got != c.want {
			t.Errorf("after %q got %s, want %s", c.advice, got, c.want)
		}
	}
}
