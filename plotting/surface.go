package plotting

import (
	"errors"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
)

// A Surface shows non-negative values over a plane as shades.
type Surface struct {
	Title, XLabel, YLabel, ValueLabel string
	X, Y                              Span
	Values                            [][]float64 // by row from the lowest, and then by column
}

// Figure returns the surface as a figure.
func (s Surface) Figure() Figure {
	return newFigure(s.Title, defaultHeight, func(window Span) ([]*plot.Plot, error) {
		if len(s.Values) == 0 || len(s.Values[0]) == 0 {
			return nil, errors.New("the surface has no values")
		}
		p, cells := newPanel(s.XLabel, s.YLabel), shades{Grid: Grid{Values: slices.Clone(s.Values), X: s.X}, y: s.Y, top: darkest(s.Values)}
		slices.Reverse(cells.Values)
		p.Add(cells, colourBar{s.ValueLabel, strconv.FormatFloat(cells.top, 'g', -1, 64) + " or more"})
		p.Y.Min, p.Y.Max = s.Y.From, s.Y.To
		setWindow(p, window.Or(s.X))
		return []*plot.Plot{p}, nil
	})
}
