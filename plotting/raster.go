package plotting

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// maxVectorSpikes is the most spikes drawn one by one. More are painted into an
// image, which keeps drawing quick and SVG and PDF files small.
const maxVectorSpikes = 20_000

const timeLabel = "Time (s)"

// A Raster shows each spike as a tick in its neuron's row.
type Raster struct {
	Title, RowLabel string
	Span            Span      // of time, by default
	Time            []float64 // ascending
	Rows            []string  // names, from the top
	Row             func(spike int) int
	// Groups name the colours. Group returns a spike's index among them, or -1 for
	// the background. Without Groups all spikes are black.
	Groups []string
	Group  func(spike int) int
	Shaded [][]Span // held-out time, by row; may be nil
	// Background is its name in the legend, if not "background". Unlisted names are left out of the legend.
	Background string
	Unlisted   []string
	XLabel     string // "" for time in seconds
	// Unobserved time is shaded, so that it is not taken for silence.
	Unobserved []Span
	// FirstBin is set if the spikes stand for counts in bins of its length. Each bin is then a cell, shaded by its count.
	FirstBin Span
}

// Figure returns the raster as a figure.
func (r Raster) Figure() Figure {
	return newFigure(r.Title, defaultHeight, func(window Span) ([]*plot.Plot, error) {
		p := newPanel(cmp.Or(r.XLabel, timeLabel), r.RowLabel)
		p.Add(gaps(r.Unobserved), shading(r.Shaded), &ticks{r})
		keys := groupLegend(r.Groups)
		if r.Shaded != nil {
			keys = append(keys, key{"held out", shade})
		} else if len(r.Groups) > 0 {
			keys = append(keys, key{cmp.Or(r.Background, "background"), muted})
		}
		inView := window.Or(r.Span)
		if slices.ContainsFunc(r.Unobserved, func(gap Span) bool { return gap.From < inView.To && gap.To > inView.From }) {
			keys = append(keys, key{"not observed", gapShade})
		}
		keys = slices.DeleteFunc(keys, func(k key) bool { return slices.Contains(r.Unlisted, k.name) })
		if len(keys) > 0 {
			p.Add(keys)
		}
		labelRows(p, r.Rows)
		setWindow(p, inView)
		return []*plot.Plot{p}, nil
	})
}

var shade = color.NRGBA{R: 215, G: 215, B: 215, A: 255}

type shading [][]Span

func (s shading) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for row, spans := range s {
		top, bottom := y(float64(row)-0.5), y(float64(row)+0.5)
		for _, span := range spans {
			if left, right := x(max(span.From, p.X.Min)), x(min(span.To, p.X.Max)); left < right {
				c.FillPolygon(shade, []vg.Point{{X: left, Y: top}, {X: right, Y: top},
					{X: right, Y: bottom}, {X: left, Y: bottom}})
			}
		}
	}
}

var gapShade = rgb(0xebebeb)

// gaps are stretches of time that are shaded across all rows.
type gaps []Span

func (g gaps) Plot(c draw.Canvas, p *plot.Plot) {
	x, _ := p.Transforms(&c)
	for _, gap := range g {
		if left, right := x(max(gap.From, p.X.Min)), x(min(gap.To, p.X.Max)); left < right {
			c.FillPolygon(gapShade, []vg.Point{{X: left, Y: c.Max.Y}, {X: right, Y: c.Max.Y},
				{X: right, Y: c.Min.Y}, {X: left, Y: c.Min.Y}})
		}
	}
}

type ticks struct{ Raster }

func (t *ticks) group(spike int) int {
	if len(t.Groups) == 0 {
		return -1
	}
	return t.Group(spike)
}

func (t *ticks) colour(group int) color.NRGBA {
	switch {
	case group >= 0:
		return groupColour(group)
	case len(t.Groups) == 0:
		return ink
	}
	return muted
}

func (t *ticks) areCounts() bool { return t.FirstBin.To > t.FirstBin.From }

// between returns the range of the spikes in a span, with both its ends.
func (t *ticks) between(span Span) (from, to int) {
	from, _ = slices.BinarySearch(t.Time, span.From)
	to, _ = slices.BinarySearch(t.Time, math.Nextafter(span.To, math.Inf(1)))
	return from, to
}

func (t *ticks) Plot(c draw.Canvas, p *plot.Plot) {
	from, to := t.between(Span{From: p.X.Min, To: p.X.Max})
	if to-from > maxVectorSpikes || t.areCounts() {
		t.paint(c, p)
		return
	}
	x, y := p.Transforms(&c)
	half := max(min(0.45*c.Size().Y/vg.Length(p.Y.Max-p.Y.Min), 8), 0.6)
	paths := make([]vg.Path, 1+len(t.Groups))
	for spike := from; spike < to; spike++ {
		at, path := vg.Point{X: x(t.Time[spike]), Y: y(float64(t.Row(spike)))}, &paths[1+t.group(spike)]
		if c.ContainsY(at.Y) {
			path.Move(vg.Point{X: at.X, Y: at.Y - half})
			path.Line(vg.Point{X: at.X, Y: at.Y + half})
		}
	}
	for i, path := range paths {
		if len(path) > 0 {
			c.SetLineStyle(draw.LineStyle{Color: t.colour(i - 1), Width: 0.9})
			c.Stroke(path)
		}
	}
}
