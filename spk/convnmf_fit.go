package spk

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models/convnmf"
)

// A ConvNMFFit is a factorisation: a point estimate, with no intervals.
type ConvNMFFit struct {
	fitted
	result *convnmfResult
}

// convnmfResult is the payload of a saved fit, so its fields keep their names.
type convnmfResult struct {
	Recording recording.Recording
	Factors   convnmf.Fit
	Seed      int
	Settings  []setting
}

func (r *convnmfResult) validate() error {
	return errors.Join(r.Recording.Spikes.Validate(), r.Factors.Validate(r.Recording.Spikes.Neurons), r.Factors.Validate(len(r.Recording.IDs)))
}

func (r *convnmfResult) fit(status fitted) ConvNMFFit {
	data := Recording{data: r.Recording}
	status.about = &about{Model: convnmfModel, Title: convnmfTitle, Data: r.Recording.Name, Info: data.Info(), Seed: r.Seed, Settings: r.Settings, Notes: data.Notes()}
	if r.Recording.Epochs != nil || r.Recording.Observed != nil {
		status.about.Notes = append(slices.Clip(data.Notes()), "convNMF takes the time between epochs, and any other unobserved time, to be silent.")
	}
	return ConvNMFFit{status, r}
}

// Recording returns the spikes that were fitted.
func (f ConvNMFFit) Recording() Recording {
	if err := f.Err(); err != nil {
		return Recording{err: err}
	}
	return Recording{data: f.result.Recording}
}

// Events returns a row for each run of activations with at least a fifth of the spikes of
// its type's largest. The columns are event, time, type and amplitude (in spikes).
func (f ConvNMFFit) Events() dataframe.DataFrame { return frame(f.Err(), f.eventTable) }

func (f ConvNMFFit) eventTable() table.Table {
	events := f.result.Factors.Events()
	return table.Table{Rows: len(events), Columns: []table.Column{
		table.Ints("event", func(k int) int { return k + 1 }),
		table.Floats("time", func(k int) float64 { return events[k].Time }),
		table.Ints("type", func(k int) int { return events[k].Type + 1 }),
		table.Floats("amplitude", func(k int) float64 { return events[k].Amplitude }),
	}}
}

// Neurons returns a row for each neuron and type. The columns are neuron, type, weight (its
// share of the pattern), and the offset and width of its peak in seconds.
func (f ConvNMFFit) Neurons() dataframe.DataFrame { return frame(f.Err(), f.neuronTable) }

func (f ConvNMFFit) neuronTable() table.Table {
	responses, ids := f.result.Factors.Responses(), f.result.Recording.IDs
	types := len(responses)
	return table.Table{Rows: len(ids) * types, Columns: []table.Column{
		table.IDs("neuron", ids, func(row int) int { return row / types }),
		table.Ints("type", func(row int) int { return row%types + 1 }),
		table.Floats("weight", func(row int) float64 { return responses[row%types][row/types].Weight }),
		table.Floats("offset", func(row int) float64 { return responses[row%types][row/types].Offset }),
		table.Floats("width", func(row int) float64 { return responses[row%types][row/types].Width }),
	}}
}

// Activations returns the temporal factors. The columns are type, time (of the pattern's
// middle) and amplitude (in spikes).
func (f ConvNMFFit) Activations() dataframe.DataFrame { return frame(f.Err(), f.activationTable) }

func (f ConvNMFFit) activationTable() table.Table {
	spikes := f.result.Factors.Spikes()
	bins := len(spikes[0])
	return table.Table{Rows: len(spikes) * bins, Columns: []table.Column{
		table.Ints("type", func(row int) int { return row/bins + 1 }),
		table.Floats("time", func(row int) float64 { return f.result.Factors.Centre(row % bins) }),
		table.Floats("amplitude", func(row int) float64 { return spikes[row/bins][row%bins] }),
	}}
}

// Patterns returns the neural factors, each summing to 1. The columns are type, neuron,
// offset (from the pattern's middle) and weight.
func (f ConvNMFFit) Patterns() dataframe.DataFrame { return frame(f.Err(), f.patternTable) }

func (f ConvNMFFit) patternTable() table.Table {
	factors, ids := &f.result.Factors, f.result.Recording.IDs
	lags, sizes := factors.Lags(), []float64{}
	for r := range factors.Patterns {
		sizes = append(sizes, cmp.Or(factors.Size(r), 1))
	}
	each := lags * len(ids)
	return table.Table{Rows: len(sizes) * each, Columns: []table.Column{
		table.Ints("type", func(row int) int { return row/each + 1 }),
		table.IDs("neuron", ids, func(row int) int { return row % each / lags }),
		table.Floats("offset", func(row int) float64 { return factors.Offset(row % lags) }),
		table.Floats("weight", func(row int) float64 { return factors.Patterns[row/each][row%each/lags][row%lags] / sizes[row/each] }),
	}}
}

// Show displays the fit's card.
func (f ConvNMFFit) Show() { f.show(f.present) }

// String returns the card as text.
func (f ConvNMFFit) String() string { return f.describe(f.present) }

func (f ConvNMFFit) present() presentation {
	facts := append(f.Recording().facts(),
		display.Fact{Name: "Events", Value: display.Thousands(len(f.result.Factors.Events()))},
		display.Fact{Name: "Variance explained", Value: fmt.Sprintf("%.0f%%", 100*f.result.Factors.Explained)})
	return presentation{
		main: f.Raster(), facts: facts, verdict: f.Verdict(), pointEstimate: true, figures: []Figure{f.RateMap()},
		tables: map[string]table.Table{
			"events": f.eventTable(), "neurons": f.neuronTable(), "activations": f.activationTable(), "patterns": f.patternTable(),
		},
	}
}

// Verdict is always "unknown", since there are no chains. After an error it holds the error's text.
func (f ConvNMFFit) Verdict() Verdict {
	return f.verdict(func() Verdict {
		return Verdict{string(diagnostics.Unknown), "convNMF gives a point estimate, with no chains to judge."}
	})
}

// Save writes the fit and its data to one file, for Open.
func (f ConvNMFFit) Save(path string) error { return save(f.fitted, path, f.result) }

// Export writes report.html, summary.json, and the tables events, neurons, activations and
// patterns as CSV, into a folder that it makes if need be.
func (f ConvNMFFit) Export(dir string) error { return f.export(dir, f.present, f.View()) }
