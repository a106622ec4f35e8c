package plotting

import (
	"image"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spikebook/spikebook/internal/display"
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
	style, x := stripText(p), c.Min.X
	for i, k := range l {
		if i%keysPerStrip == 0 {
			x = c.Min.X
		}
		y, name := c.Max.Y+(vg.Length(l.strips()-i/keysPerStrip)-0.35)*stripHeight, display.OneLine(k.name)
		fillRectangle(c, k.colour, x, y-4, x+7, y+3)
		c.FillText(style, vg.Point{X: x + 10, Y: y}, name)
		x += style.Width(name) + 22
	}
}

// A colourBar explains heatColour, from 0 to top.
type colourBar struct {
	label, top string
}

func (colourBar) GlyphBoxes(*plot.Plot) []plot.GlyphBox { return reserveStrips(1) }

func (b colourBar) Plot(c draw.Canvas, p *plot.Plot) {
	const length = 70
	style, label := stripText(p), display.OneLine(b.label)+":  0"
	x, y := c.Min.X+style.Width(label)+4, c.Max.Y+0.65*stripHeight
	c.FillText(style, vg.Point{X: c.Min.X, Y: y}, label)
	fillRectangle(c, muted, x-0.5, y-4.5, x+length+0.5, y+3.5)
	ramp := image.NewNRGBA(image.Rect(0, 0, 4*length, 28))
	for column := range ramp.Rect.Dx() {
		paint(ramp, image.Rect(column, 0, column+1, 28), heatColour(float64(column)/(4*length-1)))
	}
	c.DrawImage(vg.Rectangle{Min: vg.Point{X: x, Y: y - 4}, Max: vg.Point{X: x + length, Y: y + 3}}, ramp)
	c.FillText(style, vg.Point{X: x + length + 4, Y: y}, b.top)
}
