package spk

import (
	"errors"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/notebook/viewer"
	"github.com/spikebook/spikebook/plotting"
)

const (
	// A map thins its points to this many, and outlines this many of the largest clusters.
	mostMapped, mostOutlined = 40_000, 300
	// Above this many points, each is a speck.
	mostDots       = 1000
	mapColours     = 12
	intensityCells = 240
)

// Map draws the points on two axes, which by default are the first two. A single axis is drawn against the row.
func (p Points) Map(axes ...string) Figure {
	if err := p.Err(); err != nil {
		return plotting.Failed(err)
	}
	return p.scatter(p.data.Name, axes, func(int) plotting.Colour { return plotting.Black }, nil)
}

func (p Points) scatter(title string, axes []string, colour func(row int) plotting.Colour, outlines func(x, y int) []plotting.Series) Figure {
	x, y, err := p.plane(axes)
	if err != nil {
		return plotting.Failed(err)
	}
	across, up := p.data.Axes[x], p.data.Axes[max(y, 0)]
	if y < 0 {
		up.Name, up.Values, up.Dated = "row", steps(1, p.Len()), false
	}
	figure := plotting.Lines{Title: title, XLabel: axisLabel(across.Name), YLabel: axisLabel(up.Name), Series: make([]plotting.Series, mapColours+3)}
	mark, stride := plotting.Points, (p.Len()-1)/mostMapped+1
	if p.Len() > mostDots {
		mark = plotting.Specks
	}
	for row := 0; row < p.Len(); row += stride {
		s := &figure.Series[colour(row)-plotting.Black]
		s.X, s.Y, s.Mark, s.Colour = append(s.X, across.Values[row]), append(s.Y, up.Values[row]), mark, colour(row)
	}
	figure.Series = slices.DeleteFunc(figure.Series, func(s plotting.Series) bool { return s.X == nil })
	if outlines != nil && y >= 0 {
		figure.Series = append(figure.Series, outlines(x, y)...)
	}
	span := viewer.Margined(across.Values)
	figure.Y = viewer.Margined(up.Values)
	drawn := figure.Figure().Window(span.From, span.To).Size(6.4, 6).Dates(across.Dated, up.Dated)
	if stride > 1 {
		return drawn.Remark("thinned")
	}
	return drawn
}

// axisLabel adds the unit where a name tells it.
func axisLabel(name string) string {
	if strings.EqualFold(name, "longitude") || strings.EqualFold(name, "latitude") {
		return name + " (degrees)"
	}
	return name
}

func clusterColour(label int) plotting.Colour { return plotting.Colour((label-1)%mapColours + 1) }

// Map draws the points on two axes, which by default are the first two. Each cluster has a colour and an ellipse at two
// standard deviations. The background is grey, and held-out points are black.
func (f SpatialFit) Map(axes ...string) Figure {
	return f.figure(func() Figure {
		return f.points().scatter("Clusters of "+f.about.Data, axes, func(row int) plotting.Colour {
			if label := int(f.posterior.Labels[row]); label > 0 {
				return clusterColour(label)
			} else if label == 0 {
				return plotting.Grey
			}
			return plotting.Black
		}, f.ellipses)
	})
}

func (f SpatialFit) ellipses(x, y int) (outlines []plotting.Series) {
	for k, g := range f.result.Posterior.Shapes[:min(f.posterior.Clusters, mostOutlined)] {
		outlines = append(outlines, viewer.Shape(g).Outline(x, y, clusterColour(k+1)))
	}
	return outlines
}

// Intensity draws the expected number of points in a unit of area, given the consensus clusters and
// summed over any other axes. The axes are by default the first two.
func (f SpatialFit) Intensity(axes ...string) Figure {
	return f.figure(func() Figure {
		x, y, err := f.points().plane(axes)
		if y < 0 {
			err = errors.New("an intensity map needs two axes")
		}
		if err != nil {
			return plotting.Failed(err)
		}
		across, up := f.result.Points.Axes[x], f.result.Points.Axes[y]
		s := plotting.Surface{Title: "Intensity of " + f.about.Data, XLabel: axisLabel(across.Name), YLabel: axisLabel(up.Name), ValueLabel: "Points a unit of area", X: viewer.Margined(across.Values), Y: viewer.Margined(up.Values)}
		xSpan, ySpan := [2]float64{s.X.From, s.X.To}, [2]float64{s.Y.From, s.Y.To}
		s.Values = f.result.Posterior.IntensityOf(f.points().plain(), x, y, xSpan, ySpan, intensityCells)
		return s.Figure().Size(6.4, 6).Dates(across.Dated, up.Dated)
	})
}
