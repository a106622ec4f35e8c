package plotting

import (
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 0xff}
}

var (
	paper = rgb(0xffffff)
	ink   = rgb(0x222222)
	muted = rgb(0xa8a8a8)
	// unobserved marks what was not recorded, or was held out.
	unobserved = rgb(0xe6e6e6)
)

// groupColour returns the colour of a group, from 0. The first six are Okabe and
// Ito's and the others from Paul Tol's muted scheme; after twelve they repeat.
func groupColour(group int) color.NRGBA {
	palette := [...]uint32{
		0xD55E00, 0x0072B2, 0x009E73, 0xCC79A7, 0xE69F00, 0x56B4E9,
		0x332288, 0x999933, 0x882255, 0x117733, 0x44AA99, 0xAA4499,
	}
	return rgb(palette[group%len(palette)])
}

// heatColour maps 0 to 1 onto a ramp from white to dark blue that darkens steadily.
func heatColour(x float64) color.NRGBA {
	stops := [...]uint32{0xffffff, 0xbfe3d0, 0x4fb0c0, 0x22609f, 0x0b1d51}
	if !(x > 0) {
		return rgb(stops[0])
	}
	position := min(x, 1) * float64(len(stops)-1)
	below := min(int(position), len(stops)-2)
	return blend(rgb(stops[below]), rgb(stops[below+1]), position-float64(below))
}

// greyColour maps 0 to 1 onto a ramp from white to a grey on which the groups' colours still stand out.
func greyColour(x float64) color.NRGBA {
	if !(x > 0) {
		return paper
	}
	return blend(paper, rgb(0x808080), math.Sqrt(min(x, 1)))
}

func blend(a, b color.NRGBA, share float64) color.NRGBA {
	mix := func(x, y uint8) uint8 { return uint8(float64(x) + share*(float64(y)-float64(x)) + 0.5) }
	return color.NRGBA{R: mix(a.R, b.R), G: mix(a.G, b.G), B: mix(a.B, b.B), A: 0xff}
}

func restyle(style *text.Style, size font.Length) {
	style.Font, style.Color = font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, ink
}

func newPanel(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	restyle(&p.Title.TextStyle, 12)
	restyle(&p.Legend.TextStyle, 9)
	p.Title.Padding = 4
	p.X.Label.Text, p.Y.Label.Text = display.OneLine(xLabel), display.OneLine(yLabel)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		restyle(&axis.Label.TextStyle, 10)
		restyle(&axis.Tick.Label, 9)
		axis.Color, axis.Tick.Color, axis.Tick.Length, axis.Padding, axis.Label.Padding = ink, ink, 4, 3, 3
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = roundTicks{most: 9}, roundTicks{most: 5}
	return p
}

func setWindow(p *plot.Plot, window Span) {
	window = window.Or(Span{p.X.Min, p.X.Max})
	p.X.Min, p.X.Max = window.From, window.To
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten, written in full so
// that a late clock stays readable.
type roundTicks struct {
	most  int
	whole bool
}

func (r roundTicks) Ticks(from, to float64) (ticks []plot.Tick) {
	most := r.most
	if max(math.Abs(from), math.Abs(to)) >= 1e6 {
		most = min(most, 6)
	}
	least := (to - from) / float64(most)
	if r.whole {
		least = max(least, 1)
	}
	if !(least > 0) || math.IsInf(least, 0) {
		return nil
	}
	power := math.Pow(10, math.Floor(math.Log10(least)))
	step := 10 * power
	for _, factor := range []float64{5, 2, 1} {
		if factor*power >= least {
			step = factor * power
		}
	}
	decimals := max(int(-math.Floor(math.Log10(step)+1e-9)), 0)
	for i := range most + 1 {
		if at := (math.Ceil(from/step) + float64(i)) * step; at <= to {
			ticks = append(ticks, plot.Tick{Value: at, Label: strconv.FormatFloat(at, 'f', decimals, 64)})
		}
	}
	return ticks
}

// namedTicks labels places 0, 1, ... with names, as many as fit.
type namedTicks struct {
	names []string
	most  int
}

func nameTicks(names []string, most int) plot.Ticker { return namedTicks{names, most} }

func (n namedTicks) Ticks(from, to float64) (ticks []plot.Tick) {
	first, last := max(int(math.Ceil(from)), 0), min(int(math.Floor(to)), len(n.names)-1)
	for place := first; place <= last; place += (last-first)/n.most + 1 {
		name := []rune(display.OneLine(n.names[place]))
		if len(name) > 16 {
			name = append(name[:15], '…')
		}
		ticks = append(ticks, plot.Tick{Value: float64(place), Label: string(name)})
	}
	return ticks
}

// labelRows makes the vertical axis a list of names, the first at the top.
func labelRows(p *plot.Plot, names []string) {
	p.Y.Min, p.Y.Max = -0.5, float64(len(names))-0.5
	p.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	p.Y.Tick.Marker, p.Y.Tick.Label.Font.Size = nameTicks(names, 25), 7.5
}
