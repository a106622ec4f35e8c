package spk

import (
	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/plotting"
)

// A Figure can be titled, windowed, resized, shown, saved as PNG, SVG or PDF, or
// taken as a gonum plot.
type Figure = plotting.Figure

// shownRows is the most rows that a displayed table has.
const shownRows = 20

// Show displays a DataFrame as a table, or a gonum plot as a figure. A long table
// shows its first and last rows.
func Show[T dataframe.DataFrame | *plot.Plot](value T) {
	switch value := any(value).(type) {
	case dataframe.DataFrame:
		show(value.Err, func() display.Page {
			return display.Page{Sections: []display.Section{display.FrameSection(value, shownRows)}}
		})
	case *plot.Plot:
		plotting.FromPlots(value).Show()
	}
}

func show(err error, page func() display.Page) {
	if err != nil {
		display.Fail(err)
		return
	}
	display.Show(page())
}

func describe(err error, page func() display.Page) string {
	if err != nil {
		return "error: " + err.Error()
	}
	return page().Text()
}

func frame(err error, build func() table.Table) dataframe.DataFrame {
	if err != nil {
		return dataframe.DataFrame{Err: err}
	}
	return build().DataFrame()
}

func notesSection(notes []string) []display.Section {
	if len(notes) == 0 {
		return nil
	}
	return []display.Section{{Heading: "Notes", Items: notes}}
}
