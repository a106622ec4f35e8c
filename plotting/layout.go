package plotting

import (
	"errors"
	"slices"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

const (
	// A page is two journal columns wide (183 mm) and at most 247 mm high, in inches.
	pageWidth, pageHeight = 7.2, 9.7
	// pageScale shrinks a page's text to between 5.5 and 8 points, as journals ask.
	pageScale = 0.75

	// These are in points.
	headingHeight = 20
	letterWidth   = 12
	partTitleSize = 10
	panelGap      = 8
)

// An arrangement is figures side by side, or one above the other, each with its own axes and title.
type arrangement struct {
	parts    []Figure
	sideways bool
}

// Beside puts figures side by side. Each gets a share of the width in proportion to its own.
func Beside(figures ...Figure) Figure {
	f := arrange(figures, true)
	for _, part := range figures {
		f.height = max(f.height, part.height)
	}
	return f
}

// Above puts figures one above the other. Unlike Stack it keeps their titles, and does not align their axes.
func Above(figures ...Figure) Figure {
	f := arrange(figures, false)
	for _, part := range figures {
		f.height += part.height
	}
	return f
}

// Page combines figures into one for a journal: 183 mm wide and at most 247 mm high, with small type,
// and lettered in reading order. Each argument is a row; Beside puts several figures in one.
func Page(rows ...Figure) Figure {
	f := Above(rows...)
	f.width, f.height = pageWidth, min(f.height*pageScale, pageHeight)
	f.page = true
	return f
}

// Blank is an empty figure, to fill a place beside others. It gets no letter.
func Blank() Figure {
	f := newFigure("", defaultHeight, func(Span) ([]*plot.Plot, error) {
		p := newPanel("", "")
		p.HideAxes()
		return []*plot.Plot{p}, nil
	})
	f.arranged = &arrangement{}
	return f
}

func arrange(figures []Figure, sideways bool) Figure {
	if len(figures) == 0 {
		return Failed(errors.New("there are no figures to combine"))
	}
	for _, part := range figures {
		if err := part.Err(); err != nil {
			return Failed(err)
		}
	}
	parts := slices.Clone(figures)
	f := newFigure("", 0, func(window Span) (all []*plot.Plot, _ error) {
		for _, part := range parts {
			part.window = window.Or(part.window)
			panels, err := part.Plots()
			if err != nil {
				return nil, err
			}
			all = append(all, panels...)
		}
		return all, nil
	})
	f.arranged = &arrangement{parts, sideways}
	return f
}

// A layout draws a figure and its parts.
type layout struct {
	lettered bool
	letters  int // given so far
}

func (l *layout) draw(f Figure, c draw.Canvas, isPart bool) error {
	// A figure with a title of its own counts as one, however many parts it has.
	if l.lettered && isPart && (f.arranged == nil || f.title != "") {
		l.letter(c)
		return new(layout).draw(f, draw.Crop(c, letterWidth, 0, 0, 0), true)
	}
	if f.arranged == nil {
		return drawPanels(f, c, isPart)
	}
	if f.title != "" {
		c = heading(display.OneLine(f.Caption()), c, isPart)
	}
	var sizes []float64
	for _, part := range f.arranged.parts {
		if f.arranged.sideways {
			sizes = append(sizes, part.width)
		} else {
			sizes = append(sizes, part.height)
		}
	}
	for i, area := range divide(c, sizes, f.arranged.sideways) {
		part := f.arranged.parts[i]
		part.window = f.window.Or(part.window)
		if err := l.draw(part, area, true); err != nil {
			return err
		}
	}
	return nil
}

// letter writes a, b, ... z, aa, bb, ... in the top left corner.
func (l *layout) letter(c draw.Canvas) {
	const alphabet = 26
	style := newPanel("", "").Title.TextStyle
	style.Font.Size, style.Font.Weight = 13, xfont.WeightBold
	style.XAlign, style.YAlign = text.XLeft, text.YTop
	letter := slices.Repeat([]byte{'a' + byte(l.letters%alphabet)}, 1+l.letters/alphabet)
	c.FillText(style, vg.Point{X: c.Min.X + 4, Y: c.Max.Y - 3}, string(letter))
	l.letters++
}

// heading writes a title over several parts, and returns the rest of the canvas.
func heading(title string, c draw.Canvas, isPart bool) draw.Canvas {
	style := newPanel("", "").Title.TextStyle
	if isPart {
		style.Font.Size = partTitleSize
	}
	shrinkToFit(&style, title, c.Size().X-panelGap)
	c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y - 6}, title)
	return draw.Crop(c, 0, 0, 0, -headingHeight)
}

func shrinkToFit(style *text.Style, words string, room vg.Length) {
	if width := style.Width(words); width > room && room > 0 {
		style.Font.Size *= room / width
	}
}

// divide cuts a canvas in proportion to the sizes, from the left or from the top.
func divide(c draw.Canvas, sizes []float64, sideways bool) (areas []draw.Canvas) {
	total, before := 0.0, 0.0
	for _, size := range sizes {
		total += size
	}
	for _, size := range sizes {
		first, rest := vg.Length(before/total), vg.Length(1-(before+size)/total)
		if sideways {
			areas = append(areas, draw.Crop(c, first*c.Size().X, -rest*c.Size().X, 0, 0))
		} else {
			areas = append(areas, draw.Crop(c, 0, 0, rest*c.Size().Y, -first*c.Size().Y))
		}
		before += size
	}
	return areas
}

// drawPanels draws a figure's panels one above the other, with their data areas aligned.
func drawPanels(f Figure, c draw.Canvas, isPart bool) error {
	panels, err := f.Plots()
	if err != nil {
		return err
	}
	c = draw.Crop(c, 6, -12, 6, -6)
	title := &panels[0].Title
	if isPart {
		title.TextStyle.Font.Size = partTitleSize
	}
	shrinkToFit(&title.TextStyle, title.Text, c.Size().X)
	for i, area := range align(panels, f.heights, c) {
		fitLabels(panels[i], panels[i].DataCanvas(area).Size())
		if f.heights != nil && i+1 < len(panels) && sharesAxis(panels[i], panels[i+1]) {
			panels[i].X.Tick.Marker = unlabelled{panels[i].X.Tick.Marker}
		}
	}
	// Fitting the labels changes the margins.
	for i, area := range align(panels, f.heights, c) {
		panels[i].Draw(area)
	}
	return nil
}

// sharesAxis reports whether a panel's numbers would only repeat those of the one beneath it.
func sharesAxis(upper, lower *plot.Plot) bool {
	return upper.X.Label.Text == "" && upper.X.Min == lower.X.Min && upper.X.Max == lower.X.Max
}

// unlabelled keeps an axis's ticks and drops their numbers.
type unlabelled struct{ plot.Ticker }

func (u unlabelled) Ticks(from, to float64) []plot.Tick {
	ticks := u.Ticker.Ticks(from, to)
	for i := range ticks {
		ticks[i].Label = ""
	}
	return ticks
}

// align returns each panel's canvas. The data areas share their sides, and their heights are in the
// given proportions, or equal.
func align(panels []*plot.Plot, heights []float64, c draw.Canvas) []draw.Canvas {
	if len(heights) != len(panels) {
		heights = slices.Repeat([]float64{1}, len(panels))
	}
	shared, room, total := c.Rectangle, c.Size().Y-panelGap*vg.Length(len(panels)-1), 0.0
	data := make([]vg.Rectangle, len(panels))
	for i, p := range panels {
		data[i] = p.DataCanvas(c).Rectangle
		shared.Min.X = max(shared.Min.X, data[i].Min.X)
		shared.Max.X = min(shared.Max.X, data[i].Max.X)
		room -= c.Size().Y - data[i].Size().Y
		total += heights[i]
	}
	areas, top := make([]draw.Canvas, len(panels)), c.Max.Y
	for i := range panels {
		height := c.Size().Y - data[i].Size().Y + max(room*vg.Length(heights[i]/total), 1)
		areas[i] = draw.Crop(c, shared.Min.X-data[i].Min.X, shared.Max.X-data[i].Max.X, 0, 0)
		areas[i].Min.Y, areas[i].Max.Y = top-height, top
		top -= height + panelGap
	}
	return areas
}

// fitLabels thins the ticks and shrinks the labels of a panel whose data area is too small for them.
func fitLabels(p *plot.Plot, data vg.Point) {
	const tickWidth, tickHeight, nameHeight = 36, 13, 8.5
	thin := func(ticker plot.Ticker, room, eachNumber, eachName vg.Length) plot.Ticker {
		switch ticker := ticker.(type) {
		case roundTicks:
			ticker.most = min(ticker.most, max(int(room/eachNumber), 4))
			return ticker
		case namedTicks:
			ticker.most = min(ticker.most, max(int(room/eachName), 2))
			return ticker
		}
		return ticker
	}
	p.X.Tick.Marker = thin(p.X.Tick.Marker, data.X, tickWidth, p.X.Tick.Label.Font.Size)
	p.Y.Tick.Marker = thin(p.Y.Tick.Marker, data.Y, tickHeight, nameHeight)
	shrinkToFit(&p.X.Label.TextStyle, p.X.Label.Text, data.X+2*panelGap)
	shrinkToFit(&p.Y.Label.TextStyle, p.Y.Label.Text, data.Y+2*panelGap)
}
