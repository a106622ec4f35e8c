package spk

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/behaviour"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/plotting"
)

const (
	// The figure of aligned events thins them to about this many spikes.
	mostAlignedSpikes = 20_000
	templateColumns   = 300
	mostInGallery     = 48
)

// templates describes every type.
func (f PPSeqFit) templates() (all []behaviour.Template) {
	for r := range f.posterior().Types() {
		all = append(all, behaviour.NewTemplate(f.posterior(), r))
	}
	return all
}

// AlignedEvents overlays every event of a type, or of AllTypes, with its warp and direction undone, beside
// the type's template. The neurons are those that hold 95% of its weight, and each has a thin row for each
// event. Spikes that the fit gives to another cause are grey.
//
// The table has a row for each spike, with the columns type, event, neuron, time, lag (from the event,
// unwarped) and attributed (1 or 0). The summary is the template: type, neuron, weight, offset and width.
func (f PPSeqFit) AlignedEvents(sequenceType int) Analysis {
	return f.analysis(sequenceType, func(types []int, _ int) (analysed, error) {
		var (
			all     []behaviour.AlignedSpike
			figures []Figure
		)
		templates := f.templates()
		for _, r := range types {
			var events [][]behaviour.AlignedSpike
			for k, e := range f.posterior().Events {
				if e.Type == r {
					events = append(events, templates[r].Align(f.posterior(), f.result.Recording.Spikes, k))
				}
			}
			all = append(all, slices.Concat(events...)...)
			figures = append(figures, plotting.Beside(f.overlay(r, templates[r], events), f.templateMap(r, templates[r])))
		}
		return analysed{plotting.Above(figures...), f.alignedTable(all), f.templateTable(types, templates)}, nil
	})
}

func (f PPSeqFit) memberIDs(template behaviour.Template) (ids []string) {
	for _, n := range template.Members {
		ids = append(ids, f.result.Recording.IDs[n])
	}
	return ids
}

func (f PPSeqFit) overlay(r int, template behaviour.Template, events [][]behaviour.AlignedSpike) Figure {
	const rowShare = 0.8
	own := plotting.Series{Name: "in the event", Mark: plotting.Specks, Colour: typeColour(r)}
	other := plotting.Series{Name: "other spikes", Mark: plotting.Specks, Colour: plotting.Grey}
	stride := len(slices.Concat(events...))/mostAlignedSpikes + 1
	for k := 0; k < len(events); k += stride {
		for _, spike := range events[k] {
			s := &other
			if spike.Attributed {
				s = &own
			}
			s.X = append(s.X, spike.Lag)
			s.Y = append(s.Y, float64(spike.Row)+rowShare*((float64(k)+0.5)/float64(len(events))-0.5))
		}
	}
	title := display.Count(len(events), "event") + " of " + typeName(r)
	if stride > 1 {
		title += fmt.Sprintf(" (1 in %d is drawn)", stride)
	}
	return plotting.Lines{
		Title: title, XLabel: "Unwarped time from the event (s)", YLabel: "Neuron, sorted by offset",
		YNames: f.memberIDs(template), Series: []plotting.Series{other, own},
	}.Figure().Window(template.Reach.Start, template.Reach.Stop)
}

func (f PPSeqFit) templateMap(r int, template behaviour.Template) Figure {
	lags := behaviour.Bins{From: template.Reach.Start, To: template.Reach.Stop, Count: templateColumns}
	grid := plotting.Grid{X: spanOf(lags), Rows: f.memberIDs(template)}
	for _, n := range template.Members {
		row := lags.Centres()
		for i, lag := range row {
			row[i] = template.Density(n, lag)
		}
		grid.Values = append(grid.Values, row)
	}
	return plotting.Heatmap{
		Title: "Template of " + typeName(r), XLabel: "Time from the event (s)", ValueLabel: "Share of spikes a second",
		Grid: func(plotting.Span) (plotting.Grid, error) { return grid, nil },
	}.Figure().Size(8, 3.8)
}

func (f PPSeqFit) alignedTable(aligned []behaviour.AlignedSpike) table.Table {
	data := f.result.Recording
	return table.Table{Rows: len(aligned), Columns: []table.Column{
		table.Ints("type", func(i int) int { return f.posterior().Events[aligned[i].Event].Type + 1 }),
		table.Ints("event", func(i int) int { return aligned[i].Event + 1 }),
		table.IDs("neuron", data.IDs, func(i int) int { return int(data.Spikes.Neuron[aligned[i].Spike]) }),
		table.Floats("time", func(i int) float64 { return data.Spikes.Time[aligned[i].Spike] }),
		table.Floats("lag", func(i int) float64 { return aligned[i].Lag }),
		table.Ints("attributed", func(i int) int { return oneIf(aligned[i].Attributed) }),
	}}
}

func (f PPSeqFit) templateTable(types []int, templates []behaviour.Template) table.Table {
	var typeOf, neurons []int
	for _, r := range types {
		neurons = append(neurons, templates[r].Members...)
		typeOf = append(typeOf, slices.Repeat([]int{r}, len(templates[r].Members))...)
	}
	response := func(row int) ppseq.ResponseSummary { return templates[typeOf[row]].Responses[neurons[row]] }
	return table.Table{Rows: len(neurons), Columns: []table.Column{
		table.Ints("type", func(row int) int { return typeOf[row] + 1 }),
		table.IDs("neuron", f.result.Recording.IDs, func(row int) int { return neurons[row] }),
		table.Floats("weight", func(row int) float64 { return response(row).Weight.Value }),
		table.Floats("offset", func(row int) float64 { return response(row).Offset.Value }),
		table.Floats("width", func(row int) float64 { return response(row).Width.Value }),
	}}
}

// Gallery draws the given number of events with the highest amplitudes, of a type or of AllTypes. Each is a
// raster of its type's neurons, in which other spikes are grey. The table, which is also the summary,
// has the columns event, type, time, amplitude, warp, probability, start_time and stop_time.
func (f PPSeqFit) Gallery(sequenceType, count int) Analysis {
	return f.analysis(sequenceType, func(types []int, _ int) (analysed, error) {
		if count < 1 || count > mostInGallery {
			return analysed{}, fmt.Errorf("a gallery shows from 1 to %d events, not %d", mostInGallery, count)
		}
		var chosen []int
		events, templates := f.posterior().Events, f.templates()
		for k, e := range events {
			if slices.Contains(types, e.Type) {
				chosen = append(chosen, k)
			}
		}
		slices.SortStableFunc(chosen, func(a, b int) int { return cmp.Compare(events[b].Amplitude.Value, events[a].Amplitude.Value) })
		chosen = chosen[:min(count, len(chosen))]
		var rasters []Figure
		for _, k := range chosen {
			rasters = append(rasters, f.eventRaster(k, templates[events[k].Type]))
		}
		event := func(row int) ppseq.EventSummary { return events[chosen[row]] }
		extent := func(row int) Epoch { return templates[event(row).Type].Extent(event(row)) }
		t := table.Table{Rows: len(chosen), Columns: []table.Column{
			table.Ints("event", func(row int) int { return chosen[row] + 1 }),
			table.Ints("type", func(row int) int { return event(row).Type + 1 }),
			table.Floats("time", func(row int) float64 { return event(row).Time.Value }),
			table.Floats("amplitude", func(row int) float64 { return event(row).Amplitude.Value }),
			table.Floats("warp", func(row int) float64 { return event(row).Warp.Value }),
			table.Floats("probability", func(row int) float64 { return event(row).Probability }),
			table.Floats("start_time", func(row int) float64 { return extent(row).Start }),
			table.Floats("stop_time", func(row int) float64 { return extent(row).Stop }),
		}}
		const across, rowHeight = 4, 2.2
		if len(rasters) == 0 {
			return analysed{plotting.Blank().Title("There are no events to show").Size(8, rowHeight), t, t}, nil
		}
		return analysed{tiled("The strongest events", rasters, across, rowHeight), t, t}, nil
	})
}

func (f PPSeqFit) eventRaster(k int, template behaviour.Template) Figure {
	event, spikes := f.posterior().Events[k], f.result.Recording.Spikes
	aligned, extent := template.Align(f.posterior(), spikes, k), template.Extent(event)
	times, names := make([]float64, len(aligned)), typeNames(f.posterior().Types())
	for i, spike := range aligned {
		times[i] = spikes.Time[spike.Spike] - event.Time.Value
	}
	return plotting.Raster{
		Title: fmt.Sprintf("%s at %s s", typeName(event.Type), display.Number(event.Time.Value)), XLabel: "From the event (s)",
		Span: plotting.Span{From: extent.Start - event.Time.Value, To: extent.Stop - event.Time.Value},
		Time: times, Rows: f.memberIDs(template), Row: func(i int) int { return aligned[i].Row },
		Groups: names, Unlisted: append(slices.Clone(names), "background"),
		Group: func(i int) int {
			if aligned[i].Attributed {
				return event.Type
			}
			return ppseq.NoType
		},
	}.Figure()
}
