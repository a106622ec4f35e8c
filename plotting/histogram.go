package plotting

import (
	"errors"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
)

const maxBars = 40

// A Histogram shows the distribution of a count, with the groups' bars side by side.
type Histogram struct {
	Title, XLabel string
	Groups        []string
	Counts        [][]int // by group
}

// Figure returns the histogram as a figure.
func (h Histogram) Figure() Figure {
	return newFigure(h.Title, 3, func(window Span) ([]*plot.Plot, error) {
		all := slices.Concat(h.Counts...)
		if len(all) == 0 {
			return nil, errors.New("there are no draws to count")
		}
		b := bars{first: slices.Min(all), step: (slices.Max(all)-slices.Min(all))/maxBars + 1}
		for _, counts := range h.Counts {
			heights := make([]float64, (slices.Max(all)-b.first)/b.step+1)
			for _, count := range counts {
				heights[(count-b.first)/b.step] += 1 / float64(len(counts))
			}
			b.heights = append(b.heights, heights)
		}
		p := newPanel(h.XLabel, "Posterior probability")
		p.Add(b, groupLegend(h.Groups))
		p.X.Tick.Marker = roundTicks{most: 15, whole: true}
		setWindow(p, window)
		return []*plot.Plot{p}, nil
	})
}

// bars are bins of step whole numbers each, from first on.
type bars struct {
	first, step int
	heights     [][]float64 // by group, then bin
}

func (b bars) DataRange() (xMin, xMax, yMin, yMax float64) {
	return float64(b.first) - 1.5, float64(b.first+b.step*len(b.heights[0])) + 0.5, 0, 1.05 * slices.Max(slices.Concat(b.heights...))
}

func (b bars) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	step := float64(b.step)
	width := 0.8 * step / float64(len(b.heights))
	for group, heights := range b.heights {
		for bin, height := range heights {
			left := float64(b.first) - 0.5 + step*(float64(bin)+0.1) + width*float64(group)
			if from, to := max(left, p.X.Min), min(left+width, p.X.Max); from < to && height > 0 {
				fillRectangle(c, groupColour(group), x(from), y(max(0, p.Y.Min)), x(to), y(min(height, p.Y.Max)))
			}
		}
	}
}
