package plotting

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Lines shows named series on one pair of axes.
type Lines struct {
	Title, XLabel, YLabel string
	Series                []Series
}

// A Series is a line through points in the order of X. NaN in Y leaves a gap.
type Series struct {
	Name string
	X, Y []float64
	Dots bool // mark each point
}

// Figure returns the lines as a figure.
func (l Lines) Figure() Figure {
	return newFigure(l.Title, 3.4, func(window Span) ([]*plot.Plot, error) {
		p := newPanel(l.XLabel, l.YLabel)
		var names []string
		for i, s := range l.Series {
			names = append(names, s.Name)
			p.Add(line{x: s.X, y: s.Y, colour: groupColour(i), width: 1.3, dots: s.Dots})
		}
		p.Add(groupLegend(names))
		setWindow(p, window)
		return []*plot.Plot{p}, nil
	})
}

type line struct {
	x, y   []float64
	colour color.NRGBA
	width  vg.Length
	dots   bool
}

func (l line) DataRange() (xMin, xMax, yMin, yMax float64) {
	xMin, xMax, yMin, yMax = math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for i := range l.x {
		if !math.IsNaN(l.y[i]) {
			xMin, xMax, yMin, yMax = min(xMin, l.x[i]), max(xMax, l.x[i]), min(yMin, l.y[i]), max(yMax, l.y[i])
		}
	}
	return xMin, xMax, yMin, yMax
}

func (l line) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	pieces := make([][]vg.Point, 1)
	for i := range l.x {
		if math.IsNaN(l.y[i]) {
			pieces = append(pieces, nil)
			continue
		}
		point := vg.Point{X: x(l.x[i]), Y: y(l.y[i])}
		if pieces[len(pieces)-1] = append(pieces[len(pieces)-1], point); l.dots {
			c.DrawGlyph(draw.GlyphStyle{Color: l.colour, Radius: 2.4, Shape: draw.CircleGlyph{}}, point)
		}
	}
	c.StrokeLines(draw.LineStyle{Color: l.colour, Width: l.width}, c.ClipLinesXY(pieces...)...)
}
