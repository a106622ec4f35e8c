package readers

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

var nan = math.NaN()

func vec(values ...float64) *tree.Node { return tree.FromFloats("", []int{len(values)}, values) }

func mat(rows ...[]float64) *tree.Node {
	return tree.FromFloats("", []int{len(rows), len(rows[0])}, slices.Concat(rows...))
}

func cubeOf(shape []int, values ...float64) *tree.Node { return tree.FromFloats("", shape, values) }

func row(values ...float64) []float64 { return values }

func word(text string) *tree.Node { return &tree.Node{Kind: tree.Text, Texts: []string{text}} }

// cells is a list of MATLAB's, which counts from 1.
func cells(items ...*tree.Node) *tree.Node {
	return &tree.Node{Kind: tree.List, Shape: []int{1, len(items)}, ColumnMajor: true, Items: items}
}

// rec is a record with the names, which have spaces between, and the values.
func rec(names string, values ...*tree.Node) *tree.Node {
	record := &tree.Node{Kind: tree.Record}
	for i, name := range strings.Fields(names) {
		field := *values[i]
		field.Name = name
		record.Items = append(record.Items, &field)
	}
	return record
}

var flagPattern = regexp.MustCompile(`--([a-z-]+) '?([^ ']*[^ ',;.])`)

// withFlags adds what some text says in the command's flags.
func withFlags(o Options, text string) Options {
	for _, flag := range flagPattern.FindAllStringSubmatch(text, -1) {
		number, _ := strconv.ParseFloat(flag[2], 64)
		if target := map[string]*string{
			"var": &o.Variable, "time-unit": &o.TimeUnit,
			"neuron-column": &o.NeuronColumn, "time-column": &o.TimeColumn, "trial-column": &o.TrialColumn,
		}[flag[1]]; target != nil {
			*target = flag[2]
		}
		if target := map[string]**float64{
			"bin": &o.BinWidth, "threshold": &o.Threshold, "start": &o.Start, "stop": &o.Stop, "sample-rate": &o.SampleRate,
		}[flag[1]]; target != nil {
			*target = &number
		}
		if flag[1] == "axes" {
			o.Axes = strings.Split(flag[2], ",")
		}
	}
	return o
}

// byTrial lists each trial's spikes from its own zero, with its length and its column side.
func byTrial(t *testing.T, r Recording) string {
	if !r.InTrials {
		return listing(r)
	}
	trials, err := r.WholeTrials()
	fixture.Check(t, err)
	var out []string
	for trial, w := range trials.Windows {
		text := fmt.Sprintf("%s[%.4g,%.4g)", trials.Table.IDs[trial], w.From, w.To)
		if sides, err := trials.Table.Column("side"); err == nil {
			text += sides.Text(trial)
		}
		for i, to := trials.Spikes(trial); i < to; i++ {
			text += fmt.Sprintf(" %s@%.4g", r.IDs[r.Spikes.Neuron[i]], r.Spikes.Time[i]-w.Zero)
		}
		out = append(out, text)
	}
	return strings.Join(out, "; ")
}

// A layoutCase is a tree, or else a text.
type layoutCase struct {
	root *tree.Node
	text string
	// flags are given at once. If advice is not empty the file must be refused with it, and is then read by following it.
	flags, advice string
	warning       string // likewise, but the file must be read with it in a note
	adding        string // the flags for which the advice leaves the values to the user
	want, note    string
}

func (c layoutCase) read(o Options) (Recording, error) {
	if c.root == nil {
		return readFrom(strings.NewReader(c.text), o)
	}
	return load("input", "input", o, func() (Recording, error) { return readVariables(c.root, tree.NewBudget(0), o) })
}

func (c layoutCase) check(t *testing.T) {
	options := withFlags(Options{}, c.flags)
	r, err := c.read(options)
	if c.advice != "" {
		if err == nil || !strings.Contains(err.Error(), c.advice) {
			t.Fatalf("got %q and the error %v, want the advice %q", listing(r), err, c.advice)
		}
		if c.want == "" {
			return
		}
		r, err = c.read(withFlags(withFlags(options, c.advice), c.adding))
	}
	if c.warning != "" {
		if !strings.Contains(fmt.Sprint(r.Notes), c.warning) {
			t.Fatalf("got the notes %q and the error %v, want the advice %q", r.Notes, err, c.warning)
		}
		r, err = c.read(withFlags(options, c.warning))
	}
	fixture.Check(t, err)
	checkSound(t, r)
	if got := byTrial(t, r); got != c.want || !strings.Contains(fmt.Sprint(r.Notes, r.Observed), c.note) {
		t.Errorf("got  %s\nwant %s\nwith the notes %q and %v, want %q", got, c.want, r.Notes, r.Observed, c.note)
	}
}

func checkAll(t *testing.T, cases map[string]layoutCase) {
	for name, c := range cases {
		t.Run(name, c.check)
	}
}

// Two neurons in two trials: a and b in the first, and c and d in the second.
var a, b, c, d = vec(0.1, 0.4), vec(0.2), vec(0.3), vec(0.15, 0.35)

const (
	twoTrials = "1[0,0.41) 1@0.1 2@0.2 1@0.4; 2[0,0.41) 2@0.15 1@0.3 2@0.35"
	twoSides  = "1[0,0.41)l 1@0.1 2@0.2 1@0.4; 2[0,0.41)r 2@0.15 1@0.3 2@0.35"
)

func timeLayouts() map[string]layoutCase {
	neurons, times, trials := vec(1, 2, 1, 2, 1, 2), vec(0.1, 0.2, 0.4, 0.15, 0.3, 0.35), vec(1, 1, 1, 2, 2, 2)
	const rows = "1,1,0.1\n1,2,0.2\n1,1,0.4\n2,2,0.15\n2,1,0.3\n2,2,0.35\n"
	return map[string]layoutCase{
		"neurons of trials": {root: rec("spikes", cells(cells(a, c), cells(b, d))), warning: "--axes neurons,trials", want: twoTrials},
		"trials of neurons": {root: rec("spikes", cells(cells(a, b), cells(c, d))), warning: "--axes trials,neurons", want: twoTrials},
		"tetrodes": {root: rec("spikes", cells(cells(a, b), cells(c, d))), note: "wrong if a level is trials",
			want: "1_1@0.1 2_2@0.15 1_2@0.2 2_1@0.3 2_2@0.35 1_1@0.4"},
		"sessions": {root: rec("s", cells(rec("spikes", cells(a, b)), rec("spikes", cells(c)))),
			advice: "--var 's{1}'", want: "1@0.1 2@0.2 1@0.4"},
		"too few axes": {root: cells(cells(a, b), cells(c, d)), flags: "--axes neurons",
			advice: "--axes trials,neurons,spikes", want: twoTrials},
		"a struct for each trial": {root: rec("trials",
			cells(rec("side spikes", word("l"), cells(a, b)), rec("side spikes", word("r"), cells(c, d)))),
			want: twoSides},
		"a struct for each unit": {root: rec("units", cells(rec("trials", cells(rec("spikes", a), rec("spikes", c))),
			rec("trials", cells(rec("spikes", b), rec("spikes", d))))), want: twoTrials},
		"a field for each neuron": {root: rec("trial",
			cells(rec("duration sp1 sp2", vec(0.5), a, b), rec("duration sp1 sp2", vec(0.35), c, d))),
			want: "1[0,0.5) sp1@0.1 sp2@0.2 sp1@0.4; 2[0,0.35) sp2@0.15 sp1@0.3 sp2@0.35"},
		"a table for each trial": {root: rec("spikes",
			cells(mat(row(1, 0.1), row(2, 0.2), row(1, 0.4)), mat(row(2, 0.15), row(1, 0.3), row(2, 0.35)))),
			want: twoTrials},
		"a missing trial": {root: cells(cells(a, c), cells(b)), flags: "--axes neurons,trials",
			want: "1[0,0.41) 1@0.1 2@0.2 1@0.4; 2[0,0.41) 1@0.3", note: "[[{0 0.82}] [{0 0.41}]]"},
		"a trial vector": {root: rec("neuron_ids times trials side", neurons, times, trials, cells(word("l"), word("r"))), want: twoSides},
		"padded trials": {root: cubeOf([]int{2, 2, 3}, 0.1, 0.4, nan, 0.2, nan, nan, 0.3, nan, nan, 0.15, 0.35, nan),
			flags: "--axes trials,neurons,spikes",
			want:  "0[0,0.41) 0@0.1 1@0.2 0@0.4; 1[0,0.41) 1@0.15 0@0.3 1@0.35"},
		"a trial column": {text: "trial,unit,time,side\n" + strings.NewReplacer("\n1,", ",l\n1,",
			"0.4\n", "0.4,l\n", "\n", ",r\n").Replace(rows), want: twoSides},
		"no header": {text: rows, advice: "--trial-column 1 --neuron-column 2 --time-column 3", want: twoTrials},
		"given ends": {text: "trial,unit,time\n" + rows, flags: "--start -1 --stop 0.3",
			want: "1[-1,0.3) 1@0.1 2@0.2; 2[-1,0.3) 2@0.15 1@0.3"},
		"one clock": {text: "trial,unit,time\n1,1,0.5\n1,2,0.7\n2,1,3.5\n", want: "1@0.5 2@0.7 1@3.5", note: "--trial-column trial"},
		"not one clock": {text: "trial,unit,time\n1,1,0.5\n2,1,0.7\n", flags: "--trial-column trial",
			want: "1[0,0.71) 1@0.5; 2[0,0.71) 1@0.7"},
		"one neuron": {text: "trial,time\n1,0.5\n1,0.6\n2,0.2\n", want: "1[0,0.61) 1@0.5 1@0.6; 2[0,0.61) 1@0.2"},
		"trials in a condition": {text: "stimulus,trial,unit,time\nA,1,1,0.5\nA,2,1,0.2\nB,1,1,0.3\n",
			want: "A_1[0,0.51) 1@0.5; A_2[0,0.51) 1@0.2; B_1[0,0.51) 1@0.3"},
		"FieldTrip": {root: rec("label time trial trialtime",
			cells(word("u")), cells(vec(-0.25, 0.5)), cells(vec(3, 1)), mat(row(-1, 1), row(0, 1), row(-0.5, 2))),
			want: "1[-1,1) u@0.5; 2[0,1); 3[-0.5,2) u@-0.25"},
	}
}

func TestTrialsOfTimesInAnyContainer(t *testing.T) { checkAll(t, timeLayouts()) }

func countLayouts() map[string]layoutCase {
	first, second := mat(row(1, 0, 0), row(0, 0, 2)), mat(row(0, 1), row(0, 0))
	const unequal = "0[0,3) 0@0 1@2 1@2; 1[0,2) 0@1"
	tall := make([]float64, 2*30)
	tall[2*7+1] = 1
	return map[string]layoutCase{
		"a struct array": {root: rec("dat", cells(rec("trialId side spikes",
			vec(7), word("l"), first), rec("trialId side spikes", vec(9), word("r"), second))),
			advice: "--bin 0.001", want: "7[0,0.003)l 0@0 1@0.002 1@0.002; 9[0,0.002)r 0@0.001"},
		"a field of any name": {root: rec("R",
			cells(rec("T q", vec(6), mat(row(1, 0, 0, 0, 0, 0), row(0, 0, 0, 0, 0, 0))), rec("T q", vec(2), second))),
			flags: "--bin 1", want: "0[0,6) 0@0; 1[0,2) 0@1"},
		"cells":             {root: rec("spikes", cells(first, second)), flags: "--bin 1", want: unequal},
		"cells, bins first": {root: rec("spikes", cells(first.Transposed(), second.Transposed())), flags: "--bin 1", want: unequal},
		"groups": {root: rec("trial_10 trial_2",
			second, first), flags: "--bin 1", want: "trial_2[0,3) 0@0 1@2 1@2; trial_10[0,2) 0@1"},
		"padding": {root: cubeOf([]int{2, 2, 3}, 1, 0, 0, 0, 0, 2, 0, 1, nan, 0, 0, nan), flags: "--bin 1", want: unequal},
		"a gap":   {root: mat(row(1, nan, 0), row(0, 0, 1)), flags: "--bin 1", want: "0@0 1@2", note: "[[{0 1} {2 3}] [{0 3}]]"},
		"a cell for each neuron": {root: cells(mat(row(1, 0), row(0, 0)), mat(row(0, 0), row(0, 1))),
			flags: "--bin 1 --axes neurons,trials,bins",
			want:  "0[0,2) 0@0; 1[0,2) 1@1"},
		"time first": {root: rec("counts", cubeOf([]int{30, 2}, tall...)), flags: "--bin 1 --axes bins,neurons", want: "1@7"},
		"too tall": {root: cubeOf([]int{40, 3}, append(tall, tall...)...), flags: "--bin 1",
			note: "--axes bins,neurons", want: "5@0 25@0"},
		"other neurons": {root: cells(first, mat(row(1, 1, 1, 1))), flags: "--bin 1", advice: "cannot be matched"},
		"amplitudes": {root: rec("neural",
			mat(row(0, 0.5, 0.1), row(2.5, 0, 0))), flags: "--bin 1", advice: "--threshold 0", want: "1@0 0@1 0@2"},
		"a higher level": {root: mat(row(0, 0.5, 0.1), row(2.5, 0, 0)), flags: "--bin 1 --threshold 0.1", want: "1@0 0@1"},
		"suite2p": {root: rec("spks iscell ops", mat(row(1, 1, 0), row(0, 0.5, 0)), mat(row(0, 0.1), row(1, 0.9)), rec("fs", vec(4))),
			flags: "--threshold 0", want: "1@0.25", note: "1 region that iscell"},
		"text with a time axis": {text: "time,x,y\n0,0,1\n1,0,0\n2,0,0\n3,1,0\n4,0,0\n5,0,0\n6,0,0\n7,0,0\n", flags: "--bin 1",
			advice: "--axes bins,neurons", want: "y@0 x@3"},
		"text with no header": {text: "0,1,0,0,0,0,0\n0,0,0,0,0,1,0\n", advice: "--bin 0.001", want: "0@0.001 1@0.005"},
	}
}

func TestCountsInAnyContainer(t *testing.T) { checkAll(t, countLayouts()) }

func exportLayouts() map[string]layoutCase {
	return map[string]layoutCase{
		"Brian":    {root: rec("t i", vec(0.1, 0.2), vec(4, 0)), want: "4@0.1 0@0.2"},
		"NEST":     {root: rec("senders times", vec(4, 1), vec(100, 200)), want: "4@0.1 1@0.2", note: "NEST"},
		"NEST 3":   {text: "# NEST version: 3.4\nsender\ttime_ms\n4\t100.0\n", want: "4@0.1"},
		"PyNN":     {text: "# first_index = 0\n# variable = spikes\n3.0\t7.0\n3.0\t8.0\n", want: "7@0.003 8@0.003", note: "PyNN"},
		"voltages": {text: "# first_index = 0\n# variable = v\n-65.0\t7.0\n", advice: "record 'spikes'"},
		"SONATA": {root: rec("spikes", rec("a b",
			rec("node_ids timestamps", vec(0), vec(100)), rec("node_ids timestamps", vec(0), vec(200)))),
			want: "a_0@0.1 b_0@0.2"},
		"Neo": {root: rec("block", rec("segments", cells(rec("spiketrains", cells(rec("times times_units", vec(100, 300), word("ms")),
			rec("times times_units", vec(200), word("ms"))))))), want: "1@0.1 2@0.2 1@0.3"},
		"SpikeInterface's segments": {root: rec("unit_ids sampling_frequency spike_indexes_seg0 "+
			"spike_labels_seg0 spike_indexes_seg1 spike_labels_seg1",
			vec(5, 6), vec(10), vec(9), vec(6), vec(19), vec(5)), want: "0[0,1) 6@0.9; 1[0,2) 5@1.9"},
		"an index": {root: rec("spike_times spike_times_index id",
			vec(0.1, 0.3, 0.2), vec(2, 3), vec(8, 9)), want: "8@0.1 9@0.2 8@0.3"},
		"NeuroExplorer": {root: rec("sig001a sig002a AllFile EVT01",
			a, b, vec(0, 9), c), want: "sig001a@0.1 sig002a@0.2 sig001a@0.4", note: "markers"},
		"Plexon by channel": {root: rec("ch1 ch2",
			mat(row(1, 1, 0.1), row(1, 2, 0.3)), mat(row(2, 1, 0.2))), want: "1_1@0.1 2_1@0.2 1_2@0.3"},
		"tetrodes": {text: "tetrode,cluster,time\n1,5,0.1\n2,5,0.2\n", want: "1_5@0.1 2_5@0.2"},
		"peak channels": {text: "cluster,channel,time\n1,5,0.1\n1,6,0.2\n2,30,0.3\n",
			want: "1@0.1 1@0.2 2@0.3", note: "--neuron-column channel,cluster"},
		"named channels": {text: "cluster,channel,time\n1,5,0.1\n1,6,0.2\n2,30,0.3\n",
			flags: "--neuron-column channel,cluster", want: "5_1@0.1 6_1@0.2 30_2@0.3"},
		"lines": {text: "0.3\n0.1 0.2 0.5 0.6 0.9\n", want: "2@0.1 2@0.2 1@0.3 2@0.5 2@0.6 2@0.9"},
		"numbered columns": {text: "Plate 3,,\n11.0,12.0,13.0\n0.1,0.2,0.3\n0.4,0.5,\n0.6,,\n",
			want: "11@0.1 12@0.2 13@0.3 11@0.4 12@0.5 11@0.6"},
		"lines with ids":  {text: "7,0.1,0.2,0.5,0.6\n3,0.3\n", want: "7@0.1 7@0.2 3@0.3 7@0.5 7@0.6"},
		"lines of trials": {text: "0.1 0.4\n0.2\n", flags: "--axes trials", want: "1[0,0.41) 1@0.1 1@0.4; 2[0,0.41) 1@0.2"},
		"padding of zeros": {root: mat(row(0.1, 0.2, 0.7, 0), row(0.3, 0, 0, 0), row(0.4, 0.5, 0, 0)),
			want: "0@0.1 0@0.2 1@0.3 2@0.4 2@0.5 0@0.7"},
		"clock times": {text: "unit,time\n1,00:01:02.5\n", want: "1@62.5"},
		"waveforms": {text: "MC_DataTool ASCII conversion\n\nt\tSpikes 1 " +
			"21\tUnit\n[ms]\t[uV]\n99.9\t1\t0\n100\t-9\t0\n100.1\t2\t0\n\n200\t-9\t1\n",
			want: "21@0.1 21_1@0.2", note: "largest sample"},
	}
}

func TestOtherProgramsLayouts(t *testing.T) { checkAll(t, exportLayouts()) }

func TestWhatIsNotSpikesIsNotTakenForThem(t *testing.T) {
	axis, ids := vec(1, 2, 3, 4, 5, 6, 7, 8, 9, 10), vec(1, 1, 2, 1, 2, 2)
	times := vec(0.1, 0.2, 0.4, 0.5, 0.8, 0.9)
	const paired, regular = "1@0.1 1@0.2 2@0.4 1@0.5 2@0.8 2@0.9", "1@1 1@2 1@3 1@4 1@5 1@6 1@7 1@8 1@9 1@10"
	slow := "unit,time\n"
	for i := range 30 {
		slow += fmt.Sprintf("1,%g\n", 20.5*float64(i)+float64(i%3))
	}
	checkAll(t, map[string]layoutCase{
		"a time axis":         {root: axis, advice: "--axes spikes", want: regular},
		"a time axis in text": {text: "t\n1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n", advice: "--time-column 1", want: regular},
		"a time axis and rates": {root: rec("t rates",
			axis, mat(row(0.5, -1, 2), row(3, 0.2, 1))), advice: "t (10 numbers); rates (2 x 3 numbers)"},
		"trial numbers": {root: rec("trial", vec(1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4)), advice: "neither spike times"},
		"a colour":      {root: rec("colour note", vec(0, 0, 1), word("x")), advice: "neither spike times"},
		"binned rows": {text: "unit,time,count\n1,0,0\n1,1,2\n1,2,0\n1,3,0\n1,4,1\n1,5,0\n1,6,0\n1,7,0\n",
			advice: "bins or samples of count"},
		"ids beside the times":  {root: rec("x y", times, ids), advice: "--neuron-column y --time-column x", want: paired},
		"the times by name":     {root: rec("spike_times spike_clusters", times, ids), flags: "--var spike_times", want: paired},
		"events beside a train": {root: rec("spike_times cue_times", a, d), want: "1@0.1 1@0.4"},
		"two variables":         {root: rec("x y", cells(a, b), cells(c, d)), advice: "--var x", want: "1@0.1 2@0.2 1@0.4"},
		"two neuron columns":    {text: "unit,cluster,time\n1,2,0.5\n", advice: "--neuron-column unit", want: "1@0.5"},
		"unknown headers": {text: "who,when,size\nx,0.5,3\nx,0.7,2\n",
			advice: "--neuron-column who --time-column when", want: "x@0.5 x@0.7"},
		"placeholders": {text: "1,-1\n2,-1\n1,0.5\n", want: "1@0.5", note: "2 times of exactly -1"},
		"a true -1":    {text: "1,-1\n2,-1\n1,-0.5\n", want: "1@-1 2@-1 1@-0.5"},
		"a pointer":    {text: "version https://git-lfs.github.com/spec/v1\nsize 12\n", advice: "git lfs pull"},
		"a broken variable": {root: &tree.Node{Kind: tree.Record,
			Items: append(rec("x", cells(a, b)).Items, tree.Unreadable("lfp", tree.ErrTooDeep))},
			want: "1@0.1 2@0.2 1@0.4", note: "could not be read: lfp"},
		"a unit for counts": {root: mat(row(1, 0, 0), row(0, 0, 2)), flags: "--bin 1 --time-unit ms",
			advice: "--time-unit (spk.TimeUnit) does not apply"},
		"a threshold for a table": {text: clean, flags: "--threshold 0 --bin 1", advice: "--threshold (spk.Threshold) does not apply"},
		"axes for a table":        {text: clean, flags: "--axes neurons,trials", advice: "--axes (spk.Axes) does not apply"},
		"a threshold for trains": {root: rec("spikes",
			cells(a, b)), flags: "--threshold 0 --bin 1", advice: "--threshold (spk.Threshold) does not apply"},
		"columns for cells": {root: rec("spikes",
			cells(a, b)), flags: "--time-column 1", advice: "--time-column (spk.Columns) does not apply"},
		"a variable for text": {text: clean, flags: "--var x", advice: "--var (spk.Variable) does not apply"},
	})
	if r, err := readFrom(strings.NewReader(slow), Options{}); err != nil || !strings.Contains(fmt.Sprint(r.Notes), "--time-unit ms") {
		t.Errorf("milliseconds at 50 Hz gave the notes %q, %v", r.Notes, err)
	}
}

func TestEventsWithinTrialsMoveWithThem(t *testing.T) {
	r, err := layoutCase{text: "trial,unit,time,go,go_ms\n1,1,0.5,0.4,400\n2,1,0.3,0.2,200\n3,1,0.2,0.1,100\n"}.read(Options{Stop: new(1.0)})
	fixture.Check(t, err)
	aligned, err := r.Align("go", 0, 0.2)
	fixture.Check(t, err)
	counts, err := aligned.Bin(0.1)
	fixture.Check(t, err)
	for trial, segment := range counts.Segments {
		if got := segment.Values[0]; !slices.Equal(got, []int32{0, 1}) || len(counts.Segments) != 3 {
			t.Errorf("trial %d of %d has the counts %v, want [0 1]", trial, len(counts.Segments), got)
		}
	}
	if _, err := r.Align("go_ms", 0, 0.2); err == nil {
		t.Error("milliseconds were taken as seconds within the trials")
	}
}
