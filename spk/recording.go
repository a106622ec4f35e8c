package spk

import (
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/datasets/readers"
	"github.com/spikebook/spikebook/internal/display"
	"github.com/spikebook/spikebook/internal/table"
	"github.com/spikebook/spikebook/plotting"
)

// A Recording is the spikes of a set of neurons over an interval of time.
type Recording struct {
	data readers.Recording
	err  error
}

// Info describes a recording.
type Info struct {
	Neurons int      `json:"neurons"`
	Spikes  int      `json:"spikes"`
	Start   float64  `json:"start"` // seconds
	Stop    float64  `json:"stop"`
	Trials  int      `json:"trials"` // 0 for a continuous recording
	Notes   []string `json:"notes"`
}

// Err returns the error in loading the recording, if any.
func (r Recording) Err() error {
	if r.err == nil && r.data.IDs == nil {
		return errors.New("the recording is empty; get one from spk.Load")
	}
	return r.err
}

// Info returns the recording's size and extent. After an error they are zero.
func (r Recording) Info() Info {
	s := r.data.Spikes
	return Info{Neurons: s.Neurons, Spikes: s.Len(), Start: s.Start, Stop: s.Stop, Notes: r.Notes()}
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

// Neurons returns a row for each neuron, with the columns neuron, spikes and rate
// (spikes a second).
func (r Recording) Neurons() dataframe.DataFrame {
	return frame(r.Err(), func() table.Table {
		counts := r.data.Spikes.Counts()
		return table.Table{Rows: len(counts), Columns: []table.Column{
			table.IDs("neuron", r.data.IDs, func(n int) int { return n }),
			table.Ints("spikes", func(n int) int { return counts[n] }),
			table.Floats("rate", func(n int) float64 { return float64(counts[n]) / r.data.Spikes.Duration() }),
		}}
	})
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
	return display.Page{Title: r.data.Name, Sections: slices.Concat(
		[]display.Section{{Figure: r.Raster().Title("Spikes"), Facts: r.facts()}}, notesSection(r.data.Notes))}
}

func (r Recording) facts() []display.Fact {
	s := r.data.Spikes
	return []display.Fact{
		{Name: "Neurons", Value: display.Thousands(s.Neurons)},
		{Name: "Spikes", Value: display.Thousands(s.Len())},
		{Name: "Time", Value: fmt.Sprintf("%s to %s s", display.Number(s.Start), display.Number(s.Stop))},
	}
}
