package plotting

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Intervals shows estimates with credible intervals for a row of named things, a
// panel for each quantity.
type Intervals struct {
	Title, XLabel string
	Names, Groups []string
	Panels        []IntervalPanel
}

// An IntervalPanel is the estimates of one quantity.
type IntervalPanel struct {
	Label     string
	Estimates []Interval
}

// An Interval is an estimate for the thing at one place, in one group's colour.
type Interval struct {
	Place, Group        int
	Value, Lower, Upper float64
}

// Figure returns the intervals as a figure.
func (in Intervals) Figure() Figure {
	return newFigure(in.Title, 1.2+1.5*float64(len(in.Panels)), func(window Span) (panels []*plot.Plot, _ error) {
		for _, panel := range in.Panels {
			p := newPanel("", panel.Label)
			p.Add(whiskers{panel.Estimates, len(in.Groups)})
			labelColumns(p, in.Names)
			setWindow(p, window.Or(Span{-1, float64(len(in.Names))}))
			panels = append(panels, p)
		}
		panels[0].Add(groupLegend(in.Groups))
		panels[len(panels)-1].X.Label.Text = in.XLabel
		return panels, nil
	})
}

type whiskers struct {
	estimates []Interval
	groups    int
}

// DataRange lets a very wide interval run off the panel, lest it flatten the others.
func (w whiskers) DataRange() (xMin, xMax, yMin, yMax float64) {
	var lowest, highest float64
	for _, e := range w.estimates {
		yMin, yMax, lowest, highest = min(yMin, e.Value), max(yMax, e.Value), min(lowest, e.Lower), max(highest, e.Upper)
	}
	margin := (yMax - yMin) / 2
	return math.Inf(1), math.Inf(-1), max(lowest, yMin-margin), min(highest, yMax+margin)
}

func (w whiskers) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for _, e := range w.estimates {
		at, colour := x(float64(e.Place)+0.4*((float64(e.Group)+0.5)/float64(w.groups)-0.5)), groupColour(e.Group)
		c.StrokeLines(draw.LineStyle{Color: colour, Width: 0.8},
			c.ClipLinesXY([]vg.Point{{X: at, Y: y(e.Lower)}, {X: at, Y: y(e.Upper)}})...)
		c.DrawGlyph(draw.GlyphStyle{Color: colour, Radius: 1.6, Shape: draw.CircleGlyph{}}, vg.Point{X: at, Y: y(e.Value)})
	}
}
