package spk

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/behaviour"
	"github.com/spikebook/spikebook/plotting"
)

// AllTypes stands for every type of a fit, where an analysis takes one type's number.
const AllTypes = 0

// WithSignals is the recording's WithSignals for a fit that was made without them, such as a saved one.
func (f PPSeqFit) WithSignals(signals Signals) PPSeqFit {
	with := f.Recording().WithSignals(signals)
	f.err = with.Err()
	if f.err != nil {
		return f
	}
	result := *f.result
	result.Recording = with.data
	f.result = &result
	return f
}

// analysis passes on the chosen types, from 0, and marks the figure of a partial fit.
func (f PPSeqFit) analysis(sequenceType int, compute func(types []int, bins int) (analysed, error)) Analysis {
	return Analysis{err: f.Err(), compute: func(bins int) (analysed, error) {
		count := f.posterior().Types()
		if sequenceType < AllTypes || sequenceType > count {
			return analysed{}, fmt.Errorf("there is no type %d; they count from 1 to %d, and spk.AllTypes is all of them",
				sequenceType, count)
		}
		var types []int
		for r := range count {
			if sequenceType == AllTypes || sequenceType == r+1 {
				types = append(types, r)
			}
		}
		found, err := compute(types, bins)
		found.figure = f.figure(func() Figure { return found.figure })
		return found, err
	}}
}

// eventTimes returns the times of a type's events, in order.
func (f PPSeqFit) eventTimes(r int) (times []float64) {
	for _, e := range f.posterior().Events {
		if e.Type == r {
			times = append(times, e.Time.Value)
		}
	}
	return times
}

func typeName(r int) string { return fmt.Sprint("type ", r+1) }

func typeColour(r int) plotting.Colour { return plotting.Colour(r + 1) }

// EventsOn shows where the events of a type, or of AllTypes, fall on one signal or two, over the time spent there.
// An event is placed by the signal's value at its time.
//
// The table's columns are type, each signal (the bin's centre), seconds, events and rate. The summary's
// are type, events, peak_ and each signal's name, peak_rate, and information (in bits an event).
func (f PPSeqFit) EventsOn(sequenceType int, signals ...string) Analysis {
	return f.analysis(sequenceType, func(types []int, bins int) (analysed, error) {
		space, err := f.Recording().space(signals, bins)
		if err != nil {
			return analysed{}, err
		}
		observed := f.result.Recording.Spans()
		occupancy := space.Occupancy(observed)
		var maps []behaviour.Map
		for _, r := range types {
			maps = append(maps, space.Map(f.eventTimes(r), observed, occupancy))
		}
		owner := func(of func(int) int) table.Column {
			return table.Ints("type", func(row int) int { return types[of(row)] + 1 })
		}
		found := analysed{table: mapTable(space, maps, owner, "events"), summary: mapSummary(space, maps, owner, "events")}
		if len(signals) == 1 {
			found.figure = eventsOnLine(space, types, maps)
		} else {
			found.figure = f.eventsOnPlane(space, types, occupancy)
		}
		return found, nil
	})
}

func eventsOnLine(space behaviour.Space, types []int, maps []behaviour.Map) Figure {
	signal, centres := space.Signals[0], space.Bins[0].Centres()
	rates := plotting.Lines{Title: "Events by " + signal.Name, XLabel: signal.Label(), YLabel: "Events a second"}
	for i, r := range types {
		rates.Series = append(rates.Series, plotting.Series{
			Name: typeName(r), X: centres, Y: maps[i].Rates(), Colour: typeColour(r), Dots: len(centres) < lineBins,
		})
	}
	occupancy := plotting.Lines{XLabel: signal.Label(), YLabel: "Seconds", Series: []plotting.Series{
		{X: centres, Y: maps[0].Seconds, Mark: plotting.Bars, Colour: plotting.Grey},
	}}
	return plotting.Stack(rates.Figure(), occupancy.Figure()).Heights(2.5, 1).Window(space.Bins[0].From, space.Bins[0].To)
}

func (f PPSeqFit) eventsOnPlane(space behaviour.Space, types []int, occupancy []float64) Figure {
	const mostDots = 1000
	plane, across, up := surface(space, occupancy, "Seconds spent"), space.Signals[0], space.Signals[1]
	plane.Title = "Events by " + across.Name + " and " + up.Name
	for _, r := range types {
		dots := plotting.Series{Name: typeName(r), Mark: plotting.Points, Colour: typeColour(r)}
		if len(f.posterior().Events) > mostDots {
			dots.Mark = plotting.Specks
		}
		for _, time := range f.eventTimes(r) {
			if space.CellAt(time) >= 0 {
				dots.X = append(dots.X, across.At(time))
				dots.Y = append(dots.Y, up.At(time))
			}
		}
		plane.Series = append(plane.Series, dots)
	}
	return plane.Figure().Size(5.6, 5)
}

// EventsIn counts the events of each type in each interval of one of the recording's tables, such as "trials".
//
// The table's columns are trial, type, events, seconds (that were observed), rate, and then the intervals' own.
// The summary's are type, intervals (that were observed), with_event (how many of those have one), events,
// rate, and rate_outside (in the rest of the observed time).
func (f PPSeqFit) EventsIn(intervals string) Analysis {
	return f.analysis(AllTypes, func(types []int, _ int) (analysed, error) {
		rows, epochs, err := intervalsOf(f.result.Recording, intervals)
		if err != nil {
			return analysed{}, fmt.Errorf("%s: %w", f.result.Recording.Name, err)
		}
		var tallies []behaviour.Tallies
		figure := plotting.Lines{
			Title: "Events during " + rows.Name, XLabel: "Interval", YLabel: "Events", XNames: rows.IDs, WholeY: true,
		}
		for _, r := range types {
			own := behaviour.TallyEach(f.eventTimes(r), epochs, f.result.Recording.Spans())
			tallies = append(tallies, own)
			figure.Series = append(figure.Series, tallySeries(own, r, len(types)))
		}
		return analysed{figure.Figure(), tallyTable(rows, tallies), tallySummary(tallies)}, nil
	})
}

// intervalsOf returns a table of intervals, and each row's time.
func intervalsOf(data recording.Recording, name string) (rows recording.Table, epochs []Epoch, err error) {
	rows, err = data.Table(name)
	if err != nil {
		return rows, nil, err
	}
	starts, startErr := rows.Numbers(recording.StartTime)
	stops, stopErr := rows.Numbers(recording.StopTime)
	err = cmp.Or(startErr, stopErr)
	if err != nil {
		return rows, nil, err
	}
	for row, start := range starts {
		epochs = append(epochs, Epoch{Start: start, Stop: stops[row]})
	}
	if len(epochs) == 0 {
		return rows, nil, fmt.Errorf("the table %q has no rows", rows.Name)
	}
	return rows, epochs, nil
}

// tallySeries moves each type's points a little aside, so that equal counts do not hide each other.
func tallySeries(tallies behaviour.Tallies, r, types int) plotting.Series {
	const spread = 0.5
	s := plotting.Series{Name: typeName(r), Mark: plotting.Points, Colour: typeColour(r)}
	for row, count := range tallies.Counts {
		if tallies.Seconds[row] > 0 {
			s.X = append(s.X, float64(row)+spread*((float64(r)+0.5)/float64(types)-0.5))
			s.Y = append(s.Y, float64(count))
		}
	}
	return s
}

func tallyTable(rows recording.Table, tallies []behaviour.Tallies) table.Table {
	computed := []recording.Column{{Name: "type"}, {Name: "events"}, {Name: "seconds"}, {Name: "rate"}}
	var repeated []int
	for row := range rows.IDs {
		for r, own := range tallies {
			count, seconds := float64(own.Counts[row]), own.Seconds[row]
			for i, value := range []float64{float64(r + 1), count, seconds, count / seconds} {
				computed[i].Numbers = append(computed[i].Numbers, value)
			}
			repeated = append(repeated, row)
		}
	}
	t := metadataTable("trial", leading(slices.Clone(computed), rows.Take(repeated)))
	for i, c := range computed[:2] {
		t.Columns[1+i] = table.Ints(c.Name, func(row int) int { return int(c.Numbers[row]) })
	}
	return t
}

func tallySummary(tallies []behaviour.Tallies) table.Table {
	return table.Table{Rows: len(tallies), Columns: []table.Column{
		table.Ints("type", func(r int) int { return r + 1 }),
		table.Ints("intervals", func(r int) int { return tallies[r].Observed }),
		table.Ints("with_event", func(r int) int { return tallies[r].WithAny }),
		table.Ints("events", func(r int) int { return tallies[r].Inside.Count }),
		table.Floats("rate", func(r int) float64 { return tallies[r].Inside.Value }),
		table.Floats("rate_outside", func(r int) float64 { return tallies[r].Outside.Value }),
	}}
}

// Transitions shows which type follows which. It counts each two successive events that are at most
// the given seconds apart, with no unobserved time between them.
//
// The table, which is also the summary, has the columns from, to, count, probability (of to, given from),
// expected (the count if the events traded types at random) and p (two-sided, from 1,999 such shuffles).
func (f PPSeqFit) Transitions(within float64) Analysis {
	return f.analysis(AllTypes, func(types []int, _ int) (analysed, error) {
		if !(within > 0) {
			return analysed{}, fmt.Errorf("the seconds within which one event follows another must be positive, not %g", within)
		}
		var (
			times  []float64
			typeOf []int
		)
		for _, e := range f.posterior().Events {
			times = append(times, e.Time.Value)
			typeOf = append(typeOf, e.Type)
		}
		size := len(types)
		transitions := behaviour.Transitions(times, typeOf, size, f.result.Recording.Spans(), within)
		at := func(row int) behaviour.Transition { return transitions[row/size][row%size] }
		t := table.Table{Rows: size * size, Columns: []table.Column{
			table.Ints("from", func(row int) int { return row/size + 1 }),
			table.Ints("to", func(row int) int { return row%size + 1 }),
			table.Ints("count", func(row int) int { return at(row).Count }),
			table.Floats("probability", func(row int) float64 { return at(row).Probability }),
			table.Floats("expected", func(row int) float64 { return at(row).Expected }),
			table.Floats("p", func(row int) float64 { return at(row).P }),
		}}
		return analysed{transitionFigure(transitions, within), t, t}, nil
	})
}

func transitionFigure(transitions [][]behaviour.Transition, within float64) Figure {
	names := numbered("", len(transitions))
	grid := plotting.Grid{Rows: names, Columns: names, X: plotting.Span{From: -0.5, To: float64(len(names)) - 0.5}}
	for _, row := range transitions {
		var (
			values []float64
			labels []string
		)
		for _, t := range row {
			values = append(values, t.Probability)
			labels = append(labels, fmt.Sprintf("%d (%.1f)", t.Count, t.Expected))
		}
		grid.Values = append(grid.Values, values)
		grid.Labels = append(grid.Labels, labels)
	}
	next := "Next type"
	if !math.IsInf(within, 0) {
		next += fmt.Sprintf(", within %g s", within)
	}
	return plotting.Heatmap{
		Title: "Transitions (and the number by chance)", XLabel: next, YLabel: "Type", ValueLabel: "Probability", Top: 1,
		Grid: func(plotting.Span) (plotting.Grid, error) { return grid, nil },
	}.Figure().Size(4.6, 4.2)
}
