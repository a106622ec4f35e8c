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

// aroundBins is the default number of bins across the trials' window.
const aroundBins = 20

// EventsAround shows the events of a type, or of AllTypes, around the zero of each trial, above their
// rate with its standard error. The trials come from Align, or for any times from AlignTo. They are grouped
// by one of their columns, or not at all if it is "". Only the time that the fit observed counts.
//
// The table's columns are type, condition, time (the bin's centre), trials, events, seconds, rate and
// standard_error (across trials). The summary has the same without time, for the whole window.
func (f PPSeqFit) EventsAround(sequenceType int, trials Trials, conditionColumn string) Analysis {
	return f.analysis(sequenceType, func(types []int, bins int) (analysed, error) {
		if err := trials.Err(); err != nil {
			return analysed{}, err
		}
		conditionOf, conditions, err := labels(trials.data.Table, conditionColumn)
		if err != nil {
			return analysed{}, err
		}
		from, to := trials.data.Extent()
		a := around{
			trials: trials.data, conditionOf: conditionOf, conditions: conditions, column: conditionColumn,
			bins: behaviour.Bins{From: from, To: to, Count: cmp.Or(bins, aroundBins)},
		}
		for _, r := range types {
			a.add(r, f.eventTimes(r), f.result.Recording.Spans())
		}
		if !slices.ContainsFunc(a.groups, func(g eventGroup) bool { return g.overall.Trials > 0 }) {
			spikes := f.result.Recording.Spikes
			return analysed{}, fmt.Errorf("no trial is in the time that was fitted, from %g to %g s", spikes.Start, spikes.Stop)
		}
		return analysed{a.figure(types), a.table(), a.summary()}, nil
	})
}

// around gathers events around trials.
type around struct {
	trials      recording.Trials
	column      string
	conditions  []string
	conditionOf []int // by trial
	bins        behaviour.Bins
	groups      []eventGroup
}

// An eventGroup is the events of one type in the trials of one condition.
type eventGroup struct {
	sequenceType, condition int
	trials                  []int     // of each event
	lags                    []float64 // of each event, from its trial's zero
	rates                   []behaviour.Rate
	overall                 behaviour.Rate
}

func (a *around) add(r int, times []float64, observed []Epoch) {
	for condition := range a.conditions {
		g := eventGroup{sequenceType: r, condition: condition}
		var windows []recording.Window
		for trial, w := range a.trials.Windows {
			if a.conditionOf[trial] != condition {
				continue
			}
			windows = append(windows, w)
			for _, time := range behaviour.Between(times, Epoch{Start: w.Zero + w.From, Stop: w.Zero + w.To}) {
				g.trials = append(g.trials, trial)
				g.lags = append(g.lags, time-w.Zero)
			}
		}
		g.rates = behaviour.Around(times, windows, observed, a.bins)
		g.overall = behaviour.Around(times, windows, observed, behaviour.Bins{From: a.bins.From, To: a.bins.To, Count: 1})[0]
		a.groups = append(a.groups, g)
	}
}

func (a *around) table() table.Table {
	bins := a.bins.Count
	columns := a.columns(func(row int) int { return row / bins }, func(row int) behaviour.Rate {
		return a.groups[row/bins].rates[row%bins]
	})
	time := table.Floats("time", func(row int) float64 { return a.bins.Centre(row % bins) })
	return table.Table{Rows: len(a.groups) * bins, Columns: slices.Insert(columns, 2, time)}
}

func (a *around) summary() table.Table {
	columns := a.columns(func(row int) int { return row }, func(row int) behaviour.Rate { return a.groups[row].overall })
	return table.Table{Rows: len(a.groups), Columns: columns}
}

func (a *around) columns(group func(row int) int, rate func(row int) behaviour.Rate) []table.Column {
	return []table.Column{
		table.Ints("type", func(row int) int { return a.groups[group(row)].sequenceType + 1 }),
		table.IDs("condition", a.conditions, func(row int) int { return a.groups[group(row)].condition }),
		table.Ints("trials", func(row int) int { return rate(row).Trials }),
		table.Ints("events", func(row int) int { return rate(row).Count }),
		table.Floats("seconds", func(row int) float64 { return rate(row).Seconds }),
		table.Floats("rate", func(row int) float64 { return rate(row).Value }),
		table.Floats("standard_error", func(row int) float64 { return rate(row).StandardError }),
	}
}

// figure colours by type, or else by condition with a panel for each type.
func (a *around) figure(types []int) Figure {
	if len(a.conditions) == 1 {
		return a.panel("Events around the trials' zero", a.groups)
	}
	var panels []Figure
	for groups := range slices.Chunk(a.groups, len(a.conditions)) {
		panels = append(panels, a.panel("Events of "+typeName(groups[0].sequenceType), groups))
	}
	if len(types) == 1 {
		return panels[0]
	}
	const across, rowHeight = 2, 4
	return tiled("Events by "+a.column, panels, across, rowHeight)
}

func (a *around) panel(title string, groups []eventGroup) Figure {
	const xLabel = "Time from zero (s)"
	conditions := make([]float64, len(a.conditionOf))
	for trial, condition := range a.conditionOf {
		conditions[trial] = float64(condition)
	}
	ids, rowOf := sortedRows(a.trials.Table.IDs, behaviour.Order(conditions))
	dots := plotting.Lines{Title: title, XLabel: xLabel, YLabel: "Trial", YNames: ids}
	rates := plotting.Lines{XLabel: xLabel, YLabel: "Events a second"}
	for _, g := range groups {
		name, colour := typeName(g.sequenceType), typeColour(g.sequenceType)
		if len(a.conditions) > 1 {
			name, colour = a.column+" "+a.conditions[g.condition], plotting.Colour(g.condition+1)
		}
		events := plotting.Series{Name: name, X: g.lags, Mark: plotting.Points, Colour: colour}
		for _, trial := range g.trials {
			events.Y = append(events.Y, float64(rowOf[trial]))
		}
		line := plotting.Series{X: a.bins.Centres(), Colour: colour}
		for _, rate := range g.rates {
			margin := rate.StandardError
			if math.IsNaN(margin) {
				margin = 0
			}
			line.Y = append(line.Y, rate.Value)
			line.Lower = append(line.Lower, max(rate.Value-margin, 0))
			line.Upper = append(line.Upper, rate.Value+margin)
		}
		dots.Series = append(dots.Series, events)
		rates.Series = append(rates.Series, line)
	}
	return plotting.Stack(dots.Figure(), rates.Figure()).Heights(1.6, 1).Window(a.bins.From, a.bins.To).Size(8, 4.6)
}
