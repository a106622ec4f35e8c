package spk

import (
	"fmt"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/plotting"
)

const (
	sortedNeurons = "Neuron, sorted by type and offset"
	// A close-up is at most this many sequences long, so that each can be seen.
	closeUpSequences = 40
	rateMapBins      = 900
	coOccupancySize  = 600
)

// sortedRows returns the ids in the given order, and each neuron's place in it.
func sortedRows(unsorted []string, order []int) (ids []string, rowOf []int) {
	rowOf = make([]int, len(unsorted))
	for row, n := range order {
		ids, rowOf[n] = append(ids, unsorted[n]), row
	}
	return ids, rowOf
}

func (f PPSeqFit) sortedRows() (ids []string, rowOf []int) {
	return sortedRows(f.result.Recording.IDs, f.posterior().Order())
}

func typeNames(types int) (names []string) {
	for r := range types {
		names = append(names, fmt.Sprintf("type %d", r+1))
	}
	return names
}

// closeUp returns the whole recording if it is short, or else its most eventful stretch.
func (f PPSeqFit) closeUp() plotting.Span {
	whole, duration := f.Recording().span(), f.result.Draws.Config.EventDuration()
	length := closeUpSequences * duration
	if whole.To-whole.From <= 1.5*length {
		return whole
	}
	from := min(max(f.posterior().Busiest(length-2*duration)-duration, whole.From), whole.To-length)
	if from+length == from {
		return whole
	}
	return plotting.Span{From: from, To: from + length}
}

// Raster draws the spikes coloured by sequence type, with the neurons sorted by their
// preferred type and their offset in it.
func (f PPSeqFit) Raster() Figure {
	return f.figure(func() Figure {
		spikes := f.result.Recording.Spikes
		ids, rowOf := f.sortedRows()
		return plotting.Raster{
			Title: "Sequences in " + f.result.Recording.Name, RowLabel: sortedNeurons,
			Span: f.Recording().span(), Time: spikes.Time,
			Rows: ids, Row: func(spike int) int { return rowOf[spikes.Neuron[spike]] },
			Groups: typeNames(f.posterior().Types()), Group: f.posterior().TypeOf,
		}.Figure()
	})
}

// RateMap draws the posterior mean firing rates, with the neurons sorted as in Raster.
func (f PPSeqFit) RateMap() Figure {
	return f.figure(func() Figure {
		return rateMap("Fitted firing rates", f.Recording(), f.posterior().Order(), f.posterior().Rates)
	})
}

func rateMap(title string, r Recording, order []int, rates func(start, width float64, bins int) [][]float64) Figure {
	return plotting.Heatmap{
		Title: title, XLabel: "Time (s)", YLabel: sortedNeurons, ValueLabel: "Spikes a second",
		Grid: func(window plotting.Span) (plotting.Grid, error) {
			window = window.Or(r.span())
			ids, rowOf := sortedRows(r.data.IDs, order)
			grid := plotting.Grid{X: window, Rows: ids, Values: make([][]float64, len(ids))}
			for n, row := range rates(window.From, (window.To-window.From)/rateMapBins, rateMapBins) {
				grid.Values[rowOf[n]] = row
			}
			return grid, nil
		},
	}.Figure()
}

// Similarity draws the co-occupancy: for each pair of spikes, the probability that one event caused
// both. Window chooses the spikes by time; by default they are those on the card. Of
// more than 600 it takes an even sample.
func (f PPSeqFit) Similarity() Figure {
	return f.figure(plotting.Heatmap{
		Title: "Co-occupancy", XLabel: "Spike, in time order", YLabel: "Spike", ValueLabel: "Probability of one event", Top: 1,
		Grid: func(window plotting.Span) (plotting.Grid, error) {
			window = window.Or(f.closeUp())
			spikes := f.result.Recording.Spikes
			from, to := spikes.Between(window.From, window.To)
			if from == to {
				return plotting.Grid{}, fmt.Errorf("there are no spikes from %g to %g s", window.From, window.To)
			}
			shown := spikes.Window(window.From, window.To).Thin(coOccupancySize)
			return plotting.Grid{
				Values: f.posterior().CoOccupancy(shown, f.result.Draws.Config.MaxSequenceLength),
				X:      plotting.Span{From: float64(from) + 0.5, To: float64(to) + 0.5},
				Note:   fmt.Sprintf(" (%s to %s s)", display.Number(window.From), display.Number(window.To)),
			}, nil
		},
	}.Figure).Size(5.4, 5.4)
}

// Responses draws each neuron's weight in each type, and its offset and width in the
// type that it prefers, with credible intervals. The neurons are sorted as in Raster.
func (f PPSeqFit) Responses() Figure {
	return f.figure(func() Figure {
		ids, rowOf := f.sortedRows()
		panels := []plotting.IntervalPanel{{Label: "Weight"}, {Label: "Offset (s)"}, {Label: "Width (s)"}}
		for n, neuron := range f.posterior().Neurons {
			for r, resp := range neuron.Responses {
				for i, e := range []ppseq.Estimate{resp.Weight, resp.Offset, resp.Width} {
					if i == 0 || r == neuron.Preferred {
						interval := plotting.Interval{Place: rowOf[n], Group: r, Value: e.Value, Lower: e.Lower, Upper: e.Upper}
						panels[i].Estimates = append(panels[i].Estimates, interval)
					}
				}
			}
		}
		return plotting.Intervals{
			Title: "Responses, with 95% credible intervals", XLabel: sortedNeurons, Names: ids, Groups: typeNames(f.posterior().Types()), Panels: panels,
		}.Figure()
	})
}

// EventCount draws each chain's posterior of the number of events.
func (f PPSeqFit) EventCount() Figure {
	return f.figure(func() Figure {
		h := plotting.Histogram{Title: "Number of events", XLabel: "Events with at least one spike"}
		for c, chain := range f.posterior().Chains {
			counts := make([]int, len(chain.Trace))
			for i, point := range chain.Trace {
				counts[i] = point.Events
			}
			h.Groups, h.Counts = append(h.Groups, chainName(c)), append(h.Counts, counts)
		}
		return h.Figure()
	})
}

// Traces draws each chain's log-likelihood, number of events and background fraction,
// through annealing and sampling.
func (f PPSeqFit) Traces() Figure {
	return f.figure(func() Figure {
		traces := plotting.Traces{Title: "Traces", Quantities: []string{"Log-likelihood", "Events", "Background fraction"}}
		for c, chain := range f.posterior().Chains {
			trace := plotting.Trace{Name: chainName(c), Values: make([][]float64, len(traces.Quantities))}
			for _, points := range [][]ppseq.TracePoint{chain.Warmup, chain.Trace} {
				for _, p := range points {
					trace.Sweeps = append(trace.Sweeps, float64(p.Sweep))
					for q, value := range []float64{p.LogLikelihood, float64(p.Events), p.BackgroundFraction} {
						trace.Values[q] = append(trace.Values[q], value)
					}
				}
			}
			traces.Chains = append(traces.Chains, trace)
		}
		return traces.Figure()
	})
}

func chainName(c int) string { return fmt.Sprintf("chain %d", c+1) }
