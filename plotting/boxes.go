package plotting

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
)

// Boxes shows the values of named groups as dots, over a box of their quartiles and median. The
// whiskers reach the furthest values within 1.5 times the box's height.
type Boxes struct {
	Title, XLabel, YLabel string
	Names                 []string
	Values                [][]float64 // by group; those that are not finite are left out
}

// Figure returns the boxes as a figure.
func (b Boxes) Figure() Figure {
	return newFigure(b.Title, 3, func(window Span) ([]*plot.Plot, error) {
		if len(b.Names) != len(b.Values) {
			return nil, errors.New("a box plot needs a name for each group of values")
		}
		var groups boxes
		for _, values := range b.Values {
			groups = append(groups, slices.DeleteFunc(slices.Clone(values),
				func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }))
		}
		if len(slices.Concat(groups...)) == 0 {
			return nil, errors.New("a box plot needs at least one value")
		}
		p := newPanel(b.XLabel, b.YLabel)
		p.Add(groups)
		p.X.Tick.Marker = nameTicks(b.Names, 12)
		setWindow(p, window)
		return []*plot.Plot{p}, nil
	})
}

type boxes [][]float64

func (b boxes) DataRange() (xMin, xMax, yMin, yMax float64) {
	all := slices.Concat(b...)
	margin := (slices.Max(all) - slices.Min(all)) / 20
	return -0.6, float64(len(b)) - 0.4, slices.Min(all) - margin, slices.Max(all) + margin
}

// fiveNumbers returns the ends of the whiskers around the quartiles.
func fiveNumbers(values []float64) (low, first, median, third, high float64) {
	sorted := slices.Sorted(slices.Values(values))
	first, median, third = diagnostics.Quantile(sorted, 0.25), diagnostics.Quantile(sorted,
		0.5), diagnostics.Quantile(sorted, 0.75)
	low, high = first, third
	for _, x := range sorted {
		if reach := 1.5 * (third - first); x >= first-reach && x <= third+reach {
			low, high = min(low, x), max(high, x)
		}
	}
	return low, first, median, third, high
}

func (b boxes) Plot(c draw.Canvas, p *plot.Plot) {
	const halfWidth, goldenRatio = 0.28, 0.618034
	x, y := p.Transforms(&c)
	colour := groupColour(1)
	for group, values := range b {
		at := float64(group)
		if len(values) == 0 || !c.ContainsX(x(at)) {
			continue
		}
		low, first, median, third, high := fiveNumbers(values)
		left, right := x(at-halfWidth), x(at+halfWidth)
		c.StrokeLine2(draw.LineStyle{Color: ink, Width: 0.8}, x(at), y(low), x(at), y(high))
		fillRectangle(c, blend(colour, paper, 0.75), left, y(first), right, y(third))
		c.StrokeLine2(draw.LineStyle{Color: ink, Width: 1.4}, left, y(median), right, y(median))
		for i, value := range values {
			_, scatter := math.Modf(0.5 + goldenRatio*float64(i))
			c.DrawGlyph(draw.GlyphStyle{Color: colour, Radius: 1.6, Shape: draw.CircleGlyph{}},
				vg.Point{X: x(at + halfWidth*(scatter-0.5)), Y: y(value)})
		}
	}
}
