package plotting

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spikebook/spikebook/internal/notebook/envelope"
)

// trackColumns is the number of stretches of time whose least and greatest values stand for a crowded track.
const trackColumns = 1500

// lowHeight is that of a track or of bands alone, in inches.
const lowHeight = 2

// A Track is a quantity over time, as a low panel to go beneath a raster.
type Track struct {
	Label        string
	XLabel       string    // "" for time in seconds
	Span         Span      // of time, by default
	Time, Values []float64 // in order of time; NaN leaves a gap
	Colour       Colour
	// Highlights are, by group, the times at which the line takes the group's colour. It may be nil.
	Highlights [][]Span
}

// Figure returns the track as a figure.
func (t Track) Figure() Figure {
	return newFigure("", lowHeight, func(window Span) ([]*plot.Plot, error) {
		if len(t.Time) != len(t.Values) {
			return nil, errors.New("a track needs a value for each time")
		}
		window = window.Or(t.Span)
		p, stretch := newPanel(cmp.Or(t.XLabel, timeLabel), t.Label), (window.To-window.From)/trackColumns
		whole := t.line(window, stretch)
		whole.colour, whole.width = t.Colour.at(0), 0.8
		p.Add(whole)
		for group, spans := range t.Highlights {
			for _, span := range spans {
				if span.From < window.To && span.To > window.From {
					part := t.line(Span{max(span.From, window.From), min(span.To, window.To)}, stretch)
					part.colour, part.width = groupColour(group), 1.8
					p.Add(part)
				}
			}
		}
		if p.Y.Min > p.Y.Max { // nothing was measured in the window
			p.Y.Min, p.Y.Max, p.Y.Tick.Marker = 0, 1, plot.ConstantTicks{}
		}
		margin := 0.05 * (p.Y.Max - p.Y.Min)
		p.Y.Min -= margin
		p.Y.Max += margin
		setWindow(p, window)
		return []*plot.Plot{p}, nil
	})
}

// line returns the envelope of the samples in a span, and of one beyond each end.
func (t Track) line(span Span, stretch float64) (l line) {
	from, _ := slices.BinarySearch(t.Time, span.From)
	to, _ := slices.BinarySearch(t.Time, span.To)
	from, to = max(from-1, 0), min(to+1, len(t.Time))
	for _, i := range envelope.Indices(t.Time[from:to], t.Values[from:to], stretch) {
		l.x = append(l.x, t.Time[from+i])
		l.y = append(l.y, t.Values[from+i])
	}
	return l
}

// Bands show named sets of intervals, a row for each, as a low panel to go beneath a raster.
type Bands struct {
	Span      Span   // of time, by default
	XLabel    string // "" for time in seconds
	Rows      []string
	Intervals [][]Span // by row
}

// Figure returns the bands as a figure.
func (b Bands) Figure() Figure {
	return newFigure("", lowHeight, func(window Span) ([]*plot.Plot, error) {
		p := newPanel(cmp.Or(b.XLabel, timeLabel), "")
		p.Add(bandRows(b.Intervals))
		labelRows(p, b.Rows)
		p.Y.Tick.Marker = plot.TickerFunc(nameTicks(b.Rows, max(len(b.Rows), 1)).Ticks) // never thinned
		setWindow(p, window.Or(b.Span))
		return []*plot.Plot{p}, nil
	})
}

type bandRows [][]Span

// Plot alternates two greys, so that intervals that touch can be told apart.
func (b bandRows) Plot(c draw.Canvas, p *plot.Plot) {
	const half, thinnest = 0.35, 0.4
	x, y := p.Transforms(&c)
	for row, spans := range b {
		touching := 0
		for i, span := range spans {
			if i > 0 && x(span.From)-x(spans[i-1].To) < thinnest {
				touching++
			} else {
				touching = 0
			}
			if span.To < p.X.Min || span.From > p.X.Max {
				continue
			}
			colour, left := rgb(0x666666), x(max(span.From, p.X.Min))
			if touching%2 == 1 {
				colour = muted
			}
			right := max(x(min(span.To, p.X.Max)), left+thinnest)
			fillRectangle(c, colour, left, y(float64(row)-half), right, y(float64(row)+half))
		}
	}
}
