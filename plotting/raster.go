package plotting

import (
	"cmp"
	"image"
	"image/color"
	"math"
	"slices"
	"sort"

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
}

// Figure returns the raster as a figure.
func (r Raster) Figure() Figure {
	return newFigure(r.Title, defaultHeight, func(window Span) ([]*plot.Plot, error) {
		p := newPanel(cmp.Or(r.XLabel, timeLabel), r.RowLabel)
		p.Add(shading(r.Shaded), &ticks{r})
		keys := groupLegend(r.Groups)
		if r.Shaded != nil {
			keys = append(keys, key{"held out", shade})
		} else if len(r.Groups) > 0 {
			keys = append(keys, key{cmp.Or(r.Background, "background"), muted})
		}
		keys = slices.DeleteFunc(keys, func(k key) bool { return slices.Contains(r.Unlisted, k.name) })
		if len(keys) > 0 {
			p.Add(keys)
		}
		labelRows(p, r.Rows)
		setWindow(p, window.Or(r.Span))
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

func (t *ticks) Plot(c draw.Canvas, p *plot.Plot) {
	from, _ := slices.BinarySearch(t.Time, p.X.Min)
	to, _ := slices.BinarySearch(t.Time, math.Nextafter(p.X.Max, math.Inf(1)))
	if to-from > maxVectorSpikes {
		t.paint(c, p, from, to)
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

// A patch holds the number of its spikes, and the sums of their colours' channels.
type patch struct{ count, r, g, b float32 }

// tally returns the patches of a grid over the panel, column by column. Spikes come in order of time, so
// the column in use stays in the processor's cache.
func (t *ticks) tally(p *plot.Plot, from, to, columns, rows int) []patch {
	rowOf := make([]int, len(t.Rows))
	for row := range rowOf {
		rowOf[row] = int(math.Floor((1 - p.Y.Norm(float64(row))) * float64(rows)))
	}
	colours := make([]patch, 1+len(t.Groups))
	for i := range colours {
		colour := t.colour(i - 1)
		colours[i] = patch{1, float32(colour.R), float32(colour.G), float32(colour.B)}
	}
	patches := make([]patch, columns*rows)
	counts := make([]int32, len(rowOf)*len(colours)) // of one column, by neuron and colour
	for column := range columns {
		end := from + sort.Search(to-from, func(i int) bool {
			return min(int(p.X.Norm(t.Time[from+i])*float64(columns)), columns-1) > column
		})
		t.count(counts, from, end)
		from = end
		for i, count := range counts {
			if row := rowOf[i/len(colours)]; count > 0 && 0 <= row && row < rows {
				at, colour, n := &patches[column*rows+row], colours[i%len(colours)], float32(count)
				*at = patch{at.count + n, at.r + n*colour.r, at.g + n*colour.g, at.b + n*colour.b}
			}
		}
	}
	return patches
}

// count sets the number of spikes in each row and group.
func (t *ticks) count(counts []int32, from, to int) {
	clear(counts)
	colours, rows := 1+len(t.Groups), len(t.Rows)
	for spike := from; spike < to; spike++ {
		if row := t.Row(spike); 0 <= row && row < rows {
			counts[row*colours+1+t.group(spike)]++
		}
	}
}

// paint gives each cell the mean colour of its spikes, fainter where they are
// few, so that a crowded raster shows density and not a solid block.
func (t *ticks) paint(c draw.Canvas, p *plot.Plot, from, to int) {
	img := newBitmap(c)
	width, height := img.Rect.Dx(), img.Rect.Dy()
	columns, rows := min(width, int(c.Size().X/0.6)+1), min(max(int(math.Round(p.Y.Max-p.Y.Min)), 1), height)
	cells := t.tally(p, from, to, columns, rows)
	// A cell is at full strength with twice the mean number of spikes.
	full := max(2*float32(to-from)/float32(len(cells)), 1)
	for i, at := range cells {
		if at.count > 0 {
			column, row := i/rows, i%rows
			mean := color.NRGBA{R: uint8(at.r / at.count), G: uint8(at.g / at.count), B: uint8(at.b / at.count)}
			area := image.Rect(column*width/columns, row*height/rows, (column+1)*width/columns, (row+1)*height/rows)
			paint(img, area, blend(paper, mean, float64(min(at.count/full, 1))))
		}
	}
	c.DrawImage(c.Rectangle, img)
}
