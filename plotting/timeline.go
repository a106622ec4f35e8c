package plotting

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

// A Timeline gives each event a row, with a histogram of its times and a caption beside it.
type Timeline struct {
	Title, XLabel, YLabel string
	X                     Span
	// Step is what the times were rounded to, or 0. No bar is narrower.
	Step float64
	// Events returns those to show in a window, from the top.
	Events func(window Span) []TimelineEvent
}

// A TimelineEvent is one row of a Timeline.
type TimelineEvent struct {
	Name, Caption string
	Times         []float64
}

// timelineBars is about the number of bars across the figure.
const timelineBars = 120

// Figure returns the timeline as a figure.
func (t Timeline) Figure() Figure {
	return newFigure(t.Title, 5.5, func(window Span) ([]*plot.Plot, error) {
		window = window.Or(t.X)
		rows := timelineRows{events: t.Events(window), width: (window.To - window.From) / timelineBars}
		if len(rows.events) == 0 {
			rows.events = []TimelineEvent{{Caption: "no events"}}
		}
		if t.Step > 0 {
			rows.width = t.Step * math.Ceil(rows.width/t.Step)
		}
		p, names := newPanel(t.XLabel, t.YLabel), []string(nil)
		for _, e := range rows.events {
			names = append(names, e.Name)
		}
		p.Add(rows)
		labelRows(p, names)
		setWindow(p, window)
		return []*plot.Plot{p}, nil
	})
}

type timelineRows struct {
	events []TimelineEvent
	width  float64 // of a bar
}

func (r timelineRows) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for row, e := range r.events {
		counts, top := map[float64]float64{}, 0.0
		for _, time := range e.Times {
			bar := math.Round(time/r.width) * r.width
			counts[bar]++
			top = max(top, counts[bar])
		}
		floor := float64(row) + 0.45
		c.StrokeLine2(draw.LineStyle{Color: unobserved, Width: 0.5}, c.Min.X, y(floor), c.Max.X, y(floor))
		for bar := math.Ceil(p.X.Min/r.width - 0.5); (bar-0.5)*r.width < p.X.Max && bar < bar+1; bar++ {
			if at := bar * r.width; counts[at] > 0 {
				fillRectangle(c, groupColour(row), max(x(at-r.width/2), c.Min.X), y(floor),
					min(x(at+r.width/2), c.Max.X), y(floor-0.85*counts[at]/top))
			}
		}
		c.FillText(captionStyle(p), vg.Point{X: c.Max.X + captionGap, Y: y(float64(row))}, e.caption())
	}
}

const captionGap, longestCaption = 4, 60

func (e TimelineEvent) caption() string {
	caption := []rune(display.OneLine(e.Caption))
	if len(caption) > longestCaption {
		caption = append(caption[:longestCaption-1], '…')
	}
	return string(caption)
}

func captionStyle(p *plot.Plot) text.Style {
	style := stripText(p)
	style.Font.Size = 7.5
	return style
}

// GlyphBoxes keeps a margin on the right for the captions.
func (r timelineRows) GlyphBoxes(p *plot.Plot) (boxes []plot.GlyphBox) {
	for _, e := range r.events {
		boxes = append(boxes, plot.GlyphBox{X: 1, Y: 0.5,
			Rectangle: vg.Rectangle{Max: vg.Point{X: captionGap + captionStyle(p).Width(e.caption())}}})
	}
	return boxes
}
