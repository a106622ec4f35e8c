package plotting

import (
	"fmt"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

// Space shows curves in three dimensions, in a box that is seen from above one corner. Each axis fills the
// box, and has its range beside its label. A dot marks each curve's start, and a shadow lies on the floor.
type Space struct {
	Title  string
	Labels [3]string // of X, Y and Z, which is upright
	Curves []Curve
}

// A Curve is a series with a height for each point.
type Curve struct {
	Series
	Z []float64
}

// The direction of view, in radians.
const viewAzimuth, viewElevation = 0.6, 0.42

// project takes a point of the unit box to the page.
func project(x, y, z float64) (across, up float64) {
	depth := x*math.Sin(viewAzimuth) + y*math.Cos(viewAzimuth)
	return x*math.Cos(viewAzimuth) - y*math.Sin(viewAzimuth), depth*math.Sin(viewElevation) + z*math.Cos(viewElevation)
}

// Figure returns the curves as a figure.
func (s Space) Figure() Figure {
	return newFigure(s.Title, 6, func(Span) ([]*plot.Plot, error) {
		ranges, err := s.ranges()
		if err != nil {
			return nil, err
		}
		p, keys := newPanel("", ""), legend{}
		p.HideAxes()
		box := spaceBox{}
		for axis, r := range ranges {
			box[axis] = fmt.Sprintf("%s\n%.2g to %.2g", display.OneLine(s.Labels[axis]), r.From, r.To)
		}
		p.Add(box)
		for _, curve := range s.Curves {
			shadow, colour := curve.projected(ranges, 0), muted
			shadow.Mark, colour.A = ThinLine, 0x50
			p.Add(marks{shadow, colour})
		}
		for i, curve := range s.Curves {
			line, colour := curve.projected(ranges, 1), curve.Colour.at(i)
			first := min(len(line.X), 1)
			p.Add(marks{line, colour}, marks{Series{X: line.X[:first], Y: line.Y[:first], Mark: Points}, colour})
			if curve.Name != "" && len(keys) < maxKeys {
				keys = append(keys, key{curve.Name, colour})
			}
		}
		p.Add(keys)
		return []*plot.Plot{p}, nil
	}).Size(7, 6)
}

func (s Space) ranges() (ranges [3]Span, err error) {
	for axis := range ranges {
		ranges[axis] = Span{math.Inf(1), math.Inf(-1)}
	}
	for _, curve := range s.Curves {
		if len(curve.Y) != len(curve.X) || len(curve.Z) != len(curve.X) {
			return ranges, fmt.Errorf("the curve %q has %d values of X, and another number of Y or Z",
				curve.Name, len(curve.X))
		}
		for axis, values := range [][]float64{curve.X, curve.Y, curve.Z} {
			for _, value := range values {
				if !math.IsNaN(value) {
					ranges[axis] = Span{min(ranges[axis].From, value), max(ranges[axis].To, value)}
				}
			}
		}
	}
	return ranges, nil
}

// projected returns the curve on the page, with its heights multiplied by a factor.
func (c Curve) projected(ranges [3]Span, height float64) Series {
	unit := func(axis int, value float64) float64 {
		if r := ranges[axis]; r.To > r.From {
			return (value - r.From) / (r.To - r.From)
		}
		return 0.5
	}
	flat := Series{Mark: c.Mark}
	for i := range c.X {
		across, up := project(unit(0, c.X[i]), unit(1, c.Y[i]), height*unit(2, c.Z[i]))
		flat.X = append(flat.X, across)
		flat.Y = append(flat.Y, up)
	}
	return flat
}

// A spaceBox draws the floor and the two far walls, and holds the axes' captions.
type spaceBox [3]string

func (spaceBox) DataRange() (xMin, xMax, yMin, yMax float64) {
	const captionRoom = 0.25
	left, _ := project(0, 1, 0)
	right, _ := project(1, 0, 0)
	_, top := project(1, 1, 1)
	return left - captionRoom, right + captionRoom/4, -captionRoom / 8, top
}

func (b spaceBox) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	at := func(x, y, z float64) vg.Point {
		across, up := project(x, y, z)
		return vg.Point{X: toX(across), Y: toY(up)}
	}
	c.StrokeLines(draw.LineStyle{Color: muted, Width: 0.5},
		[]vg.Point{at(0, 1, 0), at(1, 1, 0), at(1, 0, 0), at(1, 0, 1), at(1, 1, 1), at(0, 1, 1)},
		[]vg.Point{at(1, 1, 0), at(1, 1, 1)})
	c.StrokeLines(draw.LineStyle{Color: ink, Width: 0.8}, []vg.Point{at(1, 0, 0), at(0, 0, 0), at(0, 1, 0), at(0, 1, 1)})
	style := p.X.Label.TextStyle
	style.XAlign, style.YAlign = text.XCenter, text.YCenter
	for axis, place := range []vg.Point{at(0.5, -0.2, 0), at(-0.2, 0.5, 0), at(-0.11, 1.08, 0.5)} {
		c.FillText(style, place, b[axis])
	}
}
