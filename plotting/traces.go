package plotting

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
)

// maxTracePoints is the most points drawn of one line; a longer one is thinned.
const maxTracePoints = 600

// Traces shows quantities against the sweep, a panel for each and a line for each
// chain. Negative sweeps are warm-up, and are shaded.
type Traces struct {
	Title      string
	Quantities []string
	Chains     []Trace
}

// A Trace is one chain's values, by quantity and then by point.
type Trace struct {
	Name   string
	Sweeps []float64
	Values [][]float64
}

// Figure returns the traces as a figure.
func (t Traces) Figure() Figure {
	return newFigure(t.Title, 0.9+1.35*float64(len(t.Quantities)), func(window Span) (panels []*plot.Plot, _ error) {
		var names []string
		for _, chain := range t.Chains {
			names = append(names, chain.Name)
		}
		for q, quantity := range t.Quantities {
			p := newPanel("", quantity)
			p.Add(warmupShade{})
			for c, chain := range t.Chains {
				p.Add(newLine(chain.Sweeps, chain.Values[q], window, groupColour(c)))
			}
			setWindow(p, window)
			panels = append(panels, p)
		}
		panels[0].Add(groupLegend(names))
		panels[len(panels)-1].X.Label.Text = "Sweep (warm-up is shaded)"
		return panels, nil
	})
}

type warmupShade struct{}

func (warmupShade) Plot(c draw.Canvas, p *plot.Plot) {
	if x, _ := p.Transforms(&c); p.X.Min < 0 {
		fillRectangle(c, rgb(0xf0f0f0), c.Min.X, c.Min.Y, x(min(0, p.X.Max)), c.Max.Y)
	}
}

func newLine(x, y []float64, window Span, colour color.NRGBA) line {
	colour.A = 0xc0
	l := line{colour: colour, width: 0.7}
	if len(x) == 0 {
		return l
	}
	window = window.Or(Span{x[0], x[len(x)-1]})
	next := window.From
	for i := range x {
		if x[i] >= next && x[i] <= window.To {
			l.x, l.y, next = append(l.x, x[i]), append(l.y, y[i]), x[i]+(window.To-window.From)/maxTracePoints
		}
	}
	return l
}
