package spk

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/behaviour"
	"github.com/spikebook/spikebook/plotting"
)

// The default numbers of bins along one signal, and along each of two.
const lineBins, planeBins = 30, 20

// space divides the range of one or two signals into cells.
func (r Recording) space(names []string, bins int) (behaviour.Space, error) {
	signals, err := r.signals(names)
	if err != nil {
		return behaviour.Space{}, err
	}
	switch len(names) {
	case 1:
		bins = cmp.Or(bins, lineBins)
	case 2:
		bins = cmp.Or(bins, planeBins)
	default:
		return behaviour.Space{}, fmt.Errorf("name one signal or two, not %d", len(names))
	}
	space, err := behaviour.NewSpace(signals, r.data.Spans(), bins)
	if err != nil {
		return space, fmt.Errorf("%s: %w", r.data.Name, err)
	}
	return space, nil
}

// mapTable has a row for each map and cell. owner names the maps, and counted what they count.
func mapTable(space behaviour.Space, maps []behaviour.Map, owner func(of func(row int) int) table.Column, counted string) table.Table {
	cells := space.Cells()
	columns := []table.Column{owner(func(row int) int { return row / cells })}
	for axis, s := range space.Signals {
		columns = append(columns, table.Floats(s.Name, func(row int) float64 { return space.Centre(row%cells, axis) }))
	}
	count := func(row int) int { return maps[row/cells].Counts[row%cells] }
	seconds := func(row int) float64 { return maps[row/cells].Seconds[row%cells] }
	return table.Table{Rows: len(maps) * cells, Columns: append(columns,
		table.Floats("seconds", seconds),
		table.Ints(counted, count),
		table.Floats("rate", func(row int) float64 { return float64(count(row)) / seconds(row) }))}
}

// mapSummary has a row for each map, with its peak.
func mapSummary(space behaviour.Space, maps []behaviour.Map, owner func(of func(row int) int) table.Column, counted string) table.Table {
	columns := []table.Column{
		owner(func(row int) int { return row }),
		table.Ints(counted, func(row int) int { return maps[row].Total() }),
	}
	for axis, s := range space.Signals {
		places := peaks(space, maps, axis)
		columns = append(columns, table.Floats("peak_"+s.Name, func(row int) float64 { return places[row] }))
	}
	return table.Table{Rows: len(maps), Columns: append(columns,
		table.Floats("peak_rate", func(row int) float64 { return peakRate(maps[row]) }),
		table.Floats("information", func(row int) float64 { return maps[row].Information() }))}
}

// peaks returns where each map is highest along one signal, or NaN if it is empty.
func peaks(space behaviour.Space, maps []behaviour.Map, axis int) []float64 {
	places := slices.Repeat([]float64{notAvailable}, len(maps))
	for i, m := range maps {
		if peak := m.Peak(); peak >= 0 {
			places[i] = space.Centre(peak, axis)
		}
	}
	return places
}

func peakRate(m behaviour.Map) float64 {
	if peak := m.Peak(); peak >= 0 {
		return m.Rates()[peak]
	}
	return notAvailable
}

func spanOf(bins behaviour.Bins) plotting.Span { return plotting.Span{From: bins.From, To: bins.To} }

// surface draws values by cell of a space of two signals.
func surface(space behaviour.Space, values []float64, valueLabel string) plotting.Surface {
	return plotting.Surface{
		XLabel: space.Signals[0].Label(), YLabel: space.Signals[1].Label(), ValueLabel: valueLabel,
		X: spanOf(space.Bins[0]), Y: spanOf(space.Bins[1]), Values: slices.Collect(slices.Chunk(values, space.Bins[0].Count)),
	}
}

// TuningCurves gives each neuron's firing rate against one signal or two: its spikes in each bin over
// the seconds spent there. For one signal the figure has every neuron, sorted by peak. For two it has the
// twelve whose spikes say most about them, in bits a second; Select chooses others.
//
// The table's columns are neuron, each signal (the bin's centre), seconds, spikes and rate. The summary's
// are neuron, spikes, peak_ and each signal's name, peak_rate, and information (in bits a spike).
func (r Recording) TuningCurves(signals ...string) Analysis {
	return Analysis{compute: func(bins int) (analysed, error) {
		space, err := r.space(signals, bins)
		if err != nil {
			return analysed{}, err
		}
		if float64(space.Cells())*float64(len(r.data.IDs)) > maxGridRows {
			return analysed{}, errors.New("these tuning curves are too many numbers; use fewer bins or fewer neurons")
		}
		curves := space.TuningCurves(r.data)
		neuron := func(of func(int) int) table.Column { return table.IDs("neuron", r.data.IDs, of) }
		found := analysed{table: mapTable(space, curves, neuron, "spikes"), summary: mapSummary(space, curves, neuron, "spikes")}
		if len(signals) == 1 {
			found.figure = r.tuningRows(space, curves)
		} else {
			found.figure = r.tuningMaps(space, curves)
		}
		return found, nil
	}}
}

// tuningRows draws a few curves as lines, and more as a heat map.
func (r Recording) tuningRows(space behaviour.Space, curves []behaviour.Map) Figure {
	const title, mostLines = "Tuning curves", 6
	label := space.Signals[0].Label()
	if len(curves) <= mostLines {
		lines := plotting.Lines{Title: title, XLabel: label, YLabel: "Spikes a second"}
		for n, curve := range curves {
			lines.Series = append(lines.Series, plotting.Series{
				Name: "neuron " + r.data.IDs[n], X: space.Bins[0].Centres(), Y: curve.Rates(),
			})
		}
		return lines.Figure()
	}
	grid := plotting.Grid{X: spanOf(space.Bins[0])}
	for _, n := range behaviour.Order(peaks(space, curves, 0)) {
		shares, top := curves[n].Rates(), peakRate(curves[n])
		for bin := 0; !math.IsNaN(top) && bin < len(shares); bin++ {
			shares[bin] /= top
		}
		grid.Rows = append(grid.Rows, r.data.IDs[n])
		grid.Values = append(grid.Values, shares)
	}
	return plotting.Heatmap{
		Title: title, XLabel: label, YLabel: "Neuron, sorted by peak", ValueLabel: "Share of peak rate", Top: 1,
		Grid: func(plotting.Span) (plotting.Grid, error) { return grid, nil },
	}.Figure()
}

func (r Recording) tuningMaps(space behaviour.Space, curves []behaviour.Map) Figure {
	const most, across, rowHeight = 12, 4, 2.1
	ignorance := make([]float64, len(curves))
	for n, curve := range curves {
		ignorance[n] = -curve.Information() * float64(curve.Total())
	}
	var maps []Figure
	for _, n := range behaviour.Order(ignorance)[:min(most, len(curves))] {
		maps = append(maps, surface(space, curves[n].Rates(), "Hz").Figure().Title("Neuron "+r.data.IDs[n]))
	}
	figure := tiled("Tuning curves", maps, across, rowHeight)
	if len(curves) > most {
		return figure.Remark(fmt.Sprintf("the %d most informative of %d neurons", most, len(curves)))
	}
	return figure
}
