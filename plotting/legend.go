package plotting

import (
	"image"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

// Legends and colour bars sit in a strip above the data, where they cover nothing.
const (
	stripHeight  = 14
	keysPerStrip = 7
	maxKeys      = 4 * keysPerStrip
)

func reserveStrips(strips int) []plot.GlyphBox {
	return []plot.GlyphBox{{Y: 1, Rectangle: vg.Rectangle{Max: vg.Point{Y: vg.Length(strips*stripHeight + 2)}}}}
}

func stripText(p *plot.Plot) text.Style {
	style := p.Legend.TextStyle
	style.XAlign, style.YAlign = text.XLeft, text.YCenter
	return style
}

func fillRectangle(c draw.Canvas, colour color.Color, x0, y0, x1, y1 vg.Length) {
	c.FillPolygon(colour, []vg.Point{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}})
}

type key struct {
	name   string
	colour color.Color
}

type legend []key

func groupLegend(names []string) (l legend) {
	for group, name := range names[:min(len(names), maxKeys-1)] {
		l = append(l, key{name, groupColour(group)})
	}
	return l
}

func (l legend) strips() int { return (len(l) + keysPerStrip - 1) / keysPerStrip }

func (l legend) GlyphBoxes(*plot.Plot) []plot.GlyphBox { return reserveStrips(l.strips()) }

func (l legend) Plot(c draw.Canvas, p *plot.Plot) {
	y := c.Max.Y + (vg.Length(l.strips())-0.35)*stripHeight
	for strip := range slices.Chunk(l, keysPerStrip) {
		strip.drawStrip(c, stripText(p), y)
		y -= stripHeight
	}
}

// drawStrip draws keys in a row, smaller if the panel is too narrow for them.
func (l legend) drawStrip(c draw.Canvas, style text.Style, y vg.Length) {
	const indent, spacing = 10, 22
	var width vg.Length
	for _, k := range l {
		width += style.Width(display.OneLine(k.name)) + spacing
	}
	scale, x := min((c.Size().X+spacing-indent)/width, 1), c.Min.X
	style.Font.Size *= scale
	for _, k := range l {
		name := display.OneLine(k.name)
		fillRectangle(c, k.colour, x, y-4*scale, x+7*scale, y+3*scale)
		c.FillText(style, vg.Point{X: x + indent*scale, Y: y}, name)
		x += style.Width(name) + spacing*scale
	}
}

// A ramp gives the colour of a value from 0 to 1.
type ramp func(x float64) color.NRGBA

// A colourBar explains a ramp, from 0 to top.
type colourBar struct {
	label, top string
	ramp       ramp
	strip      int // from 0, next to the data
}

func (b colourBar) GlyphBoxes(*plot.Plot) []plot.GlyphBox { return reserveStrips(b.strip + 1) }

func (b colourBar) Plot(c draw.Canvas, p *plot.Plot) {
	const fullLength, shortest, margins, pixels = 70, 20, 8, 280
	style, label := stripText(p), display.OneLine(b.label)+":  0"
	shrinkToFit(&style, label+b.top, c.Size().X-shortest-margins)
	length := min(fullLength, max(c.Size().X-style.Width(label+b.top)-margins, shortest))
	x, y := c.Min.X+style.Width(label)+4, c.Max.Y+(vg.Length(b.strip)+0.65)*stripHeight
	c.FillText(style, vg.Point{X: c.Min.X, Y: y}, label)
	fillRectangle(c, muted, x-0.5, y-4.5, x+length+0.5, y+3.5)
	img := image.NewNRGBA(image.Rect(0, 0, pixels, pixels/10))
	for column := range pixels {
		paint(img, image.Rect(column, 0, column+1, pixels/10), b.ramp(float64(column)/(pixels-1)))
	}
	c.DrawImage(vg.Rectangle{Min: vg.Point{X: x, Y: y - 4}, Max: vg.Point{X: x + length, Y: y + 3}}, img)
	c.FillText(style, vg.Point{X: x + length + 4, Y: y}, b.top)
}
