package spk

import (
	"errors"
	"fmt"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/plotting"
)

// An Analysis is a figure and the numbers behind it. Nothing is computed until one is asked for.
type Analysis struct {
	compute func(bins int) (analysed, error) // bins is 0 for the default
	bins    int
	err     error
}

// analysed is the result of an analysis.
type analysed struct {
	figure         Figure
	table, summary table.Table
}

// mostBins keeps a map in two dimensions to a size that can be drawn.
const mostBins = 500

// Bins sets the number of bins along each axis, for an analysis that has any.
func (a Analysis) Bins(count int) Analysis {
	if a.err == nil && (count < 1 || count > mostBins) {
		a.err = fmt.Errorf("the number of bins must be from 1 to %d, not %d", mostBins, count)
	}
	a.bins = count
	return a
}

func (a Analysis) find() (analysed, error) {
	switch {
	case a.err != nil:
		return analysed{}, a.err
	case a.compute == nil:
		return analysed{}, errors.New("the analysis is empty; get one from a fit or a recording")
	}
	return a.compute(a.bins)
}

// Err returns the first error in loading, fitting or analysing.
func (a Analysis) Err() error {
	_, err := a.find()
	return err
}

// Figure returns the figure, to title, resize, combine or save.
func (a Analysis) Figure() Figure {
	found, err := a.find()
	if err != nil {
		return plotting.Failed(err)
	}
	return found.figure
}

// Table returns the numbers that the figure draws.
func (a Analysis) Table() dataframe.DataFrame {
	found, err := a.find()
	return limited(err, func() table.Table { return found.table })
}

// Summary returns a short table of what was found, with a row for each type, neuron or event.
func (a Analysis) Summary() dataframe.DataFrame {
	found, err := a.find()
	return frame(err, func() table.Table { return found.summary })
}

// Show displays the figure and the summary. Outside a notebook it saves the figure as a Figure's Show does.
func (a Analysis) Show() {
	found, err := a.find()
	if err != nil {
		display.Fail(err)
		return
	}
	found.figure.Show()
	display.Show(found.page())
}

// String returns the summary as text.
func (a Analysis) String() string {
	found, err := a.find()
	return describe(err, found.page)
}

func (f analysed) page() display.Page {
	return display.Page{Sections: []display.Section{display.FrameSection(f.summary.DataFrame(), shownRows)}}
}

// Page combines figures into one for a journal: 183 mm wide and at most 247 mm high, with small type,
// and lettered in reading order. Each argument is a row. Saved as PDF or SVG, its text can be edited.
func Page(rows ...Figure) Figure { return plotting.Page(rows...) }

// Beside puts figures side by side, alone or as a row of a Page. Each gets a share of the width
// in proportion to its own.
func Beside(figures ...Figure) Figure { return plotting.Beside(figures...) }

// tiled lays figures out in rows of the given length, under one title.
func tiled(title string, figures []Figure, across int, rowHeight float64) Figure {
	across = min(across, len(figures))
	var rows []Figure
	for first := 0; first < len(figures); first += across {
		row := append([]Figure{}, figures[first:min(first+across, len(figures))]...)
		for len(row) < across {
			row = append(row, plotting.Blank())
		}
		for i := range row {
			row[i] = row[i].Size(rowHeight, rowHeight)
		}
		rows = append(rows, plotting.Beside(row...))
	}
	const width, titleHeight = 8, 0.3
	return plotting.Above(rows...).Title(title).Size(width, titleHeight+rowHeight*float64(len(rows)))
}
