package plotting

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

// Lines shows series on one pair of axes.
type Lines struct {
	Title, XLabel, YLabel string
	Series                []Series
	XNames                []string // name the places 0, 1, ... of the horizontal axis; may be nil
	Y                     Span     // the vertical range; zero to fit the data
	YNames                []string // name the places 0, 1, ... of the vertical axis, from the top; may be nil
	WholeY                bool     // the vertical axis counts, from zero
}

// A Series is points, joined in order by default. NaN in Y leaves a gap.
type Series struct {
	Name         string // "" leaves it out of the legend
	X, Y         []float64
	Dots         bool // mark each point of a line
	Mark         Mark
	Colour       Colour
	Lower, Upper []float64 // a band around a line, or whiskers on other marks; may be nil
	Labels       []string  // written above the points; may be nil
}

// A Mark is how a series is drawn.
type Mark int

// The marks.
const (
	Line Mark = iota
	ThinLine
	Points
	Specks // points for thousands
	Bars
)

// A Colour is one of the theme's, counted from 1. The zero Colour goes by the series' position.
type Colour int

// The neutral colours.
const (
	Grey Colour = -1 - iota
	Black
)

func (c Colour) at(position int) color.NRGBA {
	switch {
	case c == Grey:
		return muted
	case c < 0:
		return ink
	case c == 0:
		return groupColour(position)
	}
	return groupColour(int(c) - 1)
}

// Figure returns the lines as a figure.
func (l Lines) Figure() Figure {
	return newFigure(l.Title, 3.4, func(window Span) ([]*plot.Plot, error) {
		p := newPanel(l.XLabel, l.YLabel)
		keys, err := addSeries(p, l.Series)
		if err != nil {
			return nil, err
		}
		p.Add(keys)
		// A margin keeps the extreme points off the axes and the legend. Bars stand on zero.
		margin := max(0.04*(p.Y.Max-p.Y.Min), 0)
		p.Y.Max += margin
		if p.Y.Min != 0 {
			p.Y.Min -= margin
		}
		if l.XNames != nil {
			p.X.Tick.Marker, p.X.Min, p.X.Max = nameTicks(l.XNames, 12), -0.6, float64(len(l.XNames))-0.4
		}
		if l.WholeY {
			top := max(p.Y.Max, 1)
			p.Y.Min, p.Y.Max, p.Y.Tick.Marker = -0.05*top, top, roundTicks{most: 5, whole: true}
		}
		if l.YNames != nil {
			labelRows(p, l.YNames)
		}
		if l.Y != (Span{}) {
			p.Y.Min, p.Y.Max = l.Y.From, l.Y.To
		}
		setWindow(p, window)
		return []*plot.Plot{p}, nil
	})
}

// addSeries returns the keys of those that have a name.
func addSeries(p *plot.Plot, all []Series) (keys legend, err error) {
	for i, s := range all {
		if err := s.check(); err != nil {
			return nil, err
		}
		p.Add(marks{s, s.Colour.at(i)})
		if s.Name != "" && len(keys) < maxKeys {
			keys = append(keys, key{s.Name, s.Colour.at(i)})
		}
	}
	return keys, nil
}

func (s Series) check() error {
	for _, length := range []int{len(s.Lower), len(s.Upper), len(s.Labels)} {
		if len(s.Y) != len(s.X) || len(s.Lower) != len(s.Upper) || length != 0 && length != len(s.X) {
			return fmt.Errorf("the series %q has %d values of X, and another number of something else", s.Name, len(s.X))
		}
	}
	return nil
}

type marks struct {
	Series
	colour color.NRGBA
}

// barWidth is a little less than the distance between the first two bars.
func (m marks) barWidth() float64 {
	if len(m.X) < 2 {
		return 0.8
	}
	return 0.8 * (m.X[1] - m.X[0])
}

func (m marks) DataRange() (xMin, xMax, yMin, yMax float64) {
	xMin, xMax, yMin, yMax = line{x: m.X, y: m.Y}.DataRange()
	if m.Lower != nil {
		_, _, yMin, _ = line{x: m.X, y: m.Lower}.DataRange()
		_, _, _, yMax = line{x: m.X, y: m.Upper}.DataRange()
	}
	if m.Mark == Bars {
		return xMin - m.barWidth()/2, xMax + m.barWidth()/2, min(yMin, 0), max(yMax, 0)
	}
	return xMin, xMax, yMin, yMax
}

func (m marks) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	if m.Mark == Line || m.Mark == ThinLine {
		m.band(c, x, y)
		line{x: m.X, y: m.Y, colour: m.colour, width: 1.3 - 0.7*vg.Length(m.Mark), dots: m.Dots}.Plot(c, p)
	}
	var taken []vg.Rectangle
	for i := range m.X {
		at := vg.Point{X: x(m.X[i]), Y: y(m.Y[i])}
		if math.IsNaN(m.Y[i]) || !c.ContainsX(at.X) {
			continue
		}
		switch m.Mark {
		case Bars:
			fillRectangle(c, m.colour, x(m.X[i]-m.barWidth()/2), y(max(0, p.Y.Min)),
				x(m.X[i]+m.barWidth()/2), min(at.Y, c.Max.Y))
		case Points:
			c.DrawGlyph(draw.GlyphStyle{Color: m.colour, Radius: 2.4, Shape: draw.CircleGlyph{}}, at)
		case Specks:
			c.DrawGlyph(draw.GlyphStyle{Color: m.colour, Radius: 0.9, Shape: draw.BoxGlyph{}}, at)
		}
		if m.Mark >= Points && m.Lower != nil {
			c.StrokeLines(draw.LineStyle{Color: m.colour, Width: 0.8},
				c.ClipLinesXY([]vg.Point{{X: at.X, Y: y(m.Lower[i])}, {X: at.X, Y: y(m.Upper[i])}})...)
		}
		if m.Labels != nil && m.Labels[i] != "" {
			taken = label(c, p, at, m.Labels[i], taken)
		}
	}
}

// label writes beside a point, unless that would overlap an earlier label.
func label(c draw.Canvas, p *plot.Plot, at vg.Point, words string, taken []vg.Rectangle) []vg.Rectangle {
	style, words := stripText(p), display.OneLine(words)
	style.Font.Size, style.YAlign = 7.5, text.YBottom
	width := style.Width(words)
	corner := vg.Point{X: max(min(at.X-width/2, c.Max.X-width), c.Min.X), Y: at.Y + 3}
	box := vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: width + 3, Y: 8})}
	for _, other := range taken {
		if box.Min.X < other.Max.X && other.Min.X < box.Max.X && box.Min.Y < other.Max.Y && other.Min.Y < box.Max.Y {
			return taken
		}
	}
	c.FillText(style, corner, words)
	return append(taken, box)
}

// band fills between Lower and Upper, over each run of known values.
func (m marks) band(c draw.Canvas, x, y func(float64) vg.Length) {
	var to int
	for from := 0; from < len(m.Lower); from = to + 1 {
		var outline []vg.Point
		for to = from; to < len(m.Lower) && !math.IsNaN(m.Y[to]); to++ {
			outline = append(outline, vg.Point{X: x(m.X[to]), Y: y(m.Upper[to])})
		}
		for i := to - 1; i >= from; i-- {
			outline = append(outline, vg.Point{X: x(m.X[i]), Y: y(m.Lower[i])})
		}
		c.FillPolygon(color.NRGBA{R: m.colour.R, G: m.colour.G, B: m.colour.B, A: 0x48}, c.ClipPolygonXY(outline))
	}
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
		pieces[len(pieces)-1] = append(pieces[len(pieces)-1], point)
		if l.dots {
			c.DrawGlyph(draw.GlyphStyle{Color: l.colour, Radius: 2.4, Shape: draw.CircleGlyph{}}, point)
		}
	}
	c.StrokeLines(draw.LineStyle{Color: l.colour, Width: l.width}, c.ClipLinesXY(pieces...)...)
}
