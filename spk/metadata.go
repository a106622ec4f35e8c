package spk

import (
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

// leading puts computed columns before a source's own. One of those with the same
// name, or the name of an id column, gets the suffix _source.
func leading(computed []recording.Column, t recording.Table) recording.Table {
	for _, c := range t.Columns {
		taken := func(other recording.Column) bool { return strings.EqualFold(other.Name, c.Name) }
		for slices.ContainsFunc(computed, taken) || c.Name == "neuron" || c.Name == "trial" {
			c.Name += "_source"
		}
		computed = append(computed, c)
	}
	t.Columns = computed
	return t
}

// described is a recording's neurons with their spikes and rates.
func described(data recording.Recording) recording.Table {
	spikes := recording.Column{Name: "spikes"}
	for _, count := range data.Spikes.Counts() {
		spikes.Numbers = append(spikes.Numbers, float64(count))
	}
	return leading([]recording.Column{spikes, {Name: "rate", Numbers: data.Rates()}}, data.Neurons())
}

// wholeColumns are the computed columns that are always integers.
var wholeColumns = []string{"spikes", "bins"}

func metadataTable(idName string, t recording.Table) table.Table {
	out := table.Table{Rows: len(t.IDs), Columns: []table.Column{table.IDs(idName, t.IDs, func(row int) int { return row })}}
	for _, c := range t.Columns {
		switch {
		case c.Texts != nil:
			out.Columns = append(out.Columns, table.Texts(c.Name, c.Text))
		case slices.Contains(wholeColumns, c.Name) && !slices.ContainsFunc(c.Numbers, func(x float64) bool { return x != math.Trunc(x) }):
			out.Columns = append(out.Columns, table.Ints(c.Name, func(row int) int { return int(c.Numbers[row]) }))
		default:
			out.Columns = append(out.Columns, table.Floats(c.Name, func(row int) float64 { return c.Numbers[row] }))
		}
	}
	return out
}

func columnsSection(heading string, columns []recording.Column) []display.Section {
	var names []string
	for _, c := range columns {
		names = append(names, c.Name)
	}
	if len(names) == 0 {
		return nil
	}
	return []display.Section{{Text: heading + ": " + strings.Join(names, ", ") + "."}}
}
