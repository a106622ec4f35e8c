package plotting

import (
	"errors"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Hinton diagram shows a matrix as boxes whose areas are its elements' sizes, coloured by sign.
type Hinton struct {
	Title, XLabel, YLabel string
	Rows, Columns         []string
	Values                [][]float64 // by row
}

// Figure returns the diagram as a figure.
func (h Hinton) Figure() Figure {
	return newFigure(h.Title, min(1.8+0.25*float64(len(h.Rows)), 8), func(window Span) ([]*plot.Plot, error) {
		if len(h.Values) == 0 {
			return nil, errors.New("there are no values to draw")
		}
		p := newPanel(h.XLabel, h.YLabel)
		p.Add(hintonBoxes(h.Values), legend{{"positive", groupColour(1)}, {"negative", groupColour(0)}})
		labelRows(p, h.Rows)
		labelColumns(p, h.Columns)
		setWindow(p, window.Or(Span{-0.5, float64(len(h.Columns)) - 0.5}))
		return []*plot.Plot{p}, nil
	})
}

// labelColumns makes the horizontal axis a list of names.
func labelColumns(p *plot.Plot, names []string) {
	p.X.Tick.Marker, p.X.Tick.Label.Font.Size = nameTicks(names, 80), 6
	p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = math.Pi/2, text.XRight, text.YCenter
}

type hintonBoxes [][]float64

func (b hintonBoxes) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	largest := math.SmallestNonzeroFloat64
	for _, row := range b {
		for _, value := range row {
			largest = max(largest, math.Abs(value))
		}
	}
	for i, row := range b {
		for j, value := range row {
			colour, half := groupColour(1), vg.Length(0.47*math.Sqrt(math.Abs(value)/largest))
			if value < 0 {
				colour = groupColour(0)
			}
			if across, up := half*(x(1)-x(0)), half*(y(1)-y(0)); c.ContainsX(x(float64(j))) {
				fillRectangle(c, colour, x(float64(j))-across, y(float64(i))-up, x(float64(j))+across, y(float64(i))+up)
			}
		}
	}
}
