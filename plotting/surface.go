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
	// Series are drawn over the shades, which are then grey so that colours stand out. It may be nil.
	Series []Series
}

// Figure returns the surface as a figure.
func (s Surface) Figure() Figure {
	return newFigure(s.Title, defaultHeight, func(window Span) ([]*plot.Plot, error) {
		if len(s.Values) == 0 || len(s.Values[0]) == 0 {
			return nil, errors.New("the surface has no values")
		}
		p := newPanel(s.XLabel, s.YLabel)
		cells := shades{Grid: Grid{Values: slices.Clone(s.Values), X: s.X}, y: s.Y,
			top: darkest(s.Values), ramp: heatColour}
		slices.Reverse(cells.Values)
		if s.Series != nil {
			cells.ramp = greyColour
		}
		p.Add(cells)
		keys, err := addSeries(p, s.Series)
		if err != nil {
			return nil, err
		}
		top := strconv.FormatFloat(cells.top, 'g', -1, 64) + " or more"
		p.Add(keys, colourBar{label: s.ValueLabel, top: top, ramp: cells.ramp, strip: keys.strips()})
		p.Y.Min, p.Y.Max = s.Y.From, s.Y.To
		setWindow(p, window.Or(s.X))
		return []*plot.Plot{p}, nil
	})
}
