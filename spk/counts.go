package spk

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/plotting"
)

// Counts are spikes in bins of one width, by trial, neuron and bin. A bin includes its
// start and not its end. The counts of a recording have a trial for each epoch.
type Counts struct {
	data recording.Counts
	err  error
}

func newCounts(earlier error, name string, build func() (recording.Counts, error)) Counts {
	if earlier != nil {
		return Counts{err: earlier}
	}
	data, err := build()
	if err != nil {
		return Counts{err: fmt.Errorf("%s: %w", name, err)}
	}
	return Counts{data: data}
}

// Bin counts spikes in bins of the given seconds, from the start of each epoch. A last
// bin that a known end cuts short is dropped, with a note. If the end is only the last
// spike, the bins go on to cover it.
func (r Recording) Bin(width float64) Counts {
	return newCounts(r.Err(), r.data.Name, func() (recording.Counts, error) { return r.data.Bin(width) })
}

// Bin counts spikes in bins of the given seconds, from the start of each trial. A last
// bin that is cut short is dropped, with a note. So are the bins at either end in which
// no neuron was observed.
func (t Trials) Bin(width float64) Counts {
	return newCounts(t.Err(), t.data.Recording.Name, func() (recording.Counts, error) { return t.data.Bin(width) })
}

// Err returns the first error in loading, cutting or binning.
func (c Counts) Err() error {
	if c.err == nil && c.data.Segments == nil {
		return errors.New("there are no counts; get them from Bin")
	}
	return c.err
}

// Notes lists what was repaired, assumed or dropped.
func (c Counts) Notes() []string { return slices.Clone(c.data.Notes) }

// BinWidth returns the bins' width, in seconds.
func (c Counts) BinWidth() float64 { return c.data.Width }

// Total returns the number of spikes in the bins.
func (c Counts) Total() (total int) {
	for _, segment := range c.data.Segments {
		for _, counts := range segment.Values {
			for _, count := range counts {
				total += int(count)
			}
		}
	}
	return total
}

// Dropped returns the number of spikes that Bin left out with partial or unobserved bins.
func (c Counts) Dropped() int { return c.data.Dropped }

// Array returns a copy of the counts, by trial, neuron and bin, in the order of the
// rows of Trials and Neurons.
func (c Counts) Array() (array [][][]int) {
	for _, segment := range c.data.Segments {
		neurons := make([][]int, len(segment.Values))
		for n, counts := range segment.Values {
			neurons[n] = make([]int, len(counts))
			for bin, count := range counts {
				neurons[n][bin] = int(count)
			}
		}
		array = append(array, neurons)
	}
	return array
}

func (c Counts) then(step func() (recording.Counts, error)) Counts {
	return newCounts(c.Err(), c.data.Name, step)
}

// Where keeps the trials for which a column of Trials has one of the values.
func (c Counts) Where(column string, values ...any) Counts {
	return c.then(func() (recording.Counts, error) {
		rows, err := c.data.Trials.Where(column, texts(values))
		return c.data.Take(rows), err
	})
}

// Split deals the trials as Trials.Split does.
func (c Counts) Split(testFraction float64, seed int) (train, test Counts) {
	trainRows, testRows, err := recording.Split(len(c.data.Segments), testFraction, uint64(seed))
	return c.then(func() (recording.Counts, error) { return c.data.Take(trainRows), err }),
		c.then(func() (recording.Counts, error) { return c.data.Take(testRows), err })
}

// Shuffle is a control that gives each neuron its own random order of the trials. It
// keeps the PSTHs, and breaks what neurons share from trial to trial.
func (c Counts) Shuffle(seed int) Counts {
	return c.then(func() (recording.Counts, error) { return c.data.Shuffle(uint64(seed)) })
}

// Neurons returns a row for each neuron. The columns are neuron, fano (its counts'
// variance over their mean), and then the source's own.
func (c Counts) Neurons() dataframe.DataFrame {
	return frame(c.Err(), func() table.Table {
		return metadataTable("neuron", leading([]recording.Column{{Name: "fano", Numbers: c.data.Fano()}}, c.data.Neurons))
	})
}

// Trials returns a row for each trial. The columns are trial, from (the first bin's
// start), bins, and then the source's own.
func (c Counts) Trials() dataframe.DataFrame {
	return frame(c.Err(), func() table.Table {
		from, bins := recording.Column{Name: "from"}, recording.Column{Name: "bins"}
		for _, segment := range c.data.Segments {
			from.Numbers, bins.Numbers = append(from.Numbers, segment.Start), append(bins.Numbers, float64(segment.Bins()))
		}
		return metadataTable("trial", leading([]recording.Column{from, bins}, c.data.Trials))
	})
}

// Table returns a row for each count. The columns are trial, neuron, bin (from 0), time
// (the bin's centre), count, and observed (0 where the neuron was not recorded throughout the bin).
func (c Counts) Table() dataframe.DataFrame {
	segments, starts := c.data.Segments, []int{0}
	for trial, segment := range segments {
		starts = append(starts, starts[trial]+segment.Bins()*len(segment.Values))
	}
	rows := starts[len(segments)]
	if rows > maxGridRows {
		return dataframe.DataFrame{Err: fmt.Errorf("%d counts are too many for a DataFrame; use Array, or wider bins", rows)}
	}
	trial := func(row int) int { return sort.SearchInts(starts, row+1) - 1 }
	neuron := func(row int) int { return (row - starts[trial(row)]) / segments[trial(row)].Bins() }
	bin := func(row int) int { return (row - starts[trial(row)]) % segments[trial(row)].Bins() }
	return frame(c.Err(), func() table.Table {
		return table.Table{Rows: rows, Columns: []table.Column{
			table.IDs("trial", c.data.Trials.IDs, trial), table.IDs("neuron", c.data.Neurons.IDs, neuron), table.Ints("bin", bin),
			table.Floats("time", func(row int) float64 { return segments[trial(row)].Start + (float64(bin(row))+0.5)*c.data.Width }),
			table.Ints("count", func(row int) int { return int(segments[trial(row)].Values[neuron(row)][bin(row)]) }),
			table.Ints("observed", func(row int) int {
				if segments[trial(row)].SeesBin(neuron(row), bin(row)) {
					return 1
				}
				return 0
			}),
		}}
	})
}

// Rates returns the PSTHs: each neuron's rate in each bin, averaged over the trials that
// have the bin and observe the neuron. The columns are neuron, bin, time and rate.
func (c Counts) Rates() dataframe.DataFrame {
	if err := c.Err(); err != nil {
		return dataframe.DataFrame{Err: err}
	}
	rates, start, err := c.data.MeanRates()
	return frame(err, func() table.Table { return rateTable(c.data.Neurons.IDs, rates, start, c.data.Width) })
}

func rateTable(ids []string, rates [][]float64, start, width float64) table.Table {
	bins := len(rates[0])
	return table.Table{Rows: bins * len(rates), Columns: []table.Column{
		table.IDs("neuron", ids, func(row int) int { return row / bins }),
		table.Ints("bin", func(row int) int { return row % bins }),
		table.Floats("time", func(row int) float64 { return start + (float64(row%bins)+0.5)*width }),
		table.Floats("rate", func(row int) float64 { return rates[row/bins][row%bins] }),
	}}
}

// PSTH draws Rates: as lines for up to six neurons, and as a heat map for more.
func (c Counts) PSTH() Figure {
	const maxLines = 6
	if err := c.Err(); err != nil {
		return plotting.Failed(err)
	}
	rates, start, err := c.data.MeanRates()
	if err != nil {
		return plotting.Failed(err)
	}
	title, ids, bins := "Mean rate over "+display.Count(len(c.data.Segments), "trial"), c.data.Neurons.IDs, len(rates[0])
	if len(c.data.Segments) == 1 {
		title = "Firing rates"
	}
	if len(ids) > maxLines {
		return plotting.Heatmap{
			Title: title, XLabel: "Time (s)", YLabel: "Neuron", ValueLabel: "Spikes a second",
			Grid: func(plotting.Span) (plotting.Grid, error) {
				return plotting.Grid{Values: rates, Rows: ids, X: plotting.Span{From: start, To: start + float64(bins)*c.data.Width}}, nil
			},
		}.Figure()
	}
	lines, times := plotting.Lines{Title: title, XLabel: "Time (s)", YLabel: "Spikes a second"}, make([]float64, bins)
	for bin := range times {
		times[bin] = start + (float64(bin)+0.5)*c.data.Width
	}
	for n, id := range ids {
		lines.Series = append(lines.Series, plotting.Series{Name: "neuron " + id, X: times, Y: rates[n]})
	}
	return lines.Figure()
}

// Show displays a summary and the PSTHs.
func (c Counts) Show() { show(c.Err(), c.card) }

// String returns the summary as text.
func (c Counts) String() string { return describe(c.Err(), c.card) }

func (c Counts) card() display.Page {
	return display.Page{Title: "Counts of " + c.data.Name, Sections: slices.Concat(
		[]display.Section{{Figure: c.PSTH(), Facts: c.facts()}}, notesSection(c.data.Notes))}
}

func (c Counts) facts() []display.Fact {
	byBins := func(a, b recording.Segment) int { return a.Bins() - b.Bins() }
	bins := display.Thousands(slices.MinFunc(c.data.Segments, byBins).Bins())
	if most := display.Thousands(slices.MaxFunc(c.data.Segments, byBins).Bins()); most != bins {
		bins += " to " + most
	}
	used := c.data.Used()
	return []display.Fact{
		{Name: "Trials", Value: display.Thousands(used.Trials)}, {Name: "Neurons", Value: display.Thousands(len(c.data.Neurons.IDs))},
		{Name: "Bins", Value: fmt.Sprintf("%s of %g s", bins, c.data.Width)}, {Name: "Spikes", Value: display.Thousands(used.Spikes)},
	}
}
