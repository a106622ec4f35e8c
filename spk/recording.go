package spk

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/plotting"
)

// A Recording is the spikes of a set of neurons over an interval of time.
type Recording struct {
	data recording.Recording
	err  error
}

// Info describes a recording.
type Info struct {
	Neurons int      `json:"neurons"`
	Spikes  int      `json:"spikes"`
	Start   float64  `json:"start"` // seconds
	Stop    float64  `json:"stop"`
	Trials  int      `json:"trials"` // 0 if it has no table of trials
	Notes   []string `json:"notes"`
}

// Err returns the error in loading the recording, if any.
func (r Recording) Err() error {
	if r.err == nil && r.data.IDs == nil {
		return errors.New("the recording is empty; get one from spk.Load")
	}
	return r.err
}

// BinWidth returns the seconds in a bin of the counts that the recording was read from, or 0 if it was read as spike times.
func (r Recording) BinWidth() float64 { return r.data.Resolution }

// ReadAs says in a line how the source was understood.
func (r Recording) ReadAs() string { return r.data.ReadAs }

// Info returns the recording's size and extent. After an error they are zero.
func (r Recording) Info() Info {
	s := r.data.Spikes
	trials, _ := r.data.Table(recording.TrialsTable)
	return Info{Neurons: s.Neurons, Spikes: s.Len(), Start: s.Start, Stop: s.Stop, Trials: len(trials.IDs), Notes: r.Notes()}
}

// Notes lists what was repaired or assumed in loading.
func (r Recording) Notes() []string { return append([]string{}, r.data.Notes...) }

// Spikes returns a row for each spike, in time order, with the columns neuron and time.
func (r Recording) Spikes() dataframe.DataFrame { return frame(r.Err(), r.spikeTable) }

func (r Recording) spikeTable() table.Table {
	s := r.data.Spikes
	return table.Table{Rows: s.Len(), Columns: []table.Column{
		table.IDs("neuron", r.data.IDs, func(i int) int { return int(s.Neuron[i]) }),
		table.Floats("time", func(i int) float64 { return s.Time[i] }),
	}}
}

// SaveCSV writes Spikes as CSV, with every digit.
func (r Recording) SaveCSV(path string) error {
	if err := r.Err(); err != nil {
		return err
	}
	return archive.WriteAtomically(path, r.spikeTable().WriteCSV)
}

// Neurons returns a row for each neuron. The columns are neuron, spikes, rate (spikes a
// second of the time for which it was observed), and then the source's own, such as
// label and region.
func (r Recording) Neurons() dataframe.DataFrame {
	return frame(r.Err(), func() table.Table { return metadataTable("neuron", described(r.data)) })
}

// Epochs returns the stretches of time that were observed.
func (r Recording) Epochs() []Epoch { return slices.Clone(r.data.Spans()) }

// Intervals returns one of the recording's tables of intervals, such as "trials". The
// card lists them. The columns are trial (the id), and then the source's own.
func (r Recording) Intervals(name string) dataframe.DataFrame {
	intervals, err := r.data.Table(name)
	return frame(cmp.Or(r.Err(), err), func() table.Table { return metadataTable("trial", leading(nil, intervals)) })
}

// Observed returns the intervals in which each neuron was recorded, where the source
// gives them, and otherwise the recording's epochs. The columns are neuron, start_time and stop_time.
func (r Recording) Observed() dataframe.DataFrame {
	return frame(r.Err(), func() table.Table { return epochTable(r.data.IDs, r.data.ObservedFor) })
}

func epochTable(ids []string, epochsOf func(neuron int) []Epoch) table.Table {
	var (
		neurons []int
		epochs  []Epoch
	)
	for n := range ids {
		own := epochsOf(n)
		neurons, epochs = append(neurons, slices.Repeat([]int{n}, len(own))...), append(epochs, own...)
	}
	return table.Table{Rows: len(epochs), Columns: []table.Column{
		table.IDs("neuron", ids, func(row int) int { return neurons[row] }),
		table.Floats(recording.StartTime, func(row int) float64 { return epochs[row].Start }),
		table.Floats(recording.StopTime, func(row int) float64 { return epochs[row].Stop }),
	}}
}

// Raster draws the spikes, with the neurons in the order of their ids.
func (r Recording) Raster() Figure {
	if err := r.Err(); err != nil {
		return plotting.Failed(err)
	}
	s := r.data.Spikes
	return plotting.Raster{
		Title: r.data.Name, RowLabel: "Neuron", Span: r.span(), Time: s.Time, Rows: r.data.IDs,
		Row: func(spike int) int { return int(s.Neuron[spike]) },
	}.Figure()
}

func (r Recording) span() plotting.Span {
	return plotting.Span{From: r.data.Spikes.Start, To: r.data.Spikes.Stop}
}

// Show displays a summary and the raster.
func (r Recording) Show() { show(r.Err(), r.card) }

// String returns the summary as text.
func (r Recording) String() string { return describe(r.Err(), r.card) }

func (r Recording) card() display.Page {
	facts := r.facts()
	if epochs := r.data.Epochs; epochs != nil && !r.data.InTrials {
		facts = append(facts, display.Fact{Name: "Epochs", Value: fmt.Sprintf("%d, of %s s in all", len(epochs), display.Number(models.TotalLength(epochs)))})
	}
	for _, intervals := range r.data.Tables {
		facts = append(facts, display.Fact{Name: intervals.Name, Value: display.Count(len(intervals.IDs), "row")})
	}
	if signals := r.data.Signals; signals != nil {
		facts = append(facts, display.Fact{Name: "Signals", Value: strings.Join(signals.Names(), ", ")})
	}
	return display.Page{Title: r.data.Name, Sections: slices.Concat(
		[]display.Section{{Figure: r.Raster().Title("Spikes"), Facts: facts}},
		columnsSection("Neuron columns", r.data.Traits), notesSection(r.data.Notes))}
}

func (r Recording) facts() []display.Fact {
	s := r.data.Spikes
	return []display.Fact{
		{Name: "Neurons", Value: display.Thousands(s.Neurons)},
		{Name: "Spikes", Value: display.Thousands(s.Len())},
		{Name: "Time", Value: fmt.Sprintf("%s to %s s", display.Number(s.Start), display.Number(s.Stop))},
	}
}
