package readers

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
)

// A countTable is a table of counts with a column of trials. Each row is a bin or a neuron of one trial.
type countTable struct {
	header     []string
	trial      int
	label      int   // the column that names each row's bin or neuron, or -1
	conditions []int // within which trials may be numbered
	counts     []int
}

func newCountTable(header []string) countTable {
	t := countTable{header: header, trial: slices.IndexFunc(header, isTrialID), label: -1}
	for position, name := range header {
		switch {
		case position == t.trial, name == "", stem(name) == "index":
		case isConditionName(name):
			t.conditions = append(t.conditions, position)
		case isTimeName(name) || among(stem(name), "bin frame timebin neuron unit cluster cell"):
			t.label = position
		default:
			t.counts = append(t.counts, position)
		}
	}
	return t
}

// readTrialsOfCounts gives each trial a record with its matrix, as a struct array would.
func (m textMatrix) readTrialsOfCounts(f *finder, header []string, axes []axis) (Recording, error) {
	if slices.ContainsFunc(m.labels, isFilled) || m.width > len(header) {
		return Recording{}, errors.New("a table of counts with a column of trials needs a header " +
			"and numbers in every column")
	}
	t := newCountTable(header)
	if len(t.counts) < 2 {
		return Recording{}, errors.New("it has one column of counts; save a column for each neuron, " +
			"as pandas' pivot makes them")
	}
	trials := t.group(m.rows)
	list := &tree.Node{Name: "trials", Kind: tree.List, Shape: []int{len(trials)}}
	for _, rows := range trials {
		if err := f.budget.Spend(len(rows), 16*len(header)); err != nil {
			return Recording{}, err
		}
		if !t.continues(rows, trials[0]) {
			return Recording{}, fmt.Errorf("trial %g has other rows of %s than the first trial; "+
				"give every trial the same, in one order", valueAt(rows[0], t.trial), header[t.label])
		}
		list.Items = append(list.Items, t.record(rows))
	}
	f.labels = make([][]string, 2)
	for _, position := range t.counts {
		f.labels[1] = append(f.labels[1], header[position])
	}
	if t.label >= 0 {
		for _, row := range trials[0] {
			f.labels[0] = append(f.labels[0], recording.Column{Numbers: []float64{valueAt(row, t.label)}}.Text(0))
		}
	}
	f.options.Axes = []string{joinAxes(slices.Concat([]axis{trialAxis}, slices.DeleteFunc(axes, axis.countsTrials)))}
	return f.read(list)
}

// valueAt allows for the missing values that are cut off a row's end.
func valueAt(row []float64, position int) float64 {
	if position < len(row) {
		return row[position]
	}
	return math.NaN()
}

// group returns each trial's rows, with the trials in order of appearance.
func (t countTable) group(rows [][]float64) (trials [][][]float64) {
	indexOf := map[string]int{}
	for _, row := range rows {
		key := fmt.Sprint(valueAt(row, t.trial))
		for _, position := range t.conditions {
			key += fmt.Sprint(" ", valueAt(row, position))
		}
		if _, known := indexOf[key]; !known {
			indexOf[key] = len(trials)
			trials = append(trials, nil)
		}
		trials[indexOf[key]] = append(trials[indexOf[key]], row)
	}
	return trials
}

// continues reports whether a trial's rows are the first trial's neurons, or bins in order of time.
func (t countTable) continues(rows, first [][]float64) bool {
	if t.label < 0 {
		return true
	}
	if neuronRank(t.header[t.label]) > 0 {
		return slices.EqualFunc(rows, first, func(a, b []float64) bool {
			return valueAt(a, t.label) == valueAt(b, t.label)
		})
	}
	for i := 1; i < len(rows); i++ {
		if !(valueAt(rows[i-1], t.label) < valueAt(rows[i], t.label)) {
			return false
		}
	}
	return true
}

func (t countTable) record(rows [][]float64) *tree.Node {
	var values []float64
	for _, row := range rows {
		for _, position := range t.counts {
			values = append(values, valueAt(row, position))
		}
	}
	record := &tree.Node{Kind: tree.Record, Items: []*tree.Node{tree.FromFloats("spikes",
		[]int{len(rows), len(t.counts)}, values)}}
	for _, position := range append([]int{t.trial}, t.conditions...) {
		record.Items = append(record.Items, tree.FromFloats(t.header[position], []int{1},
			[]float64{valueAt(rows[0], position)}))
	}
	return record
}
