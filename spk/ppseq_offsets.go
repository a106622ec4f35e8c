package spk

import (
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/behaviour"
	"github.com/spikebook/spikebook/internal/notebook/viewer"
	"github.com/spikebook/spikebook/plotting"
)

// OffsetsAgainst plots each type's offsets against where its neurons' tuning curves peak on a signal, or
// against a numeric column of the neurons. The neurons are those that hold 95% of the type's weight. The curves
// are of all the fitted time, or there is a panel for each named table of intervals, such as each direction of running.
//
// The table's columns are during, type, neuron, weight, offset and peak. The summary's are during, type,
// neurons and rank_correlation (Spearman's).
func (f PPSeqFit) OffsetsAgainst(signalOrColumn string, during ...string) Analysis {
	return f.analysis(AllTypes, func(_ []int, bins int) (analysed, error) {
		var (
			all    []pairing
			panels []Figure
		)
		tables := during
		if len(tables) == 0 {
			tables = []string{""}
		}
		for _, intervals := range tables {
			values, label, err := f.Recording().peaksOrColumn(signalOrColumn, intervals, bins)
			if err != nil {
				return analysed{}, err
			}
			panel := plotting.Lines{Title: "Offsets against " + signalOrColumn, XLabel: label, YLabel: "Offset (s)"}
			for r, template := range f.templates() {
				p := pairOffsets(template, values)
				p.during, p.sequenceType = intervals, r
				all = append(all, p)
				panel.Series = append(panel.Series, p.series())
			}
			figure := panel.Figure()
			if known := slices.DeleteFunc(slices.Clone(values), math.IsNaN); len(known) > 0 {
				span := viewer.Margined(known)
				figure = figure.Window(span.From, span.To)
			}
			panels = append(panels, figure)
		}
		found := analysed{panels[0], f.pairingTable(all), pairingSummary(all)}
		if len(panels) > 1 {
			for i, intervals := range tables {
				panels[i] = panels[i].Title(intervals)
			}
			found.figure = plotting.Beside(panels...).Title("Offsets against " + signalOrColumn)
		}
		return found, nil
	})
}

// peaksOrColumn returns a number for each neuron, and its name on an axis.
func (r Recording) peaksOrColumn(name, intervals string, bins int) (values []float64, label string, err error) {
	if _, err := r.data.Signals.Find(name); err != nil {
		values, err := described(r.data).Numbers(name)
		if err != nil {
			return nil, "", fmt.Errorf("%s: %w; its signals are %s", r.data.Name, err, recording.Excerpt(r.data.Signals.Names()))
		}
		if intervals != "" {
			return nil, "", fmt.Errorf("%q is a column of the neurons, so it does not depend on intervals such as %q", name, intervals)
		}
		return values, name, nil
	}
	if intervals != "" {
		r = r.During(intervals)
	}
	space, err := r.space([]string{name}, bins)
	if err != nil {
		return nil, "", err
	}
	return peaks(space, space.TuningCurves(r.data), 0), "Peak " + space.Signals[0].Label(), nil
}

// A pairing is the offsets of a type's members beside another number for each.
type pairing struct {
	during                  string
	sequenceType            int
	neurons                 []int
	weights, offsets, peaks []float64
}

func pairOffsets(template behaviour.Template, values []float64) (p pairing) {
	for _, n := range template.Members {
		if !math.IsNaN(values[n]) {
			p.neurons = append(p.neurons, n)
			p.weights = append(p.weights, template.Responses[n].Weight.Value)
			p.offsets = append(p.offsets, template.Responses[n].Offset.Value)
			p.peaks = append(p.peaks, values[n])
		}
	}
	return p
}

func (p pairing) correlation() float64 { return behaviour.RankCorrelation(p.peaks, p.offsets) }

func (p pairing) series() plotting.Series {
	name := typeName(p.sequenceType)
	if correlation := p.correlation(); !math.IsNaN(correlation) {
		name += fmt.Sprintf(" (rank r = %.2f)", correlation)
	}
	return plotting.Series{Name: name, X: p.peaks, Y: p.offsets, Mark: plotting.Points, Colour: typeColour(p.sequenceType)}
}

func (f PPSeqFit) pairingTable(all []pairing) table.Table {
	var (
		owners  []*pairing
		members []int
	)
	for i := range all {
		for member := range all[i].neurons {
			owners = append(owners, &all[i])
			members = append(members, member)
		}
	}
	return table.Table{Rows: len(owners), Columns: []table.Column{
		table.Texts("during", func(row int) string { return owners[row].during }),
		table.Ints("type", func(row int) int { return owners[row].sequenceType + 1 }),
		table.IDs("neuron", f.result.Recording.IDs, func(row int) int { return owners[row].neurons[members[row]] }),
		table.Floats("weight", func(row int) float64 { return owners[row].weights[members[row]] }),
		table.Floats("offset", func(row int) float64 { return owners[row].offsets[members[row]] }),
		table.Floats("peak", func(row int) float64 { return owners[row].peaks[members[row]] }),
	}}
}

func pairingSummary(all []pairing) table.Table {
	return table.Table{Rows: len(all), Columns: []table.Column{
		table.Texts("during", func(row int) string { return all[row].during }),
		table.Ints("type", func(row int) int { return all[row].sequenceType + 1 }),
		table.Ints("neurons", func(row int) int { return len(all[row].neurons) }),
		table.Floats("rank_correlation", func(row int) float64 { return all[row].correlation() }),
	}}
}
